"""Names that every file format takes, whatever the ids hold."""

import re

from anyascii import anyascii

from formulations.common.linear import Variable

_LONGEST_PART = 40
"""A name has up to five parts, and the LP format allows it 255 characters."""


def legal(text: object) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", anyascii(str(text))).strip("_")[:_LONGEST_PART] or "x"


def variable_name(variable: Variable) -> str:
    """Such as `choice.region_2.mesh`."""
    return ".".join(
        [variable.family, *("none" if part is None else legal(part) for part in variable.key)]
    )


class UniqueNames:
    """Numbers a name that has been given out before."""

    def __init__(self) -> None:
        self._times: dict[str, int] = {}

    def __call__(self, name: str) -> str:
        times = self._times[name.lower()] = self._times.get(name.lower(), 0) + 1
        return name if times == 1 else f"{name}..{times}"
