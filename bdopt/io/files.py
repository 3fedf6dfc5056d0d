"""Naming files in faults, and writing them so that a failure never leaves half of one."""

import logging
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from bdopt.model.errors import InputError

_reading = ContextVar("reading", default="")
_is_quiet = ContextVar("is_quiet", default=False)


@contextmanager
def replacing(path: Path, make_folder: bool = False) -> Iterator[Path]:
    """A temporary path with the same ending, which takes the place of `path` on success."""
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".bdopt-{secrets.token_hex(6)}{path.suffix.lower()}"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot be written: it is not a plain file")
        if make_folder:
            target.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch()
        yield temporary
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def naming(path: str | os.PathLike[str], kind: type[InputError] = InputError) -> Iterator[None]:
    """Put the file's name before each fault raised inside, and each warning."""
    outer = _reading.set(f"{_reading.get()}{os.fspath(path)}: ")
    try:
        yield
    except InputError as error:
        faults = (_without_name(Path(path).name, fault) for fault in error.faults)
        raise kind(*(f"{os.fspath(path)}: {fault}" for fault in faults)) from None
    finally:
        _reading.reset(outer)


def _without_name(name: str, fault: str) -> str:
    """A CSV file's faults name it, since it may be one of a folder."""
    is_named = name.lower().endswith((".csv", ".tsv")) and fault.startswith(
        (f"{name}, ", f"{name}: ")
    )
    return fault[len(name) + 2 :] if is_named else fault


@contextmanager
def quietly() -> Iterator[None]:
    """No warnings, for a file that is only looked into."""
    outer = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(outer)


def warn(message: str) -> None:
    """Say that something in the file being read is probably not meant."""
    if not _is_quiet.get():
        logging.getLogger("bdopt.files").warning("%s%s", _reading.get(), message)


def write_text(path: Path, text: str, make_folder: bool = False) -> None:
    with replacing(path, make_folder) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")


def check_distinct(inputs: Iterable[str | None], outputs: Iterable[str | Path | None]) -> None:
    """Refuse to write over an input, or twice to one file."""
    taken = {identity(path) for path in inputs if path}
    for path in filter(None, outputs):
        if identity(path) in taken:
            raise InputError(
                f"{path}: this command reads or writes that file already; give another name"
            )
        taken.add(identity(path))


def identity(path: str | Path) -> object:
    """The same for every name of one file: through a link, or in another case of letters."""
    with suppress(OSError):
        status = os.stat(path)
        if status.st_ino:  # Some network drives have no such numbers.
            return status.st_dev, status.st_ino
    return os.path.realpath(path)
