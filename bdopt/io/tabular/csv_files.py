"""Sheets as CSV files."""

import csv
import io
import os
import re
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from bdopt.io.files import naming, replacing
from bdopt.io.sheets import csv_text, unguarded
from bdopt.io.tabular.grid import Rows, Sheet, header_score
from bdopt.io.tabular.layout import TABLES, Layout
from bdopt.io.text import MOST_BYTES, decode
from bdopt.model.errors import InputError

_DELIMITERS = ",;\t|"

_SNIFFED_CHARACTERS = 20_000
"""Room for any titles above the header, which shows the delimiter."""


def read_csv(path: Path, layout: Layout, content: bytes) -> Sheet:
    return parse_csv(path, layout, decode(content))


def parse_csv(path: Path, layout: Layout, text: str) -> Sheet:
    with naming(path.name):
        text = text.rstrip("\x1a")
        # Excel's own way of naming the delimiter.
        stated = re.match(r'"?sep=(.)"?(?=[\r\n])', text)
        text = text[stated.end() :] if stated else text
        head = text[:_SNIFFED_CHARACTERS].splitlines()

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
    stale = {
        name: [list(layout.columns)]
        for name, layout in TABLES.items()
        if os.path.isfile(folder / f"{name}.csv")
    }
    with ExitStack() as stack:
        for name, rows in {**stale, **tables}.items():
            temporary = stack.enter_context(replacing(folder / f"{name}.csv", make_folder=True))
            temporary.write_text(csv_text(rows), encoding="utf-8-sig", newline="")
