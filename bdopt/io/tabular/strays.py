"""Files in a CSV folder that are not read. None that looks like a table is lost in silence."""

from collections.abc import Mapping
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path

from bdopt.io.files import quietly, warn
from bdopt.io.tabular.csv_files import parse_csv
from bdopt.io.tabular.grid import Sheet, header_score, read_table
from bdopt.io.tabular.layout import TABLES, is_note
from bdopt.io.text import decode, read_bytes
from bdopt.model.errors import InputError
from bdopt.model.numbers import ROLES

CSV_ENDINGS = (".csv", ".tsv")
_TEXT = (*CSV_ENDINGS, ".txt", ".tab", ".dat", ".prn", "")
_SPREADSHEETS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".fods", ".numbers")
_OTHER_DATA = (".json", ".yaml", ".yml", ".xml", ".parquet", ".dbf", ".gz", ".zip")
_MOST_OPENED_BYTES = 200_000
"""A stray file is tried as every table, so a larger one is judged by its name alone."""
_LIKENESS_OF_NAMES = 0.85
"""`constraint` and `nodes_2` name a table, and `notes` does not."""


def stray_fault(path: Path, name: str, sheets: Mapping[str, Sheet]) -> str | None:
    """It is a fault if it seems to hold rows of a table that the folder's own file lacks."""
    ending = path.suffix.lower()
    if is_note(name):
        return None
    named = next(iter(get_close_matches(name, TABLES, cutoff=_LIKENESS_OF_NAMES)), None)
    if ending not in (*_TEXT, *_SPREADSHEETS, *_OTHER_DATA):
        is_lost, table = False, name if name in TABLES and name not in sheets else None
    else:
        with quietly():
            table, rows = _content(path, named)
            own = _rows(sheets[table], table) if table and table in sheets else set()
        # Beside a table that has rows, only a namesake is more likely an addition than a backup.
        is_lost = bool(table) and (not own if rows is None or not named else not rows <= own)
    if is_lost:
        return (
            f"{path.name}: this seems to hold rows of the table {table!r}, but is not read; put"
            f" them in {table}.csv (or start its name with # to have it ignored)"
        )
    if (table or ending in _SPREADSHEETS) and ending not in CSV_ENDINGS:
        warn(f"{path.name}: not read; the tables come from the folder's CSV files")
    return None


def _content(path: Path, named: str | None) -> tuple[str | None, set[frozenset[str]] | None]:
    """The table that a file holds, by its name or else its header, and its rows if they show."""
    with suppress(InputError, OSError):
        if path.stat().st_size <= _MOST_OPENED_BYTES:
            for table, sheet in _readings(path, [named] if named else list(TABLES)):
                fits = named or any(header_score(row, TABLES[table]) > 1 for row in sheet.rows)
                with suppress(InputError):
                    if fits and (rows := _rows(sheet, table)):
                        return table, rows
    return named, None


def _readings(path: Path, tables: list[str]) -> list[tuple[str, Sheet]]:
    if path.suffix.lower() in _TEXT:
        text = decode(read_bytes(path))
        return [(table, parse_csv(path, TABLES[table], text)) for table in tables]
    if path.suffix.lower() != ".xlsx":
        return []
    from bdopt.io.tabular.workbook_reading import read_workbook

    filled = [sheet for _, sheet in read_workbook(path) if any(map(any, sheet.rows))]
    return [(table, filled[0]) for table in tables] if len(filled) == 1 else []


def _rows(sheet: Sheet, table: str) -> set[frozenset[str]]:
    """Each row by its names alone, since two files may spell one number in two ways."""
    return {
        frozenset(
            f"{column} {cell}"
            for column, cell in cells.items()
            if column in ("id", "setting")
            or ("id" not in cells and column not in (*ROLES, "value"))
        )
        for _, cells in read_table(sheet, TABLES[table], []).entries
    }
