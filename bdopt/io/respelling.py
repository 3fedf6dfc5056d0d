"""Numbers that a JSON or YAML document, or a mapping, spells as text, turned into plain ones."""

from collections.abc import Callable, Iterator
from copy import copy
from decimal import Decimal
from typing import Any, NamedTuple

from bdopt.io.files import warn
from bdopt.model.fields import Unreadable
from bdopt.model.numbers import ROLES, Spelling, role_of, shows_spelling

DEEPEST = 6
"""No value of an instance lies deeper in its document."""


class Quoted(str):
    """Text in a file that has a way of its own to write numbers."""

    __slots__ = ()


class _Slot(NamedTuple):
    holder: dict[str, Any]
    key: str
    field: str
    """The key, or for figures by type the key of their mapping."""


def respell(document: dict[str, Any], is_quoted: Callable[[str], bool]) -> None:
    """Make each such number plain, or else mark it with why it cannot be."""
    slots = list(_slots(document))
    texts = [slot for slot in slots if isinstance(slot.holder[slot.key], str)]
    if not texts:
        return
    spelling = Spelling(
        str(holder[key])
        for holder, key, field in slots
        if isinstance(holder[key], str | Decimal | float)
        and shows_spelling(str(holder[key]), field)
    )
    # Here a point is a decimal point, so beside decimal commas it is in doubt.
    with_point = copy(spelling)
    with_point.marks = spelling.marks | {"."}
    for holder, key, field in texts:
        text, role = holder[key], role_of(field, holder.get("kind"))
        try:
            holder[key] = (with_point if "." in text else spelling).read(text, role)
        except ValueError as error:
            holder[key] = Unreadable(str(error))
        if doubt := spelling.doubt(text, role, holder[key]):
            if is_quoted(text):
                holder[key] = Unreadable(doubt)
            else:
                warn(f"{field}: {doubt}. Read as the latter")


def _slots(value: Any, outer: str | None = None, depth: int = 0) -> Iterator[_Slot]:
    """Each place where a number belongs."""
    if isinstance(value, list) and depth < DEEPEST:
        for item in value:
            if isinstance(item, dict):
                yield from _slots(item, None, depth + 1)
    elif isinstance(value, dict) and depth < DEEPEST:
        for key, item in value.items():
            if isinstance(item, dict | list):
                yield from _slots(item, key if key in ROLES else None, depth + 1)
            elif outer or key in ROLES:
                yield _Slot(value, key, outer or key)
