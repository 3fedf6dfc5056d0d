"""The exceptions that callers and methods meet."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice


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
    # A huge file full of typos must still fail quickly.
    names = list(islice(known, 1000))
    folded = {candidate.casefold(): candidate for candidate in names}
    nearest = get_close_matches(str(name).casefold(), list(folded), n=1)
    if nearest:
        return f"unknown {what} {name!r}; did you mean {folded[nearest[0]]!r}?"
    if 0 < len(names) <= 15:
        return f"unknown {what} {name!r}; known: {', '.join(map(repr, names))}"
    return f"unknown {what} {name!r}"
