"""Numbers that a JSON or YAML document spells as text, turned into plain ones."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from bdopt.io.numbers import decimal_marks, read_number
from bdopt.model.fields import Unreadable

NUMBER_KEYS = frozenset(
    {
        *(
            "format",
            "deadline",
            "budget",
            "target",
            "setup",
            "unit_cost",
            "operating_cost",
            "above",
        ),
        *("cost", "modules", "delay", "p", "count", "weight", "min", "max", "coef"),
    }
)
_DEEPEST = 6


def is_probability(key: object, kind: object) -> bool:
    return key == "p" or (key, kind) == ("min", "min_probability")


def respelled(document: Mapping[str, Any]) -> dict[str, Any]:
    """A copy in which each such number is plain, or else marked with why it cannot be."""
    copy: dict[str, Any] = _copied(document)
    slots = list(_slots(copy))
    values = [holder[key] for holder, key in slots]
    marks = decimal_marks(
        str(value) for value in values if isinstance(value, str | Decimal | float)
    )
    for holder, key in slots:
        if isinstance(text := holder[key], str):
            # In these formats a point is a decimal point, unless the file mixes in commas too.
            own = marks | {"."} if "." in text else marks
            holder[key] = plain_number(text, own, is_probability(key, holder.get("kind")))
    return copy


def plain_number(text: str, marks: set[str], is_probability: bool) -> Decimal | str | Unreadable:
    try:
        return read_number(text, marks, is_probability)
    except ValueError as error:
        return Unreadable(str(error))


def _copied(value: Any, depth: int = 0) -> Any:
    if isinstance(value, Mapping) and depth < _DEEPEST:
        return {key: _copied(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple) and depth < _DEEPEST:
        return [_copied(item, depth + 1) for item in value]
    return value


def _slots(
    value: Any, by_type: bool = False, depth: int = 0
) -> Iterator[tuple[dict[str, Any], str]]:
    """Each place where a number belongs."""
    if isinstance(value, list) and depth < _DEEPEST:
        for item in value:
            yield from _slots(item, False, depth + 1)
    elif isinstance(value, dict) and depth < _DEEPEST:
        for key, item in value.items():
            if isinstance(item, dict | list):
                yield from _slots(item, key in NUMBER_KEYS, depth + 1)
            elif by_type or key in NUMBER_KEYS:
                yield value, key
