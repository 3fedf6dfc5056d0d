"""Writing a result or an evaluation, in forms that can be read back as a plan."""

import json
import os
from pathlib import Path
from typing import Any

from bdopt.io.files import write_text
from bdopt.io.sheets import write_csv
from bdopt.io.tabular.cells import id_cell
from bdopt.io.tabular.layout import PLAN
from bdopt.model.details import Detailed, Site, Terminal
from bdopt.model.display import typage_text
from bdopt.model.errors import InputError

_SUMMARY = ("status", "message", "method", "cost", "reach", "bound", "gap")
_MOST_TERMINAL_ROWS = 1_048_575  # What a sheet holds.


def check_result_path(path: Path) -> None:
    """So that a long run does not end in a file that cannot be written."""
    if path.suffix.lower() not in (".json", ".csv", ".xlsx"):
        raise InputError(f"{path}: a result's name ends in .json, .csv or .xlsx")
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
    """JSON and a workbook hold the plan with its sites and terminals, and CSV the plan alone."""
    check_result_path(path)
    facts = result.to_dict(detailed=True)
    if path.suffix.lower() == ".json":
        write_text(path, json.dumps(facts, indent=2) + "\n")
        return
    if facts["assignment"] is None:
        raise InputError(f"{path}: there is no plan to write: the status is {facts['status']}")
    plan: list[list[Any]] = [list(PLAN.columns)]
    plan += [[id_cell(node), kit and id_cell(kit)] for node, kit in facts["assignment"].items()]
    if path.suffix.lower() == ".csv":
        write_csv(path, plan)
        return
    from bdopt.io.tabular.workbook import write_workbook

    summary = [
        ["format", facts["format"]],
        *facts.get("question", {}).items(),
        *([key, facts[key]] for key in _SUMMARY if key in facts),
        *(["breaks", violation] for violation in facts.get("violations", ())),
    ]
    tables: dict[str, list[list[Any]]] = {
        "plan": plan,
        "summary": _shown_rows([["item", "value"], *summary]),
        "typage": _shown_rows([["type", "volume"], *(facts["volumes"] or {}).items()]),
    }
    if result.sites:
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


def _shown_rows(rows: list[Any]) -> list[list[Any]]:
    return [list(map(_shown, row)) for row in rows]


def _shown(value: object) -> object:
    if isinstance(value, float):
        return float(f"{value:.15g}")
    return id_cell(str(value)) if isinstance(value, str) else value
