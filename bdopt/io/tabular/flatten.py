"""From an instance's document to tables."""

from collections import defaultdict
from typing import Any

from bdopt.io.rows import Row
from bdopt.io.tabular.cells import id_cell, list_cell
from bdopt.io.tabular.layout import FOR_SITE_LISTS, SETTINGS, TABLES

_GUIDE_OPENING = "Only kits and nodes are required. A column called note is ignored."


def as_tables(document: Row) -> dict[str, list[list[Any]]]:
    """The tables, headers first, and last a guide to them all."""
    rows: dict[str, list[Row]] = defaultdict(list)
    settings = document | {f"default_{key}": v for key, v in document.get("defaults", {}).items()}
    for curve in document.get("curves", ()):
        rows["curves"] += [{"curve": curve["id"], **point} for point in curve["points"]]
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
    used = {key for table in (*rows.values(), [settings]) for row in table for key in row}
    left_out = FOR_SITE_LISTS if used.isdisjoint(FOR_SITE_LISTS) else ()
    rows["settings"] = [
        {"setting": key, "value": settings.get(key)} for key in SETTINGS if key not in left_out
    ]
    tables: dict[str, list[list[Any]]] = {}
    guide: list[list[Any]] = [["table", "column", "meaning"], [None, None, _GUIDE_OPENING]]
    for name, layout in TABLES.items():
        if name not in left_out:
            columns = [column for column in layout.columns if column not in left_out]
            tables[name] = [columns, *([_cell(row.get(c)) for c in columns] for row in rows[name])]
            meanings = SETTINGS if name == "settings" else layout.columns
            guide.append([name, None, layout.about])
            guide += [[None, key, text] for key, text in meanings.items() if key not in left_out]
    return tables | {"guide": guide}


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return list_cell(value)
    return id_cell(value) if isinstance(value, str) else value
