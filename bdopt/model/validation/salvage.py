"""The sound part of a faulty document, so that its other faults are found in the same go."""

from collections.abc import Mapping
from typing import Any

from pydantic import TypeAdapter, ValidationError

from bdopt.model.constraints import TaggedConstraint
from bdopt.model.contents import Contents, with_defaults
from bdopt.model.fields import MOST_DIGITS
from bdopt.model.parts import Curve, Defaults, EquipmentType, Kit, Link, Node
from bdopt.model.validation.consistency import faults

_ROWS: dict[str, Any] = {
    "curves": Curve,
    "types": EquipmentType,
    "kits": Kit,
    "nodes": Node,
    "links": Link,
    "constraints": TaggedConstraint,
}
_STAND_INS: dict[str, dict[str, Any]] = {
    "curves": {"points": [{"km": 0, "p": 1}]},
    "types": {"unit_cost": 10 ** (MOST_DIGITS - 1)},
    "nodes": {"weight": 1},
    "links": {"p": 1},
}
"""Values for faulty fields where the default would set off another complaint, or there is none."""


def further_faults(document: Mapping[str, Any]) -> list[str]:
    rows: dict[str, dict[int, Any]] = {}
    for key, kind in _ROWS.items():
        given = document.get(key, None if key in ("kits", "nodes") else [])
        if not isinstance(given, list | tuple):
            return []
        adapter = TypeAdapter(kind)
        repaired = {number: _repaired(adapter, row, key) for number, row in enumerate(given, 1)}
        rows[key] = {number: row for number, row in repaired.items() if row is not None}
        if key == "nodes" and len(rows[key]) < len(given):
            return []
    fields: dict[str, Any] = {key: tuple(own.values()) for key, own in rows.items()}
    try:
        defaults = Defaults.model_validate(document.get("defaults") or {})
    except ValidationError:
        return []
    fields |= {"defaults": defaults, "nodes": with_defaults(fields["nodes"], defaults)}
    contents = Contents.model_construct(**fields)
    return faults(contents, list(rows["links"]), list(rows["constraints"]))


def _repaired(adapter: TypeAdapter[Any], row: Any, key: str) -> Any:
    try:
        return adapter.validate_python(row, by_name=False)
    except ValidationError as error:
        faulty = {detail["loc"][0] for detail in error.errors() if detail["loc"]}
    if key == "constraints" or not isinstance(row, Mapping):
        return None
    stand_ins = {name: value for name, value in _STAND_INS.get(key, {}).items() if name in faulty}
    try:
        sound = {name: value for name, value in row.items() if name not in faulty}
        return adapter.validate_python(sound | stand_ins, by_name=False)
    except ValidationError:
        return None
