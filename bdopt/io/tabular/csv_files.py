"""Sheets as CSV files."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from bdopt.io.files import naming, replacing
from bdopt.io.sheets import csv_text, unguarded
from bdopt.io.tabular.grid import Rows, Sheet, by_table_name, header_score
from bdopt.io.tabular.layout import TABLES, Layout, normal
from bdopt.io.text import MOST_BYTES, decode, read_bytes
from bdopt.model.errors import InputError

_DELIMITERS = ",;\t|"
_ENDINGS = (".csv", ".tsv")


def read_folder(folder: Path) -> dict[str, Sheet]:
    try:
        paths = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in _ENDINGS]
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    visible = [path for path in paths if not path.name.startswith((".", "~$"))]
    by_table = by_table_name([(normal(path.stem), path.name, path) for path in visible])
    contents = {}
    for name, path in by_table.items():
        with naming(path.name):
            contents[name] = read_bytes(path)
    return {
        name: read_csv(by_table[name], TABLES[name], content, list(contents.values()))
        for name, content in contents.items()
    }


def read_csv(path: Path, layout: Layout, content: bytes, siblings: Sequence[bytes] = ()) -> Sheet:
    with naming(path.name):
        text = decode(content, path, siblings).rstrip("\x1a")
        # Excel's own way of naming the delimiter.
        stated = re.match(r'"?sep=(.)"?(?=[\r\n])', text)
        text = text[stated.end() :] if stated else text
        head = text[:20_000].splitlines()[:50]

        def fit(delimiter: str) -> int:
            rows = (line.replace('"', "").split(delimiter) for line in head)
            return max((header_score(row, layout) for row in rows), default=0)

        delimiter = stated[1] if stated else max(_DELIMITERS, key=fit)
        csv.field_size_limit(MOST_BYTES)
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        rows: list[list[str]] = []
        try:
            rows.extend([unguarded(cell) for cell in row] for row in reader)
        except csv.Error as error:
            raise InputError(
                f"row {len(rows) + 1}: not valid CSV: {error}; is a quote unmatched?"
            ) from None
    return Sheet(path.name, rows, delimiter)


def write_folder(folder: Path, tables: Mapping[str, Rows]) -> None:
    """No file is replaced until all are written. Empty tables are written too, over stale ones."""
    with ExitStack() as stack:
        for name, rows in tables.items():
            temporary = stack.enter_context(replacing(folder / f"{name}.csv", make_folder=True))
            temporary.write_text(csv_text(rows), encoding="utf-8-sig", newline="")
