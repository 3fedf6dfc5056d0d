"""Writing a result or an evaluation, in forms that can be read back as a plan."""

import json
import os
from pathlib import Path

from bdopt.io.files import naming, write_text
from bdopt.io.geojson_plans import check_has_degrees, geojson_text
from bdopt.io.result_tables import SAVED_PLAN, plan_rows, workbook_tables
from bdopt.io.sheets import write_csv
from bdopt.model.details import Detailed
from bdopt.model.errors import InputError
from bdopt.model.instance import Instance


def check_result_path(path: Path, instance: Instance | None = None) -> None:
    """So that a long run does not end in a file that cannot be written."""
    if path.suffix.lower() not in (".json", ".csv", ".xlsx", ".geojson"):
        raise InputError(f"{path}: a result's name ends in .json, .csv, .xlsx or .geojson")
    if instance and path.suffix.lower() == ".geojson":
        with naming(path):
            check_has_degrees(instance)
    _check_place(path)


def check_page_path(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's name ends in .html")
    _check_place(path)


def _check_place(path: Path) -> None:
    if not os.access(path.absolute().parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: its folder is missing or read-only")
    if os.path.isdir(path):
        raise InputError(f"{path}: cannot be written: it is not a plain file")


def write_result(result: Detailed, path: Path) -> None:
    """Every form holds the plan and its restrictions, and all but CSV its sites and terminals."""
    check_result_path(path, result.details.instance if result.details else None)
    facts, form = result.to_dict(detailed=True), path.suffix.lower()
    if form == ".json":
        write_text(path, json.dumps(facts, indent=2) + "\n")
    elif facts["assignment"] is None:
        raise InputError(f"{path}: there is no plan to write: the status is {facts['status']}")
    elif form == ".csv":
        write_csv(path, plan_rows(result, facts))
    elif form == ".geojson":
        if result.details is None:
            raise InputError(f"{path}: this result has no positions; save `evaluate` of its plan")
        write_text(path, geojson_text(result, result.details.instance, facts))
    else:
        from bdopt.io.tabular.workbook import write_workbook

        write_workbook(path, workbook_tables(result, facts), {"plan": SAVED_PLAN})
