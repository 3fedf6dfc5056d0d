"""The sheets of an .xlsx workbook, with each cell as its owner sees it."""

import datetime
import io
import re
import warnings
import zipfile
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from bdopt.io.files import warn
from bdopt.io.tabular.cells import Percentage
from bdopt.io.tabular.grid import Merge, Sheet
from bdopt.io.tabular.layout import TABLES, normal
from bdopt.io.text import MOST_BYTES, read_bytes
from bdopt.model.errors import InputError
from bdopt.model.fields import Unreadable

_FORMULA = re.compile(rb"<(\w+:)?f[ >]")
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([$A-Z]+[$0-9]+:[$A-Z]+[$0-9]+)""")
# openpyxl reports a full calculation for a workbook that does not mention one.
_UNCALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcOnSave=["'](0|false)""")
_RECALCULATE = "open the workbook in a spreadsheet, recalculate it and save it again"


def read_workbook(path: Path) -> list[tuple[str, Sheet]]:
    """Each sheet under its normal name."""
    content = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > 2 * MOST_BYTES:
                raise InputError(f"unpacks to more than the limit of {2 * MOST_BYTES // 2**20} MB")
            warnings.simplefilter("ignore")
            return _sheets(content, archive)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"not a readable .xlsx workbook ({error}); save it again as .xlsx, with no password"
        ) from None


def _sheets(content: bytes, archive: zipfile.ZipFile) -> list[tuple[str, Sheet]]:
    @cache
    def book(results: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=results)

    is_stale = any(
        _UNCALCULATED.search(archive.read(name))
        for name in archive.namelist()
        if name.endswith("workbook.xml")
    )
    sheets = []
    for sheet in book(True).worksheets:
        name, place = normal(sheet.title), f"sheet {sheet.title!r}"
        source = archive.read(sheet._worksheet_path)
        has_formulas = bool(_FORMULA.search(source))
        if has_formulas and is_stale and name in TABLES:
            warn(f"{place}: its formulas' saved results may be out of date; {_RECALCULATE}")
        results = _cells(sheet)
        written = _cells(book(False)[sheet.title]) if has_formulas else results
        rows = [
            [
                _plain(cell, own.data_type == "f", is_stale)
                for cell, own in zip(row, as_written, strict=True)
            ]
            for row, as_written in zip(results, written, strict=True)
        ]
        merges = [_merge(found.decode()) for found in _MERGE.findall(source)]
        sheets.append((name, Sheet(place, rows, merges=merges)))
    return sheets


def _cells(sheet: Any) -> list[Any]:
    sheet.reset_dimensions()
    return list(sheet.iter_rows())


def _merge(reference: str) -> Merge:
    left, top, right, bottom = (bound or 1 for bound in range_boundaries(reference))
    return Merge(range(top, bottom + 1), range(left - 1, right))


def _plain(cell: Any, is_formula: bool, is_stale: bool) -> Any:
    value = cell.value
    if is_formula and value is None and (is_stale or cell.data_type != "str"):
        return Unreadable(f"is a formula with no saved result; {_RECALCULATE}")
    if is_formula and is_stale and value in (0, "0", ""):
        # Programs that write workbooks store 0, and leave the calculation to the spreadsheet.
        return Unreadable(f"is a formula that was never computed, stored as 0; {_RECALCULATE}")
    if cell.data_type == "e":
        return Unreadable(f"holds the spreadsheet error {value}")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unreadable(
            f"has been turned into a date or a time ({value}); format the cell as text or as a"
            " number, and type it again"
        )
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    # A spreadsheet shows 15 digits; beyond them a formula's result is binary noise.
    number = Decimal(f"{value:.15g}") if value != int(value) else int(value)
    scale = _percent_scale(cell)
    return Percentage(number, scale) if scale else number


def _percent_scale(cell: Any) -> int:
    """What the cell's number is multiplied by where it shows with a percent sign, or else 0."""
    try:
        shown = re.sub(r"[_*].|\[[^\]]*\]", "", cell.number_format or "")
    except IndexError:  # A style that the workbook does not define.
        return 0
    if "%" not in shown:
        return 0
    return 100 if "%" in re.sub(r'"[^"]*"|\\.', "", shown) else 1
