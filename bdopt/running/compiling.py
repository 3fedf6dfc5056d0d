"""Compiling kernels before their first use, in processes that a time limit need not wait for."""

import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from typing import Any

from bdopt.model.clock import Clock
from bdopt.tables import kernel_cache

_PROCESSES = 2

_log = logging.getLogger("bdopt")
_compilers: dict[str, subprocess.Popen[bytes]] = {}
_lock = threading.Lock()


def child_environment() -> dict[str, str]:
    """Let a child import what this process can, and keep its array library to one thread."""
    folders = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
    return {**os.environ, "PYTHONPATH": folders, "OPENBLAS_NUM_THREADS": "1"}


def detached() -> dict[str, Any]:
    """Arguments of `Popen` for a child that the terminal's Ctrl-C does not reach."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def compile_kernels(modules: Iterable[str], clock: Clock) -> bool:
    """False if the clock stopped first. The compilers then finish alone, for the next run.

    One that fails leaves its module to be compiled on import, where the error can be seen.
    """
    missing = [module for module in dict.fromkeys(modules) if not kernel_cache.is_compiled(module)]
    with _lock:
        if fresh := [module for module in missing if module not in _compilers]:
            _log.warning("Compiling bdopt's kernels. This happens once, and takes 10 to 15 s.")
        # Starting the compiler costs over a second, so each process takes several modules.
        for group in filter(None, (fresh[start::_PROCESSES] for start in range(_PROCESSES))):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", kernel_cache.__name__, *group],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=child_environment(),
                **detached(),
            )
            _compilers.update(dict.fromkeys(group, process))
    while any(_compilers[module].poll() is None for module in missing):
        if not clock.remaining:
            return False
        time.sleep(0.05)
    return True
