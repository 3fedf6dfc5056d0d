"""Compiling kernels before their first use, in processes that a time limit need not wait for."""

import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from typing import Any

from bdopt.jit import kernel_cache
from bdopt.model.errors import Stopped
from bdopt.runtime.clock import Clock

STILL_COMPILING = (
    "Stopped while the kernels were compiling; they finish by themselves, so try again."
)
_CHOOSE = "BDOPT_CACHE_DIR chooses another folder."
_POLL_SECONDS = 0.05
"""Too short to notice after compiling, or at a time limit."""

delegate: Callable[[list[str], Clock], bool] | None = None
"""A worker leaves compiling to its parent, whose compilers outlive the worker."""

_log = logging.getLogger("bdopt")
_compilers: dict[str, list[subprocess.Popen[bytes]]] = {}
_settled: set[str] = set()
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


def require_kernels(clock: Clock, *modules: str) -> None:
    """For a running method, before it imports modules that only some instances need.

    Raises `Stopped` if the clock stops first. They must be among its `Method.optional_kernels`.
    """
    missing = [module for module in modules if module not in sys.modules]
    if missing and not (delegate or compile_kernels)(missing, clock):
        raise Stopped(STILL_COMPILING)


def uncompiled(modules: Iterable[str]) -> list[str]:
    unseen = [module for module in dict.fromkeys(modules) if module not in _settled]
    _settled.update(filter(kernel_cache.is_compiled, unseen))
    return [module for module in unseen if module not in _settled]


def compile_kernels(modules: Iterable[str], clock: Clock) -> bool:
    """False if the clock stopped first. The compilers then finish alone, for the next run.

    One that fails leaves its module to be compiled on import, where the error can be seen.
    """
    with _lock:
        missing = uncompiled(modules)
        if fresh := [module for module in missing if module not in _compilers]:
            _start(fresh)
    if missing:
        with clock.uncounted():
            while any(one.poll() is None for module in missing for one in _compilers[module]):
                if not clock.remaining:
                    return False
                time.sleep(_POLL_SECONDS)
        _settled.update(missing)
    return True


def _start(modules: list[str]) -> None:
    _log.warning("Compiling code that no earlier run needed, in up to 20 s. Later runs reuse it.")
    chosen, used = kernel_cache.chosen_root(), kernel_cache.root()
    if chosen != used and not _compilers:
        _log.warning("%s cannot be written, so it is kept in %s. %s", chosen, used, _CHOOSE)
    # Two processes work through the list from its ends, so they finish together.
    processes = [
        subprocess.Popen(
            [sys.executable, "-P", "-m", kernel_cache.__name__, *order],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={**child_environment(), "BDOPT_CACHE_DIR": str(used)},
            **detached(),
        )
        for order in (modules, modules[::-1])[: len(modules)]
    ]
    _compilers.update(dict.fromkeys(modules, processes))
