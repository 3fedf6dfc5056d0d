"""The sheets of an instance or a plan, from whichever form holds them."""

from pathlib import Path

from bdopt.io.documents import A_PLAN
from bdopt.io.tabular.csv_files import read_csv
from bdopt.io.tabular.folder import read_folder
from bdopt.io.tabular.grid import Sheet, by_table_name, with_sites_as_nodes
from bdopt.io.tabular.layout import PLAN, TABLES
from bdopt.io.text import read_bytes
from bdopt.model.errors import InputError


def read_sheets(path: Path) -> dict[str, Sheet]:
    if path.is_dir():
        return read_folder(path)
    from bdopt.io.tabular.workbook_reading import read_workbook

    sheets = read_workbook(path)
    if "plan" in dict(sheets) and "nodes" not in dict(sheets):
        raise InputError(A_PLAN)
    return by_table_name(
        [
            (with_sites_as_nodes(dict(sheets), name), sheet.place, sheet)
            for name, sheet in sheets
            if name in TABLES or any(cell is not None for row in sheet.rows for cell in row)
        ]
    )


def read_plan_sheets(path: Path) -> dict[str, Sheet]:
    if path.suffix.lower() != ".xlsx":
        return {"plan": read_csv(path, PLAN, read_bytes(path))}
    from bdopt.io.tabular.workbook_reading import read_workbook

    return dict(read_workbook(path))
