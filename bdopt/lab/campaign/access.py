"""Opening a campaign's file beside other programs, and without the right to write it."""

import logging
import math
import os
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import TypeVar

from bdopt.model.errors import InputError

MOST_SECONDS_TO_BEGIN = 60.0
"""Before any run is made, nothing is lost by giving up on a file that stays busy."""
_BUSY_SECONDS = 0.2
"""SQLite cannot be interrupted while it waits, so it waits briefly and is asked again."""

Value = TypeVar("Value")


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Leaves nothing beside the file.

    To read a write-protected one, SQLite would make a log and an index that are protected too,
    which it can then neither delete nor, on resuming, use.
    """
    if not os.path.isfile(path):
        raise InputError(f"{path}: there is no such campaign file")
    real = Path(os.path.realpath(path))
    log, index, _ = _companions(real)
    with _faults_named(path), ExitStack() as stack:
        address = real.as_uri()
        if not _is_writable(real) or not _is_writable(real.parent):
            if not log.exists():
                address += "?immutable=1"
            elif not index.exists():  # The log of a killed campaign may hold its last run.
                folder = stack.enter_context(TemporaryDirectory())
                for file in (log, real):
                    copy = shutil.copyfile(file, Path(folder, file.name))
                address = copy.as_uri()
        yield stack.enter_context(
            closing(sqlite3.connect(address, MOST_SECONDS_TO_BEGIN, uri=True))
        )


@contextmanager
def writing(
    path: Path, interrupt: Event, check: Callable[[sqlite3.Connection], object]
) -> Iterator[sqlite3.Connection]:
    """For one campaign at a time: a second would repeat its runs, and spoil their times.

    Nothing is written, in the file or beside it, until it has passed the `check`.
    """
    real = Path(os.path.realpath(path))
    *_, lock_file = companions = _companions(real)
    for file in (real.parent, real, *companions):
        if file in companions and not _is_writable(file):
            with suppress(OSError):  # They only inherited a protection that has been lifted.
                shutil.copymode(real, file)
        if not _is_writable(file):
            cause = "it" if file == real else file
            raise InputError(f"{path}: cannot be written: {cause} is write-protected")
    with _faults_named(path), closing(sqlite3.connect(path, MOST_SECONDS_TO_BEGIN)) as connection:
        check(connection)
        connection.execute(f"PRAGMA busy_timeout = {_BUSY_SECONDS * 1000:.0f}")
        # SQLite's own lock on an empty file works on every system, and ends with the process.
        with closing(sqlite3.connect(lock_file, _BUSY_SECONDS)) as lock:
            turn = partial(lock.executescript, "PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
            when_free(turn, f"{path}: another campaign is running on this file", interrupt)
            yield connection


def _companions(file: Path) -> list[Path]:
    """SQLite's write-ahead log, its index, and the campaign's lock."""
    names = f"{file.name}-wal", f"{file.name}-shm", f".{file.name}.lock"
    return [file.parent / name for name in names]


def _is_writable(path: Path) -> bool:
    return os.access(path, os.W_OK) or not os.path.exists(path)


def when_free(
    attempt: Callable[[], Value], held: str, interrupt: Event, most_seconds: float = math.inf
) -> Value:
    began, has_told = time.monotonic(), False
    while True:
        try:
            return attempt()
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY"):
                raise
        if interrupt.wait(_BUSY_SECONDS):
            raise KeyboardInterrupt
        if time.monotonic() - began > most_seconds:
            raise InputError(f"{held}; close it there, and the same command resumes")
        if not has_told:
            logging.getLogger("bdopt").warning("%s; waiting for it.", held)
            has_told = True


@contextmanager
def _faults_named(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be used as a campaign: {error}") from None
