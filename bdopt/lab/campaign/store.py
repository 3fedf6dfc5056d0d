"""The SQLite file of a campaign."""

import json
import math
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from threading import Event
from typing import NamedTuple

from bdopt.lab.campaign.access import MOST_SECONDS_TO_BEGIN, Value, reading, when_free, writing
from bdopt.lab.campaign.cells import Cell, Record
from bdopt.lab.campaign.entrants import Entrant, content_digest
from bdopt.lab.campaign.handles import HeldInstance, HeldMethod, instance_names, method_names
from bdopt.lab.campaign.known import Optima
from bdopt.model.errors import InputError
from bdopt.model.question import Question

CAMPAIGN_FORMAT = 3
_APPLICATION_ID = int.from_bytes(b"bdop")

# The columns `instance` and `method` hold handles.
_TABLES = (
    "instances (digest TEXT PRIMARY KEY, control_nodes INTEGER NOT NULL, document TEXT NOT NULL)",
    "runs (key TEXT PRIMARY KEY, round INTEGER NOT NULL, instance TEXT NOT NULL,"
    " digest TEXT NOT NULL, question TEXT NOT NULL, method TEXT NOT NULL, seed INTEGER NOT NULL,"
    " record TEXT)",
    "known (digest TEXT NOT NULL, question TEXT NOT NULL, optimum REAL,"
    " PRIMARY KEY (digest, question))",
    "files (instance TEXT PRIMARY KEY, place TEXT)",
    "methods (method TEXT PRIMARY KEY, identity TEXT NOT NULL, label TEXT NOT NULL)",
)

_NEWEST = "newest AS (SELECT instance, digest, max(round) FROM runs GROUP BY instance)"
_CURRENT_RUNS = f"""
WITH {_NEWEST}, current AS (
    SELECT runs.rowid AS position, runs.*, max(round) FROM runs JOIN newest USING (instance, digest)
    GROUP BY instance, question, method, seed
)
SELECT record, instance, method, digest, control_nodes, known.digest IS NOT NULL, optimum
FROM current JOIN instances USING (digest) LEFT JOIN known USING (digest, question)
ORDER BY position
"""


class Held(NamedTuple):
    """What a campaign holds, by handle."""

    instances: dict[str, HeldInstance]
    methods: dict[str, HeldMethod]
    with_optima: set[str]
    """The digests of the instances that have a known optimum."""


class CampaignFile:
    """A run's row is written when it is planned, and its record when it has finished.

    No run is ever deleted. A changed instance, option or method adds rows under a later round,
    and reading takes the latest.
    """

    def __init__(self, path: Path, connection: sqlite3.Connection, interrupt: Event) -> None:
        self._path, self._connection, self._interrupt = path, connection, interrupt

    def held(self) -> Held:
        return self._commit(_held, MOST_SECONDS_TO_BEGIN)

    def plan(
        self,
        entrants: Sequence[Entrant],
        cells: Mapping[str, Cell],
        held: Held,
        known: Mapping[str, Optima],
    ) -> set[str]:
        """Register the runs, and return the keys of those that have finished."""
        instances = [(e.digest, e.instance.tree.control_count, e.document) for e in entrants]
        runs = [
            (key, c.name, c.digest, _as_text(c.job.question), c.label, c.job.settings.seed)
            for key, c in cells.items()
        ]
        optima = [
            (digest, _as_text(question), optimum)
            for digest, listed in known.items()
            for question, optimum in listed.items()
        ]

        def write(connection: sqlite3.Connection) -> set[str]:
            (latest,) = connection.execute("SELECT coalesce(max(round), 0) FROM runs").fetchone()
            each = connection.executemany
            each("INSERT OR IGNORE INTO instances VALUES (?, ?, ?)", instances)
            each("DELETE FROM known WHERE digest = ?", [(digest,) for digest in known])
            each("INSERT OR REPLACE INTO known VALUES (?, ?, ?)", optima)
            places = [(handle, one.place) for handle, one in held.instances.items()]
            each("INSERT OR REPLACE INTO files VALUES (?, ?)", places)
            methods = [(handle, *one) for handle, one in held.methods.items()]
            each("INSERT OR REPLACE INTO methods VALUES (?, ?, ?)", methods)
            each(
                "INSERT INTO runs (round, key, instance, digest, question, method, seed)"
                " VALUES (?, ?, ?, ?, ?, ?, ?)"
                " ON CONFLICT (key) DO UPDATE SET round = excluded.round, method = excluded.method",
                [(latest + 1, *run) for run in runs],
            )
            finished = connection.execute("SELECT key FROM runs WHERE record IS NOT NULL")
            return {key for (key,) in finished}

        return self._commit(write, MOST_SECONDS_TO_BEGIN)

    def finish(self, key: str, record: Record) -> None:
        """Waits for as long as another program holds the file, rather than lose the run."""
        values = json.dumps(record), key
        self._commit(lambda file: file.execute("UPDATE runs SET record = ? WHERE key = ?", values))

    def prepare(self) -> None:
        def write(connection: sqlite3.Connection) -> None:
            # With a write-ahead log, readers and the campaign never wait for each other.
            connection.execute("PRAGMA journal_mode = WAL")
            # Keep the main file whole, for one who copies it alone after a kill.
            connection.execute("PRAGMA wal_autocheckpoint = 1")
            _migrate(connection)

        self._commit(write, MOST_SECONDS_TO_BEGIN)

    def _commit(
        self, write: Callable[[sqlite3.Connection], Value], most_seconds: float = math.inf
    ) -> Value:
        def attempt() -> Value:
            with self._connection as connection:
                return write(connection)

        held = f"{self._path}: another program is using this file"
        return when_free(attempt, held, self._interrupt, most_seconds)


