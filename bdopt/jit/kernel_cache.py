"""Where compiled code is kept, and whether it is there. Nothing here imports the compiler.

A kernel is stored under its fingerprint, so stale code is never found. A module's *contents* only
tell, without importing it, whether it needs the compiler: they list its kernels, and the sources
that were loaded with it.
"""

import gc
import hashlib
import json
import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from platformdirs import user_cache_path

CONTEXT_KERNELS = "bdopt.encoding.context_kernels"

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_SPARE_PREFIX = "bdopt-cache-"
_IDLE_SETTINGS = {"NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER"}
"""Any other of numba's settings may change the code."""

_stored: dict[str, list[str]] = {}


def chosen_root() -> Path:
    chosen = os.environ.get("BDOPT_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen) if chosen else user_cache_path("bdopt")


@cache
def root() -> Path:
    """The chosen folder, or if that cannot be written, one among the temporary files."""
    with suppress(OSError):
        chosen_root().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=chosen_root()).close()
        return chosen_root()
    with suppress(OSError):
        spares = sorted(Path(tempfile.gettempdir()).glob(f"{_SPARE_PREFIX}*"))
        return next(filter(_is_private, spares), None) or Path(tempfile.mkdtemp("", _SPARE_PREFIX))
    return chosen_root()


def read(module: str, name: str) -> bytes | None:
    """What was written under a name, or `None` if it is missing or damaged."""
    try:
        content = (_folder(module) / name).read_bytes()
    except OSError:
        return None
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return payload if checksum == hashlib.sha256(name.encode() + payload).digest() else None


def write(module: str, name: str, payload: bytes) -> None:
    """A cache that cannot be written only costs time, so that is no error."""
    with suppress(OSError):
        _folder(module).mkdir(parents=True, exist_ok=True)
        temporary = _folder(module) / f"{name}.{os.getpid()}.tmp"
        temporary.write_bytes(hashlib.sha256(name.encode() + payload).digest() + payload)
        temporary.replace(_folder(module) / name)


def list_in_contents(module: str, name: str) -> None:
    _stored.setdefault(module, []).append(name)


def is_compiled(module: str) -> bool:
    contents = read(module, _contents_name(module))
    if contents is None:
        return False
    sources, kernels = json.loads(contents)
    return all(_file_digest(file) == digest for file, digest in sources.items()) and all(
        read(module, name) for name in kernels
    )


def compile_module(module: str) -> None:
    """Importing a module of kernels compiles those that the cache lacks."""
    with _alone(module):
        if not is_compiled(module):
            __import__(module)
            sources = {file: _file_digest(file) for file in _loaded_sources(module)}
            contents = json.dumps([sources, _stored.get(module, [])])
            write(module, _contents_name(module), contents.encode())


def _loaded_sources(module: str) -> list[str]:
    packages = {"bdopt", "formulations", module.partition(".")[0]}
    own = [one for name, one in sys.modules.items() if name.partition(".")[0] in packages]
    return [file for one in own if (file := getattr(one, "__file__", None))]


def _contents_name(module: str) -> str:
    """Each installation has its own contents, though they share the kernels."""
    package = find_spec(module.partition(".")[0])
    return f"contents-{_digest(repr([__file__, package and package.origin]).encode())}"


@contextmanager
def _alone(module: str) -> Iterator[None]:
    """Wait for another run's compiler instead of doing its work again, where files lock."""
    with suppress(OSError):
        _folder(module).unlink()  # A file in the folder's place.
    _folder(module).mkdir(parents=True, exist_ok=True)
    with (_folder(module) / "lock").open("w") as lock:
        with suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _folder(module: str) -> Path:
    return root() / f"{module}-{_toolchain()}"


@cache
def _toolchain() -> str:
    """A digest of what turns a function into code: the compiler, its settings, the processor."""
    from importlib.metadata import version

    from llvmlite import binding

    processor = [binding.get_process_triple(), binding.get_host_cpu_name()]
    with suppress(RuntimeError):
        processor.append(binding.get_host_cpu_features().flatten())
    settings = {name for name in os.environ if name.startswith("NUMBA_")} - _IDLE_SETTINGS
    identity = [
        sys.version,
        sys.flags.optimize,
        [version(package) for package in ("numba", "llvmlite", "numpy")],
        [_file_digest(str(Path(__file__).with_name(f))) for f in ("decorators.py", "inlining.py")],
        processor,
        [(name, os.environ[name]) for name in sorted(settings)],
    ]
    return _digest(repr(identity).encode())


def _is_private(folder: Path) -> bool:
    """Cached code is executed, so nobody else may be able to write there."""
    with suppress(OSError):
        status = folder.lstat()
        if sys.platform == "win32":  # Each user has a temporary folder of their own.
            return stat.S_ISDIR(status.st_mode)
        is_closed = stat.S_IMODE(status.st_mode) & 0o777 == stat.S_IRWXU
        return stat.S_ISDIR(status.st_mode) and is_closed and status.st_uid == os.getuid()
    return False


@cache
def _file_digest(file: str) -> str | None:
    with suppress(OSError):
        return _digest(Path(file).read_bytes())
    return None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


if __name__ == "__main__":
    # Kernels are stored through the imported module, which is not this one.
    from bdopt.jit import kernel_cache

    gc.disable()  # The compiler makes millions of objects, and this process is soon over.
    for name in sys.argv[1:]:
        kernel_cache.compile_module(name)
