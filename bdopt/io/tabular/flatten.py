"""From an instance's document to tables."""

from collections import defaultdict
from typing import Any

from bdopt.io.tabular.cells import id_cell, list_cell
from bdopt.io.tabular.layout import SETTINGS, TABLES

Row = dict[str, Any]


def as_tables(document: Row) -> dict[str, list[list[Any]]]:
    """Every table, headers first, and last a guide to them all."""
    rows: dict[str, list[Row]] = defaultdict(list)
    rows["settings"] = [{"setting": key, "value": document.get(key)} for key in SETTINGS]
    for name in ("types", "kits", "nodes", "links", "constraints"):
        rows[name] = [dict(row) for row in document.get(name, ())]
    for kind in rows["types"]:
        # A blank price is taken for a slip, and warned of.
        kind |= {price: kind.get(price, 0) for price in ("setup", "unit_cost")}
        rows["discounts"] += [{"type": kind["id"], **row} for row in kind.get("discounts", ())]
    for kit in rows["kits"]:
        if "modules" not in kit:
            kit.setdefault("cost", 0)
        rows["modules"] += [
            {"kit": kit["id"], "type": kind, "count": n}
            for kind, n in kit.get("modules", {}).items()
        ]
        rows["paths"] += [{"kit": kit["id"], **path} for path in kit.get("paths", ())]
        for link in ("lateral", "direct"):
            kit |= {f"{link}_{field}": value for field, value in kit.get(link, {}).items()}
    for node in rows["nodes"]:
        own = node.get("operating_cost", {})
        rows["operating_costs"] += [
            {"node": node["id"], "type": kind, "operating_cost": cost} for kind, cost in own.items()
        ]
    for number, constraint in enumerate(rows["constraints"], 1):
        if "terms" in constraint:
            constraint["label"] = f"sum{number}"
            rows["terms"] += [
                {"constraint": constraint["label"], **term} for term in constraint["terms"]
            ]
    tables = {
        name: [
            list(layout.columns),
            *([_cell(row.get(column)) for column in layout.columns] for row in rows[name]),
        ]
        for name, layout in TABLES.items()
    }
    return tables | {"guide": _guide()}


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return list_cell(value)
    return id_cell(value) if isinstance(value, str) else value


def _guide() -> list[list[Any]]:
    guide: list[list[Any]] = [["table", "column", "meaning"]]
    guide.append([None, None, "Only kits and nodes are required. A column called note is ignored."])
    for name, layout in TABLES.items():
        guide.append([name, None, layout.about])
        guide += [
            [None, *pair] for pair in (SETTINGS if name == "settings" else layout.columns).items()
        ]
    return guide
