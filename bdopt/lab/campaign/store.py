"""The SQLite file of a campaign."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from bdopt.model.errors import InputError

CAMPAIGN_FORMAT = 1
_APPLICATION_ID = int.from_bytes(b"bdop")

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
SELECT record, control_nodes, known.digest IS NOT NULL, optimum
FROM current JOIN instances USING (digest) LEFT JOIN known USING (digest, question)
ORDER BY place
"""


class Store:
    """A run's row is written when it is planned, and its record when it has finished.

    Nothing is ever deleted. A changed instance, option or method adds rows under a later round,
    and reading takes the latest.
    """

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def plan(
        self,
        instances: Sequence[tuple[str, int, str]],
        runs: Sequence[tuple[str, str, str, str, str, int]],
        known: Sequence[tuple[str, str, float | None]],
    ) -> set[str]:
        """Register rows for the three tables, and return the keys of the finished runs."""
        with self._connection as connection:
            (latest,) = connection.execute("SELECT coalesce(max(round), 0) FROM runs").fetchone()
            connection.executemany("INSERT OR IGNORE INTO instances VALUES (?, ?, ?)", instances)
            connection.executemany("INSERT OR REPLACE INTO known VALUES (?, ?, ?)", known)
            connection.executemany(
                "INSERT INTO runs (round, key, instance, digest, question, method, seed)"
                " VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (key) DO UPDATE SET round"
                " = excluded.round",
                [(latest + 1, *run) for run in runs],
            )
        return {
            key for (key,) in connection.execute("SELECT key FROM runs WHERE record IS NOT NULL")
        }

    def finish(self, key: str, record: dict[str, Any]) -> None:
        with self._connection as connection:
            connection.execute(
                "UPDATE runs SET record = ? WHERE key = ?", (json.dumps(record), key)
            )

    def read(self) -> tuple[list[dict[str, Any]], int]:
        """The records of the current runs, and how many of those are not finished."""
        rows = self._connection.execute(_CURRENT_RUNS).fetchall()
        records = [
            json.loads(record) | {"control_nodes": nodes} | ({"known": optimum} if is_known else {})
            for record, nodes, is_known, optimum in rows
            if record is not None
        ]
        return records, len(rows) - len(records)


@contextmanager
def open_store(path: Path, create: bool) -> Iterator[Store]:
    if not create and not path.is_file():
        raise InputError(f"{path}: there is no such campaign file")
    try:
        with closing(sqlite3.connect(path, timeout=60)) as connection:
            (owner,) = connection.execute("PRAGMA application_id").fetchone()
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            is_empty = not connection.execute("SELECT 1 FROM sqlite_master").fetchone()
            if create and is_empty:
                connection.executescript(_SCHEMA)
            elif owner != _APPLICATION_ID:
                raise InputError(f"{path}: this is not a bdopt campaign")
            elif version > CAMPAIGN_FORMAT:
                raise InputError(
                    f"{path}: this bdopt reads campaign format {CAMPAIGN_FORMAT}, not {version}"
                )
            yield Store(connection)
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be used as a campaign: {error}") from None
