"""Which file of a folder holds which table."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from bdopt.io.documents import parse_json
from bdopt.io.files import naming, warn
from bdopt.io.tabular.csv_files import parse_csv
from bdopt.io.tabular.geojson import as_sheet
from bdopt.io.tabular.grid import Sheet, by_table_name, with_sites_as_nodes
from bdopt.io.tabular.layout import TABLES, is_note, normal
from bdopt.io.tabular.strays import CSV_ENDINGS, stray_fault
from bdopt.io.text import decode, read_bytes
from bdopt.model.errors import InputError


def read_folder(folder: Path) -> dict[str, Sheet]:
    try:
        paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    names = _table_names(paths)
    files = [path for path in paths if path.suffix.lower() in CSV_ENDINGS]
    points = [path for path in paths if path.suffix.lower() == ".geojson"]
    candidates = {names[path] for path in files + points}
    names = {path: with_sites_as_nodes(candidates, name) for path, name in names.items()}
    files += [path for path in points if names[path] == "nodes"]
    # Excel saves tab-separated text as .txt.
    missing = TABLES.keys() - {names[path] for path in files}
    files += [path for path in paths if path.suffix.lower() == ".txt" and names[path] in missing]
    by_table = by_table_name([(names[path], path.name, path) for path in files])
    if points and "nodes" not in by_table:
        raise InputError(
            f"the table 'nodes' is missing; if {points[0].name} holds it, call that nodes.geojson"
        )
    sheets = {name: _sheet(by_table[name], name, text) for name, text in _texts(by_table).items()}
    strays = [path for path in paths if path not in by_table.values() and os.path.isfile(path)]
    if faults := [fault for path in strays if (fault := stray_fault(path, names[path], sheets))]:
        raise InputError(*faults)
    return sheets


def _sheet(path: Path, table: str, text: str) -> Sheet:
    if path.suffix.lower() != ".geojson":
        return parse_csv(path, TABLES[table], text)
    with naming(path.name):
        collection = parse_json(text)
    return as_sheet(path.name, collection)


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
    read = {name for path, name in names.items() if path.suffix.lower() in (*CSV_ENDINGS, ".txt")}
    books = sorted(
        {
            book
            for name in read
            if name.endswith(("_nodes", "_sites")) and not is_note(name)
            if f"{(book := name.rpartition('_')[0] + '_')}kits" in read
        }
    )
    if {"nodes", "kits"} & read or not books:
        return names
    if len(books) > 1:
        listed = " and ".join(repr(book.rstrip("_")) for book in books)
        raise InputError(f"holds the tables of both {listed}; give each a folder of its own")
    return {path: name.removeprefix(books[0]) for path, name in names.items()}
