"""Sheets in an .xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from bdopt.io.files import replacing
from bdopt.io.tabular.grid import Rows, Sheet
from bdopt.io.tabular.layout import Layout, normal
from bdopt.io.text import MOST_BYTES, read_bytes
from bdopt.model.errors import InputError
from bdopt.model.fields import Unreadable

_MOST_ROWS = 1_048_576
_LONGEST_CELL = 32_767


def read_workbook(path: Path) -> list[tuple[str, Sheet]]:
    """Each sheet under its normal name."""
    content = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > 2 * MOST_BYTES:
                raise InputError(f"unpacks to more than the limit of {2 * MOST_BYTES // 2**20} MB")
            formulas = any(
                re.search(rb"<(\w+:)?f[ >]", archive.read(n))
                for n in archive.namelist()
                if "worksheets/" in n
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values = _cells(content, results=True)
            written = _cells(content, results=False) if formulas else values
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"not a readable .xlsx workbook ({error}); save it again as .xlsx, with no password"
        ) from None
    sheets = []
    for title, rows in values.items():
        plain = [
            [_plain(cell, source) for cell, source in zip(row, sources, strict=True)]
            for row, sources in zip(rows, written[title], strict=True)
        ]
        sheets.append((normal(title), Sheet(f"sheet {title!r}", plain)))
    return sheets


def _cells(content: bytes, results: bool) -> dict[str, list[Any]]:
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=results)
    cells = {}
    for sheet in book.worksheets:
        sheet.reset_dimensions()
        cells[sheet.title] = list(sheet.iter_rows())
    return cells


def _plain(cell: Any, source: Any) -> Any:
    value = cell.value
    if value is None and source.data_type == "f" and cell.data_type != "str":
        return Unreadable("is a formula with no saved result; open the workbook and save it again")
    if cell.data_type == "e":
        return Unreadable(f"holds the spreadsheet error {value}")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unreadable(
            f"has been turned into a date or a time ({value}); format the cell as text or as a"
            " number, and type it again"
        )
    if isinstance(value, float):
        # A spreadsheet shows 15 digits; beyond them a formula's result is binary noise.
        return Decimal(f"{value:.15g}") if value != int(value) else int(value)
    return value


def write_workbook(path: Path, tables: Mapping[str, Rows], layouts: Mapping[str, Layout]) -> None:
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for name, rows in tables.items():
        if len(rows) > _MOST_ROWS:
            raise InputError(
                f"{path}: table {name!r} has more rows than a sheet holds; write CSV files"
            )
        sheet = book.create_sheet(name)
        widths: dict[int, int] = {}
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if len(str(value)) > _LONGEST_CELL:
                    raise InputError(
                        f"{path}: row {number} of {name!r} is too long for a cell; write CSV files"
                    )
                if value is not None:
                    _fill(sheet.cell(number, column), value)
                    widths[column] = max(widths.get(column, 8), len(str(value)))
        for column, header in enumerate(rows[0], 1):
            cell = sheet.cell(1, column)
            cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE5F0")
            if name in layouts and header in layouts[name].columns:
                cell.comment = Comment(
                    layouts[name].columns[header], "bdopt", height=110, width=300
                )
            sheet.column_dimensions[get_column_letter(column)].width = min(widths[column], 90) + 3
        sheet.freeze_panes = "A2"
    with replacing(path) as temporary:
        book.save(temporary)


def _fill(cell: Any, value: object) -> None:
    if isinstance(value, bool):
        value = "yes" if value else "no"
    if isinstance(value, Decimal | float | int):
        exact = Decimal(str(value))
        if Decimal(f"{exact:.15g}") == exact:
            cell.value = int(exact) if exact == int(exact) else float(exact)
            return
        value = f"{exact:f}"
    cell.value = value
    # Text is never a formula or an error code, and stays text when the cell is edited.
    cell.data_type, cell.number_format = "s", "@"
