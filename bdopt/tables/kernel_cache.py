"""Where compiled code is kept. Nothing here imports the compiler."""

import hashlib
import os
import sys
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from platformdirs import user_cache_path

CONTEXT_KERNELS = "bdopt.tables.context_kernels"


@cache
def folder(module: str) -> Path:
    """A folder of this module's own, which changes with anything that would outdate its code."""
    identity = [sys.version]
    for name in (module, "bdopt.tables.jit", "numba"):
        spec = find_spec(name)
        source = Path(spec.origin if spec and spec.origin else sys.executable)
        identity += [str(source), str(source.stat().st_mtime_ns)]
    return _root() / f"{module}-{hashlib.sha256(repr(identity).encode()).hexdigest()[:16]}"


def is_compiled(module: str) -> bool:
    return (folder(module) / "ready").exists()


def compile_module(module: str) -> None:
    """Importing a module of kernels compiles them all."""
    __import__(module)
    folder(module).mkdir(parents=True, exist_ok=True)
    (folder(module) / "ready").touch()


@cache
def _root() -> Path:
    chosen = os.environ.get("BDOPT_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    root = Path(chosen) if chosen else user_cache_path("bdopt")
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        # Cached code is executed, so a shared folder with a guessable name would not be safe.
        root = Path(tempfile.mkdtemp(prefix="bdopt-"))
        os.environ["BDOPT_CACHE_DIR"] = str(root)
    return root


if __name__ == "__main__":
    for name in sys.argv[1:]:
        compile_module(name)
