"""The exceptions that callers and methods meet."""

from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from itertools import islice

_MOST_COMPARED = 1000
"""A huge file full of typos must still fail quickly."""

_MOST_OFFERED = 15
"""About two lines of names."""

_MOST_NAMED = 5
"""Enough to see what the items have in common."""

_SHORT_NAME = 4
_LIKENESS_IF_SHORT, _LIKENESS = 0.6, 0.7
"""One wrong letter of three leaves 0.67. Long words with nothing in common get that far too."""


class InputError(ValueError):
    """Something that the user gave cannot be used. `faults` holds one sentence for each cause."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class InstanceError(InputError):
    """An instance is unreadable or contradicts the format."""


class Unsupported(Exception):
    """A method does not take this instance; the message says why."""


class Stopped(Exception):
    """The time limit or an interrupt ended a method's work."""


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, and offer the nearest known one, or a short list of all."""
    names = list(islice(known, _MOST_COMPARED))
    if meant := nearest(str(name), names):
        return f"unknown {what} {name!r}; did you mean {meant!r}?"
    if 0 < len(names) <= _MOST_OFFERED:
        return f"unknown {what} {name!r}; known: {', '.join(map(repr, names))}"
    return f"unknown {what} {name!r}"


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that this one may be a slip for."""
    folded = {candidate.casefold(): candidate for candidate in known}
    likeness = _LIKENESS_IF_SHORT if len(name) <= _SHORT_NAME else _LIKENESS
    close = get_close_matches(name.casefold(), list(folded), n=1, cutoff=likeness)
    return folded[close[0]] if close else None


def some_of(names: Sequence[str], shown: Callable[[str], str] = repr) -> str:
    """The first few, and how many more there are."""
    more = f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else ""
    return ", ".join(map(shown, names[:_MOST_NAMED])) + more
