"""Which file of a folder holds which table. No file that looks like a table is lost in silence."""

import re
from collections.abc import Mapping
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path

from bdopt.io.files import naming, warn
from bdopt.io.tabular.csv_files import parse_csv
from bdopt.io.tabular.grid import Sheet, by_table_name, header_score
from bdopt.io.tabular.layout import TABLES, is_note, normal
from bdopt.io.text import decode, read_bytes
from bdopt.model.errors import InputError

_CSV = (".csv", ".tsv")
_TEXT = (".txt", ".tab", ".dat", ".prn", "")
_SPREADSHEETS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".fods", ".numbers")
_OTHER_DATA = (".json", ".yaml", ".yml", ".xml", ".parquet", ".dbf", ".gz", ".zip")
_SAMPLE = 4000


def read_folder(folder: Path) -> dict[str, Sheet]:
    try:
        paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    names = _table_names(paths)
    found = [(names[path], path.name, path) for path in paths if path.suffix.lower() in _CSV]
    strays = [path for path in paths if path.suffix.lower() not in _CSV and path.is_file()]
    # Excel saves tab-separated text as .txt.
    missing = TABLES.keys() - {name for name, _, _ in found}
    texts = [path for path in strays if path.suffix.lower() == ".txt" and names[path] in missing]
    by_table = by_table_name(found + [(names[path], path.name, path) for path in texts])
    sheets = {
        name: parse_csv(by_table[name], TABLES[name], text)
        for name, text in _texts(by_table).items()
    }
    checked = (_stray_fault(path, names[path], sheets) for path in strays if path not in texts)
    if faults := list(filter(None, checked)):
        raise InputError(*faults)
    return sheets


def _texts(paths: Mapping[str, Path]) -> dict[str, str]:
    contents, texts = {}, {}
    for name, path in paths.items():
        with naming(path.name):
            contents[name] = read_bytes(path)
    files_by_remark: dict[str, list[str]] = {}
    for name, path in paths.items():
        remarks: list[str] = []
        with naming(path.name):
            texts[name] = decode(contents[name], list(contents.values()), remarks.append)
        for remark in remarks:
            files_by_remark.setdefault(remark, []).append(path.name)
    for remark, files in files_by_remark.items():
        warn(f"{', '.join(files)}: {remark}")
    return texts


def _table_names(paths: list[Path]) -> dict[Path, str]:
    """LibreOffice and Google Sheets put the workbook's name before each sheet's."""
    names = {path: normal(re.sub(r"(?i)\.[ct]sv$", "", path.stem)) for path in paths}
    read = {name for path, name in names.items() if path.suffix.lower() in (*_CSV, ".txt")}
    books = sorted(
        book
        for name in read
        if name.endswith("_nodes") and not is_note(name)
        if f"{(book := name.removesuffix('nodes'))}kits" in read
    )
    if {"nodes", "kits"} & read or not books:
        return names
    if len(books) > 1:
        listed = " and ".join(repr(book.rstrip("_")) for book in books)
        raise InputError(f"holds the tables of both {listed}; give each a folder of its own")
    return {path: name.removeprefix(books[0]) for path, name in names.items()}


def _stray_fault(path: Path, name: str, sheets: Mapping[str, Sheet]) -> str | None:
    """A file that is not read is a fault if it seems to hold a table that is otherwise empty."""
    ending = path.suffix.lower()
    if is_note(name) or ending not in (*_TEXT, *_SPREADSHEETS, *_OTHER_DATA):
        return None
    table = next(iter(get_close_matches(name, TABLES, cutoff=0.85)), None)
    table = table or (_table_by_header(path) if ending in _TEXT else None)
    if table and not (table in sheets and _has_rows(sheets[table], table)):
        return (
            f"{path.name}: this looks like the table {table!r}, but is not read; save it as"
            f" {table}.csv (or start its name with # to have it ignored)"
        )
    if table or ending in _SPREADSHEETS:
        warn(f"{path.name}: not read; the tables come from the folder's CSV files")
    return None


def _table_by_header(path: Path) -> str | None:
    with suppress(OSError), path.open("rb") as file:
        for line in file.read(_SAMPLE).decode("ascii", "ignore").replace("\0", "").splitlines():
            cells = re.split(r"[,;\t|]", line.replace('"', ""))
            table = max(TABLES, key=lambda name: header_score(cells, TABLES[name]))
            is_complete = set(TABLES[table].required) <= set(map(normal, cells))
            if is_complete and header_score(cells, TABLES[table]) > 1:
                return table
    return None


def _has_rows(sheet: Sheet, table: str) -> bool:
    filled = [row for row in sheet.rows if any(cell.strip() for cell in row)]
    scores = [header_score(row, TABLES[table]) for row in filled]
    return bool(filled) and scores.index(max(scores)) < len(filled) - 1
