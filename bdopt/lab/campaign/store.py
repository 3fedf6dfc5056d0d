"""The SQLite file of a campaign."""

import json
import logging
import math
import os
import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any, TypeVar

from bdopt.model.errors import InputError

CAMPAIGN_FORMAT = 2
_APPLICATION_ID = int.from_bytes(b"bdop")
_BUSY_SECONDS = 0.2
_MOST_SECONDS_TO_BEGIN = 60.0

Value = TypeVar("Value")

_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS instances (
    digest TEXT PRIMARY KEY, control_nodes INTEGER NOT NULL, document TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS runs (
    key TEXT PRIMARY KEY, round INTEGER NOT NULL, instance TEXT NOT NULL, digest TEXT NOT NULL,
    question TEXT NOT NULL, method TEXT NOT NULL, seed INTEGER NOT NULL, record TEXT
);
CREATE TABLE IF NOT EXISTS known (
    digest TEXT NOT NULL, question TEXT NOT NULL, optimum REAL, PRIMARY KEY (digest, question)
);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {CAMPAIGN_FORMAT};
COMMIT;
"""

_CURRENT_RUNS = """
WITH newest AS (SELECT instance, digest, max(round) FROM runs GROUP BY instance),
current AS (
    SELECT runs.rowid AS place, runs.*, max(round) FROM runs JOIN newest USING (instance, digest)
    GROUP BY instance, question, method, seed
)
SELECT record, digest, control_nodes, known.digest IS NOT NULL, optimum
FROM current JOIN instances USING (digest) LEFT JOIN known USING (digest, question)
ORDER BY place
"""


class Store:
    """A run's row is written when it is planned, and its record when it has finished.

    Nothing is ever deleted. A changed instance, option or method adds rows under a later round,
    and reading takes the latest.
    """

    def __init__(self, path: Path, connection: sqlite3.Connection, interrupt: Event) -> None:
        self._path, self._connection, self._interrupt = path, connection, interrupt

    def plan(
        self,
        instances: Sequence[tuple[str, int, str]],
        runs: Sequence[tuple[str, str, str, str, str, int]],
        known: Sequence[tuple[str, str, float | None]],
    ) -> set[str]:
        """Register rows for the three tables, and return the keys of the finished runs."""

        def write(connection: sqlite3.Connection) -> set[str]:
            (latest,) = connection.execute("SELECT coalesce(max(round), 0) FROM runs").fetchone()
            connection.executemany("INSERT OR IGNORE INTO instances VALUES (?, ?, ?)", instances)
            connection.executemany("INSERT OR REPLACE INTO known VALUES (?, ?, ?)", known)
            connection.executemany(
                "INSERT INTO runs (round, key, instance, digest, question, method, seed)"
                " VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (key) DO UPDATE SET round"
                " = excluded.round",
                [(latest + 1, *run) for run in runs],
            )
            finished = connection.execute("SELECT key FROM runs WHERE record IS NOT NULL")
            return {key for (key,) in finished}

        return self._commit(write, _MOST_SECONDS_TO_BEGIN)

    def finish(self, key: str, record: dict[str, Any]) -> None:
        """Waits for as long as another program holds the file, rather than lose the run."""
        values = json.dumps(record), key
        self._commit(lambda file: file.execute("UPDATE runs SET record = ? WHERE key = ?", values))

    def prepare(self) -> None:
        def write(connection: sqlite3.Connection) -> None:
            # With a write-ahead log, readers and the campaign never wait for each other.
            connection.execute("PRAGMA journal_mode = WAL")
            # Keep the main file whole, for one who copies it alone after a kill.
            connection.execute("PRAGMA wal_autocheckpoint = 1")
            if _is_empty(connection):
                connection.executescript(_SCHEMA)
            _migrate(connection)

        self._commit(write, _MOST_SECONDS_TO_BEGIN)

    def _commit(
        self, write: Callable[[sqlite3.Connection], Value], most_seconds: float = math.inf
    ) -> Value:
        def attempt() -> Value:
            with self._connection as connection:
                return write(connection)

        held = f"{self._path}: another program is using this file"
        return _when_free(attempt, held, self._interrupt, most_seconds)


@contextmanager
def open_store(path: Path, interrupt: Event) -> Iterator[Store]:
    """For one campaign at a time: a second would repeat its runs, and spoil their times."""
    real = Path(os.path.realpath(path))
    with _faults_named(path), closing(sqlite3.connect(path, _MOST_SECONDS_TO_BEGIN)) as connection:
        if not _is_empty(connection):
            _check_format(path, connection)
        connection.execute(f"PRAGMA busy_timeout = {_BUSY_SECONDS * 1000:.0f}")
        # SQLite's own lock on an empty file works on every system, and ends with the process.
        with closing(sqlite3.connect(real.with_name(f".{real.name}.lock"), _BUSY_SECONDS)) as lock:
            turn = partial(lock.executescript, "PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
            _when_free(turn, f"{path}: another campaign is running on this file", interrupt)
            store = Store(path, connection, interrupt)
            store.prepare()
            yield store


def read_store(path: Path) -> tuple[list[dict[str, Any]], int]:
    """The current runs' records, and how many are not finished. The file stays as it is."""
    if not os.path.isfile(path):
        raise InputError(f"{path}: there is no such campaign file")
    real = Path(os.path.realpath(path))
    # Where no log can be made beside the file, SQLite must be told that it needs none.
    is_frozen = not os.access(real.parent, os.W_OK) and not os.path.exists(f"{real}-wal")
    address = real.as_uri() + ("?immutable=1" if is_frozen else "")
    with _faults_named(path), closing(sqlite3.connect(address, 60, uri=True)) as connection:
        if _check_format(path, connection) == CAMPAIGN_FORMAT:
            return _current_runs(connection)
        with closing(sqlite3.connect(":memory:")) as copy:
            connection.backup(copy)
            _migrate(copy)
            return _current_runs(copy)


def _current_runs(connection: sqlite3.Connection) -> tuple[list[dict[str, Any]], int]:
    rows = connection.execute(_CURRENT_RUNS).fetchall()
    records = [
        json.loads(record)
        | {"digest": digest, "control_nodes": nodes}
        | ({"known": optimum} if is_known else {})
        for record, digest, nodes, is_known, optimum in rows
        if record is not None
    ]
    return records, len(rows) - len(records)


def _migrate(connection: sqlite3.Connection) -> None:
    """Format 2 says of each run whether its seed permuted the instance; in format 1 none did."""
    if connection.execute("PRAGMA user_version").fetchone() == (1,):
        connection.execute("BEGIN IMMEDIATE")
        rows = connection.execute("SELECT record, key FROM runs WHERE record IS NOT NULL")
        connection.executemany(
            "UPDATE runs SET record = ? WHERE key = ?",
            [(json.dumps(json.loads(text) | {"permuted": False}), key) for text, key in rows],
        )
        connection.execute("PRAGMA user_version = 2")


def _is_empty(connection: sqlite3.Connection) -> bool:
    return not connection.execute("SELECT 1 FROM sqlite_master").fetchall()


def _check_format(path: Path, connection: sqlite3.Connection) -> int:
    if connection.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
        raise InputError(f"{path}: this is not a bdopt campaign")
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version > CAMPAIGN_FORMAT:
        raise InputError(
            f"{path}: this bdopt reads campaign formats up to {CAMPAIGN_FORMAT}, not {version}"
        )
    return int(version)


def _when_free(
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
