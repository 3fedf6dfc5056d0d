"""References that differ from an id only as typing or a spreadsheet makes them differ."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from typing import Any

from bdopt.io.rows import Row, rows_of
from bdopt.model.instance import Assignment, Instance
from bdopt.model.numbers import narrow

REFERS_TO = {
    **dict.fromkeys(("parent", "from", "to", "node", "nodes"), "nodes"),
    **dict.fromkeys(("kit", "kits", "installed", "parent_kit", "child_kit"), "kits"),
    **dict.fromkeys(("type", "types", "requires", "volume", "uses"), "types"),
    **dict.fromkeys(("modules", "operating_cost"), "types"),
    **dict.fromkeys(("curve", "lateral_curve", "direct_curve"), "curves"),
}


class Ids:
    """Finds the id that a reference means: `Mesh` for `mesh`, and `101.0` for `101`."""

    def __init__(self, ids: Iterable[object]) -> None:
        self._exact = {str(name) for name in ids if name is not None}

    def meant(self, reference: Any) -> Any:
        """The reference itself, unless it is no id and just one id fits."""
        if not isinstance(reference, str | int | Decimal) or str(reference) in self._exact:
            return reference
        fitting = self._loose.get(_loosened(str(reference)), ())
        return fitting[0] if len(fitting) == 1 else reference

    def __contains__(self, reference: object) -> bool:
        return str(self.meant(reference)) in self._exact

    def keyed(self, mapping: dict[Any, Any]) -> dict[Any, Any]:
        """Left as it is if two keys would become one, so that the stray one is reported."""
        matched = {self.meant(key): value for key, value in mapping.items()}
        return matched if len(set(map(str, matched))) == len(mapping) else mapping

    @cached_property
    def _loose(self) -> dict[str, list[str]]:
        loose: dict[str, list[str]] = {}
        for name in self._exact:
            loose.setdefault(_loosened(name), []).append(name)
        return loose


def match_references(document: Row) -> None:
    ids = {
        table: Ids(_id_of(row) for row in _listed(document.get(table)))
        for table in ("types", "kits", "nodes", "curves")
    }
    rows = rows_of(document, "defaults", "kits", "nodes", "links", "constraints")
    for owner in rows_of(document, "kits", "constraints"):
        rows += rows_of(owner, "paths", "lateral", "direct", "terms")
    for row in rows:
        for key in row.keys() & REFERS_TO.keys():
            known, value = ids[REFERS_TO[key]], row[key]
            if isinstance(value, list):
                row[key] = [known.meant(item) for item in value]
            else:
                row[key] = known.keyed(value) if isinstance(value, dict) else known.meant(value)


def matched_plan(instance: Instance, plan: Assignment) -> Assignment:
    """A plan from a file, with its nodes and kits spelled as the instance spells them."""
    nodes = Ids(name for names in instance.tree.names.values() for name in names)
    kits = Ids(kit.id for kit in instance.kits)
    return {node: kits.meant(kit) for node, kit in nodes.keyed(plan).items()}


def _listed(rows: object) -> list[Any]:
    return list(rows) if isinstance(rows, list | tuple) else []


def _id_of(row: object) -> object:
    return row.get("id") if isinstance(row, dict) else getattr(row, "id", None)


def _loosened(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", narrow(name)).casefold().split())
    return re.sub(r"^(-?[0-9]+)[.,]0{1,2}$", r"\1", name)
