"""Reading a plan: a saved result, a mapping of node names to kits, or a table of both."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bdopt.io.documents import check_format, is_result, read_document
from bdopt.io.files import quietly, warn
from bdopt.io.geojson_plans import as_result
from bdopt.io.result_tables import SAVED_PLAN
from bdopt.io.tabular.cells import read_id
from bdopt.io.tabular.grid import Sheet, entries
from bdopt.io.tabular.sources import read_plan_sheets
from bdopt.model.errors import InputError
from bdopt.model.fields import describe, to_id, to_number
from bdopt.model.instance import Assignment
from bdopt.model.restrictions import Restriction, restrictions_of
from bdopt.model.result import RESULT_FORMAT

_AN_INSTANCE = "this is an instance, but a plan is needed here; `bdopt solve -o` saves one"


@dataclass(frozen=True)
class Saved:
    assignment: Assignment
    figures: tuple[float, float] | None = None
    """The cost and the reach that were saved with it."""
    restrictions: tuple[Restriction, ...] = ()


def read_plan(path: Path) -> Assignment:
    return read_saved(path).assignment


def read_saved(path: Path) -> Saved:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        return _from_sheets(read_plan_sheets(path))
    if path.suffix.lower() in (".html", ".htm"):
        raise InputError("a page cannot be read as a plan; `bdopt solve -o` saves one")
    document = read_document(path)
    if isinstance(document, dict) and isinstance(document.get("features"), list):
        document = as_result(document)
    if not (isinstance(document, dict) and is_result(document)):
        return Saved(_from_mapping(document))
    check_format(document, RESULT_FORMAT)
    if document["assignment"] is None:
        raise InputError(f"this result holds no plan: its status is {document['status']}")
    plan = _from_mapping(document["assignment"])
    with suppress(AttributeError, KeyError, TypeError):
        sites = {node: site["kit"] for node, site in document["sites"].items()}
        _compare(plan, sites, "assignment")
    return Saved(plan, _figures(document), restrictions_of(document))


def _from_mapping(document: object) -> Assignment:
    if not isinstance(document, dict):
        raise InputError(f"a plan maps control nodes to kits, but this is {describe(document)}")
    if isinstance(document.get("nodes"), list):
        raise InputError(_AN_INSTANCE)
    return {
        name: None if kit is None else _name(f"node {name!r}: its kit", kit)
        for name, kit in document.items()
    }


def _from_sheets(sheets: dict[str, Sheet]) -> Saved:
    if "plan" not in sheets:
        if {"nodes", "kits"} <= sheets.keys():
            raise InputError(_AN_INSTANCE)
        return _from_table(next(iter(sheets.values())))
    saved, sites = _from_table(sheets["plan"]), None
    with suppress(InputError, KeyError), quietly():
        sites = _from_table(sheets["sites"]).assignment
    _compare(saved.assignment, sites or {}, "plan")
    summary = sheets["summary"].rows if "summary" in sheets else ()
    return replace(saved, figures=_figures({row[0]: row[1] for row in summary if len(row) > 1}))


def _compare(plan: Assignment, sites: Assignment, source: str) -> None:
    """A saved result names each kit twice, and an edit in the wrong place would go unseen."""
    if changed := [node for node, kit in sites.items() if plan.get(node, kit) != kit]:
        warn(f"{source!r} and 'sites' differ at node {changed[0]!r}; only {source!r} is read")


def _figures(facts: Mapping[str, Any]) -> tuple[float, float] | None:
    with suppress(KeyError, ValueError):
        return float(to_number(facts["cost"])), float(to_number(facts["reach"]))
    return None


def _from_table(sheet: Sheet) -> Saved:
    faults: list[str] = []
    plan: Assignment = {}
    restrictions: dict[Restriction, None] = {}
    for place, cells in entries(sheet, SAVED_PLAN, faults):
        if "restriction" in cells:
            restrictions[_restriction(place, cells.pop("restriction"))] = None
            if not cells:
                continue
        node = read_id(_name(f"{place}: node", cells.get("node")))
        if node in plan:
            faults.append(f"{place}: node {node!r} is given twice; keep one")
        plan[node] = read_id(_name(f"{place}: kit", cells["kit"])) if "kit" in cells else None
    if faults:
        raise InputError(*faults)
    return Saved(plan, restrictions=tuple(restrictions))


def _restriction(place: str, cell: object) -> Restriction:
    kind, _, text = read_id(_name(f"{place}: restriction", cell)).partition(":")
    if not text.strip():
        raise InputError(f"{place}: a restriction is written as `kind: text`; restore or clear it")
    return Restriction(kind.strip().casefold(), text.strip())


def _name(item: str, value: object) -> str:
    try:
        return to_id(value)
    except ValueError as error:
        raise InputError(f"{item} {error}") from None
