"""Schema errors as sentences that name the item and the cause."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from bdopt.model.constraints import KINDS, Term
from bdopt.model.contents import Contents
from bdopt.model.errors import unknown
from bdopt.model.fields import Record, Unreadable, describe
from bdopt.model.parts import (
    Channel,
    Curve,
    Defaults,
    Discount,
    EquipmentType,
    Kit,
    Link,
    Node,
    Point,
)

_RECORDS: dict[str, type[Record]] = {
    "defaults": Defaults,
    "curves": Curve,
    "points": Point,
    "types": EquipmentType,
    "discounts": Discount,
    "kits": Kit,
    "paths": Channel,
    "lateral": Channel,
    "direct": Channel,
    "nodes": Node,
    "links": Link,
    "terms": Term,
    **KINDS,
}
_EXPECTED = {
    "tuple_type": "a list",
    "dict_type": "a mapping",
    "model_type": "a mapping",
    "model_attributes_type": "a mapping",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


def schema_faults(error: ValidationError, document: Mapping[str, Any]) -> list[str]:
    return [_sentence(detail, document) for detail in error.errors(include_url=False)]


def _sentence(detail: ErrorDetails, document: Mapping[str, Any]) -> str:
    path, kind = list(detail["loc"]), detail["type"]
    if kind == "missing":
        cause = f"{path.pop()!r} is missing"
    elif kind in ("extra_forbidden", "invalid_key"):
        key = path.pop()
        owners = [_RECORDS[step] for step in path if isinstance(step, str) and step in _RECORDS]
        fields = (owners[-1] if owners else Contents).model_fields
        cause = unknown("key", key, [field.alias or name for name, field in fields.items()])
    elif kind == "union_tag_invalid" and isinstance(tag := _kind(detail["input"]), Unreadable):
        cause = f"kind: {tag.reason}"
    elif kind == "union_tag_invalid":
        cause = unknown("kind", detail["ctx"]["tag"], KINDS)
    elif kind == "union_tag_not_found":
        cause = "'kind' is missing"
    elif kind == "value_error":
        cause = str(detail["ctx"]["error"])
    elif kind == "literal_error":
        cause = f"must be {detail['ctx']['expected']}, not {describe(detail['input'])}"
    elif kind in _EXPECTED:
        cause = f"must be {_EXPECTED[kind]}, not {describe(detail['input'])}"
    else:
        cause = detail["msg"]
    return f"{_item(path, document)}: {cause}" if path else cause


def _kind(row: object) -> object:
    return row.get("kind") if isinstance(row, Mapping) else None


def _item(path: Sequence[int | str], document: Mapping[str, Any]) -> str:
    """Turn ("kits", 0, "paths", 1, "p") into "kit 'mesh', path 2, p"."""
    words: list[str] = []
    value: Any = document
    for step in path:
        if isinstance(step, int) and isinstance(value, list | tuple):
            value = value[step]
            name = value.get("id") if isinstance(value, Mapping) else None
            number = repr(str(name)) if isinstance(name, str | int | Decimal) else step + 1
            words[-1] = f"{words[-1].removesuffix('s')} {number}"
        elif isinstance(value, Mapping) and step in value:
            value = value[step]
            words.append(str(step))
        elif step in KINDS:
            words[-1] += f" ({step})"
    return ", ".join(words)
