"""Where compiled code is kept, and whether it is sound. Nothing here imports the compiler."""

import gc
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from platformdirs import user_cache_path

CONTEXT_KERNELS = "bdopt.encoding.context_kernels"

_CONTENTS = "contents.txt"
"""Lists a module's kernels, and is written when all of them are there."""

_OWN_IMPORT = re.compile(r"^from ((?:bdopt|formulations)[\w.]*) import (\w+)", re.MULTILINE)
_CHECKSUM_BYTES = hashlib.sha256().digest_size

_stored: dict[str, list[str]] = {}


@cache
def folder(module: str) -> Path:
    """A folder of this module's own, which changes with anything that would outdate its code."""
    own = _source(module)
    # Constants and record layouts that a module imports are compiled into it.
    imported = [_source(f"{a}.{b}") or _source(a) for a, b in _OWN_IMPORT.findall(own)]
    identity = repr([_toolchain(), own, imported]).encode()
    return _root() / f"{module}-{hashlib.sha256(identity).hexdigest()[:16]}"


def read(module: str, name: str) -> bytes | None:
    """What was written under a name, or `None` if it is missing or damaged."""
    try:
        content = (folder(module) / name).read_bytes()
    except OSError:
        return None
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    if checksum != hashlib.sha256(name.encode() + payload).digest():
        return None
    _stored.setdefault(module, []).append(name)
    return payload


def write(module: str, name: str, payload: bytes) -> None:
    """A cache that cannot be written only costs time, so that is no error."""
    _stored.setdefault(module, []).append(name)
    with suppress(OSError):
        folder(module).mkdir(parents=True, exist_ok=True)
        temporary = folder(module) / f"{name}.{os.getpid()}.tmp"
        temporary.write_bytes(hashlib.sha256(name.encode() + payload).digest() + payload)
        temporary.replace(folder(module) / name)


def is_compiled(module: str) -> bool:
    contents = read(module, _CONTENTS)
    return contents is not None and all(read(module, name) for name in contents.decode().split())


def compile_module(module: str) -> None:
    """Importing a module of kernels compiles those that the cache lacks."""
    with _alone(module):
        if not is_compiled(module):
            __import__(module)
            write(module, _CONTENTS, "\n".join(_stored.get(module, [])).encode())


@contextmanager
def _alone(module: str) -> Iterator[None]:
    """Wait for another run's compiler instead of doing its work again, where files lock."""
    with suppress(OSError):
        folder(module).unlink()  # A file in the folder's place.
    folder(module).mkdir(parents=True, exist_ok=True)
    with folder(module).with_name(f"{folder(module).name}.lock").open("w") as lock:
        with suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _source(module: str) -> str:
    """Empty if there is no such module. Nothing is imported."""
    package, _, name = module.rpartition(".")
    if not package:
        spec = find_spec(module)
        return Path(spec.origin).read_text("utf-8") if spec and spec.origin else ""
    top, *inner = package.split(".")
    spec = find_spec(top)
    for place in (spec and spec.submodule_search_locations) or ():
        with suppress(OSError):
            return Path(place, *inner, f"{name}.py").read_text("utf-8")
    return ""


@cache
def _toolchain() -> list[object]:
    from importlib.metadata import version

    from llvmlite import binding

    processor = [binding.get_process_triple(), binding.get_host_cpu_name()]
    with suppress(RuntimeError):
        processor.append(binding.get_host_cpu_features().flatten())
    settings = ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "BOUNDSCHECK", "DISABLE_JIT")
    return [
        sys.version,
        [version(package) for package in ("numba", "llvmlite", "numpy")],
        processor,
        [os.environ.get(f"NUMBA_{setting}") for setting in settings],
    ]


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
    # Kernels are stored through the imported module, which is not this one.
    from bdopt.jit import kernel_cache

    gc.disable()  # The compiler makes millions of objects, and this process is soon over.
    for name in sys.argv[1:]:
        kernel_cache.compile_module(name)