@contextmanager
def open_store(path: Path, interrupt: Event) -> Iterator[CampaignFile]:
    def check(connection: sqlite3.Connection) -> None:
        if connection.execute("SELECT 1 FROM sqlite_master").fetchall():
            _check_format(path, connection)

    with writing(path, interrupt, check) as connection:
        store = CampaignFile(path, connection, interrupt)
        store.prepare()
        yield store


def read_store(path: Path) -> tuple[list[Record], int]:
    """The current runs' records, and how many are not finished. The file stays as it is."""
    with reading(path) as connection:
        if _check_format(path, connection) == CAMPAIGN_FORMAT:
            connection.execute("BEGIN")  # A campaign that begins meanwhile is seen whole or not.
            return _current_runs(connection)
        with closing(sqlite3.connect(":memory:")) as copy:
            connection.backup(copy)
            _migrate(copy)
            return _current_runs(copy)


def _held(connection: sqlite3.Connection) -> Held:
    files = f"WITH {_NEWEST} SELECT instance, digest, place FROM newest LEFT JOIN files"
    ask = connection.execute
    return Held(
        {handle: HeldInstance(*rest) for handle, *rest in ask(f"{files} USING (instance)")},
        {handle: HeldMethod(*rest) for handle, *rest in ask("SELECT * FROM methods")},
        {digest for (digest,) in ask("SELECT digest FROM known")},
    )


def _current_runs(connection: sqlite3.Connection) -> tuple[list[Record], int]:
    rows, held = connection.execute(_CURRENT_RUNS).fetchall(), _held(connection)
    methods = {
        handle: held.methods.get(handle, HeldMethod(handle, handle)) for _, _, handle, *_ in rows
    }
    names, labels = instance_names(held.instances), method_names(methods)
    current = {one.digest for one in held.instances.values()}
    documents = connection.execute("SELECT digest, document FROM instances")
    contents = {digest: content_digest(text) for digest, text in documents if digest in current}
    records = []
    for text, instance, method, digest, nodes, is_known, optimum in rows:
        if text is not None:
            record = json.loads(text)
            if record["ran"] == record["method"]:
                record["ran"] = labels[method]
            record |= {"instance": names[instance], "digest": contents[digest]}
            record |= {"method": labels[method], "identity": methods[method].identity}
            record |= {"control_nodes": nodes, **({"known": optimum} if is_known else {})}
            records.append(record)
    return records, len(rows) - len(records)


def _as_text(question: Question) -> str:
    return json.dumps(question.to_dict())


def _migrate(connection: sqlite3.Connection) -> None:
    """An empty file has format 0."""
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version == CAMPAIGN_FORMAT:
        return
    connection.execute("BEGIN IMMEDIATE")
    for table in _TABLES:
        connection.execute(f"CREATE TABLE IF NOT EXISTS {table}")
    if version < 2:
        _mark_unpermuted(connection)
    _part_namesakes(connection)
    connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {CAMPAIGN_FORMAT}")


def _mark_unpermuted(connection: sqlite3.Connection) -> None:
    """In format 1 no seed permuted its instance."""
    rows = connection.execute("SELECT record, key FROM runs WHERE record IS NOT NULL")
    connection.executemany(
        "UPDATE runs SET record = ? WHERE key = ?",
        [(json.dumps(json.loads(text) | {"permuted": False}), key) for text, key in rows],
    )


def _part_namesakes(connection: sqlite3.Connection) -> None:
    """Formats 1 and 2 stored methods of one name under one handle, where one hid the others."""
    seen: Counter[tuple[object, ...]] = Counter()
    rows = "SELECT key, method, round, instance, question, seed FROM runs ORDER BY rowid"
    for key, method, *rest in connection.execute(rows).fetchall():
        seen[method, *rest] += 1
        if (number := seen[method, *rest]) > 1:
            handle = f"{method} #{number}"
            connection.execute("UPDATE runs SET method = ? WHERE key = ?", (handle, key))


def _check_format(path: Path, connection: sqlite3.Connection) -> int:
    if connection.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
        raise InputError(f"{path}: this is not a bdopt campaign")
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version > CAMPAIGN_FORMAT:
        raise InputError(
            f"{path}: this bdopt reads campaign formats up to {CAMPAIGN_FORMAT}, not {version}"
        )
    return int(version)
