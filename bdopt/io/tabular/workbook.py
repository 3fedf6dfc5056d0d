"""Writing sheets as an .xlsx workbook."""

from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from bdopt.io.files import replacing
from bdopt.io.tabular.grid import Rows
from bdopt.io.tabular.layout import Layout
from bdopt.model.errors import InputError

_MOST_ROWS = 1_048_576
_LONGEST_CELL = 32_767
"""Excel's own limits."""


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
