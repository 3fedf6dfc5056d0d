"""The sheets of an instance or a plan, from whichever form holds them."""

from pathlib import Path

from bdopt.io.tabular.csv_files import read_csv, read_folder
from bdopt.io.tabular.grid import Sheet
from bdopt.io.tabular.layout import PLAN, TABLES, is_note
from bdopt.io.text import read_bytes
from bdopt.model.errors import InputError, unknown


def read_sheets(path: Path) -> dict[str, Sheet]:
    if path.is_dir():
        return read_folder(path)
    from bdopt.io.tabular.workbook import read_workbook

    sheets: dict[str, Sheet] = {}
    for name, sheet in read_workbook(path):
        if is_note(name) or all(cell is None for row in sheet.rows for cell in row):
            continue
        if name not in TABLES:
            raise InputError(
                f"{sheet.place}: {unknown('table', name, TABLES)} (start a sheet's name with # to have it ignored)"
            )
        if sheets.setdefault(name, sheet) is not sheet:
            raise InputError(f"{sheets[name].place} and {sheet.place} are the same table; keep one")
    return sheets


def read_plan_sheet(path: Path) -> Sheet:
    if path.suffix.lower() != ".xlsx":
        return read_csv(path, PLAN, read_bytes(path))
    from bdopt.io.tabular.workbook import read_workbook

    sheets = read_workbook(path)
    return dict(sheets).get("plan", sheets[0][1])
