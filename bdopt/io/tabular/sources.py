"""The sheets of an instance or a plan, from whichever form holds them."""

from pathlib import Path

from bdopt.io.tabular.csv_files import read_csv
from bdopt.io.tabular.folder import read_folder
from bdopt.io.tabular.grid import Sheet, by_table_name
from bdopt.io.tabular.layout import PLAN, TABLES
from bdopt.io.text import read_bytes


def read_sheets(path: Path) -> dict[str, Sheet]:
    if path.is_dir():
        return read_folder(path)
    from bdopt.io.tabular.workbook_reading import read_workbook

    return by_table_name(
        [
            (name, sheet.place, sheet)
            for name, sheet in read_workbook(path)
            if name in TABLES or any(cell is not None for row in sheet.rows for cell in row)
        ]
    )


def read_plan_sheet(path: Path) -> Sheet:
    if path.suffix.lower() != ".xlsx":
        return read_csv(path, PLAN, read_bytes(path))
    from bdopt.io.tabular.workbook_reading import read_workbook

    sheets = read_workbook(path)
    return dict(sheets).get("plan", sheets[0][1])
