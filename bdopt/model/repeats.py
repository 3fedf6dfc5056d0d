"""Messages that share one cause, said once."""

import re
from collections.abc import Callable, Iterable

from bdopt.model.errors import some_of

_MOST_EQUAL = 3
"""So many items with the very same complaint may still be separate slips."""

_MOST_ALIKE = 10
"""Complaints that differ in a name or a number are each worth reading, up to a screenful."""

_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_ITEM = re.compile(
    rf"(?:(?P<file>[^:]*?), (?P<row>(?:row|feature) \d+): )?"
    rf"(?:(?P<kind>node|terminal|kit|type|curve) (?P<name>{_QUOTED})"
    rf"|(?P<numbered>(?:link|constraint) \d+)(?: \(\w+ from {_QUOTED} to {_QUOTED}\))?)?"
)
_CELL = re.compile(r" \(cell [A-Z]+\d+\)")
_VALUE = re.compile(rf"; did you mean .*|{_QUOTED}|-?\d[\d.,]*")


def said_once(messages: Iterable[str]) -> list[str]:
    """Of many messages with one cause, the first stays, and names the other items."""
    groups = [[message] for message in messages]
    groups = _merged(groups, _MOST_ALIKE, lambda cause: _VALUE.sub("", cause))
    groups = _merged(groups, _MOST_EQUAL, lambda cause: cause)
    return [
        f"{first} (likewise {some_of([_split(other)[0] for other in rest], str)})"
        if rest
        else first
        for first, *rest in groups
    ]


def _merged(groups: list[list[str]], most: int, likeness: Callable[[str], str]) -> list[list[str]]:
    alike: dict[str, list[list[str]]] = {}
    for group in groups:
        item, cause = _split(group[0])
        if item:
            alike.setdefault(likeness(cause), []).append(group)
    for first, *rest in alike.values():
        for group in rest if len(rest) >= most else ():
            first += group
            group.clear()
    return [group for group in groups if group]


def _split(message: str) -> tuple[str, str]:
    """The item that a message is about, if it names one, and the message without it."""
    found = _ITEM.match(message)
    item = found and (found["name"] or found["row"] or found["numbered"])
    if not found or not item:
        return "", message
    return item, f"{found['file']}{found['kind']}{_CELL.sub('', message[found.end() :])}"
