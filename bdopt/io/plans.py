"""Plans in files: a saved result, a mapping of node names to kits, or a table of both."""

import json
import os
from pathlib import Path
from typing import Any

from bdopt.io.documents import check_format, read_document
from bdopt.io.files import write_text
from bdopt.io.sheets import write_csv
from bdopt.io.tabular.cells import id_cell, read_id
from bdopt.io.tabular.grid import entries
from bdopt.io.tabular.layout import PLAN
from bdopt.io.tabular.sources import read_plan_sheet
from bdopt.model.details import Site, Terminal
from bdopt.model.display import typage_text
from bdopt.model.errors import InputError
from bdopt.model.fields import describe, to_id
from bdopt.model.instance import Assignment
from bdopt.model.result import RESULT_FORMAT, Result

_SUMMARY = ("status", "message", "method", "cost", "reach", "bound", "gap")
_MOST_TERMINAL_ROWS = 1_048_575  # What a sheet holds.


def read_plan(path: Path) -> Assignment:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        return _from_table(path)
    document = read_document(path)
    if isinstance(document, dict) and _is_result(document):
        check_format(document, RESULT_FORMAT)
        if document["assignment"] is None:
            raise InputError(f"this result holds no plan: its status is {document['status']}")
        document = document["assignment"]
    if not isinstance(document, dict):
        raise InputError(f"a plan maps control nodes to kits, but this is {describe(document)}")
    return {
        name: None if kit is None else _name(f"node {name!r}: its kit", kit)
        for name, kit in document.items()
    }


def check_result_path(path: Path) -> None:
    """So that a long run does not end in a file that cannot be written."""
    if path.suffix.lower() not in (".json", ".csv", ".xlsx"):
        raise InputError(f"{path}: a result's name ends in .json, .csv or .xlsx")
    _check_folder(path)


def check_page_path(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's name ends in .html")
    _check_folder(path)


def _check_folder(path: Path) -> None:
    if not os.access(path.absolute().parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: its folder is missing or read-only")


def write_result(result: Result, path: Path) -> None:
    """JSON and a workbook hold the plan with its sites and terminals, and CSV the plan alone."""
    check_result_path(path)
    if path.suffix.lower() == ".json":
        write_text(path, json.dumps(result.to_dict(detailed=True), indent=2) + "\n")
        return
    if result.assignment is None:
        raise InputError(f"{path}: there is no plan to write: the status is {result.status}")
    plan: list[list[Any]] = [list(PLAN.columns)]
    plan += [[id_cell(node), kit and id_cell(kit)] for node, kit in result.assignment.items()]
    if path.suffix.lower() == ".csv":
        write_csv(path, plan)
        return
    from bdopt.io.tabular.workbook import write_workbook

    facts = {
        "format": RESULT_FORMAT,
        **result.question.to_dict(),
        **{key: getattr(result, key) for key in _SUMMARY},
    }
    summary = [[key, _shown(value)] for key, value in facts.items()]
    typage = [[id_cell(name), volume] for name, volume in (result.volumes or {}).items()]
    tables: dict[str, list[list[Any]]] = {
        "plan": plan,
        "summary": [["item", "value"], *summary],
        "typage": [["type", "volume"], *typage],
    }
    if result.details:
        tables |= {"sites": _site_rows(result.sites), "terminals": _terminal_rows(result.terminals)}
    write_workbook(path, tables, {"plan": PLAN})


def _site_rows(sites: dict[str, Site]) -> list[list[Any]]:
    """Each type has a column of its own, so that a spreadsheet can add the deliveries up."""
    types = list(dict.fromkeys(name for site in sites.values() for name in site.deliver))
    header = ["node", "installed", "kit", "change", "modules", "operation", "cost"]
    rows = (
        [
            *(node, site.installed, site.kit, site.change, typage_text(site.modules) or None),
            *(site.operation, site.cost, *map(site.deliver.get, types)),
        ]
        for node, site in sites.items()
    )
    return _shown_rows([[*header, *(f"deliver {name}" for name in types)], *rows])


def _terminal_rows(terminals: list[Terminal]) -> list[list[Any]]:
    header = ["terminal", "parent", "copies", "weight", "probability", "lost", "lost in all"]
    worst = terminals[:_MOST_TERMINAL_ROWS]
    return _shown_rows([header, *([*row, row.lost * row.copies] for row in worst)])


def _shown_rows(rows: list[list[Any]]) -> list[list[Any]]:
    return [list(map(_shown, row)) for row in rows]


def _shown(value: object) -> object:
    if isinstance(value, float):
        return float(f"{value:.15g}")
    return id_cell(str(value)) if isinstance(value, str) else value


def _from_table(path: Path) -> Assignment:
    faults: list[str] = []
    plan: Assignment = {}
    for place, cells in entries(read_plan_sheet(path), PLAN, faults):
        node = read_id(_name(f"{place}: node", cells.get("node")))
        if node in plan:
            faults.append(f"{place}: node {node!r} is given twice; keep one")
        plan[node] = read_id(_name(f"{place}: kit", cells["kit"])) if "kit" in cells else None
    if faults:
        raise InputError(*faults)
    return plan


def _name(item: str, value: object) -> str:
    try:
        return to_id(value)
    except ValueError as error:
        raise InputError(f"{item} {error}") from None


def _is_result(document: dict[str, object]) -> bool:
    # A control node may itself be called "assignment", but then its value is a kit.
    if isinstance(document.get("assignment"), dict):
        return True
    return document.get("assignment", "") is None and "status" in document
