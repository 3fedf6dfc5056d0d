"""Numbers as people write them: `90%`, `1 234,5`, `1,234.5`.

`1,234` and `1.234` can each mean two things. The other numbers saved with them decide, and where
those do not, the number is refused.
"""

import re
from collections.abc import Iterable
from decimal import Decimal

from bdopt.model.fields import EXACT

_PARTS = re.compile(
    r"([+\-\u2212]?)([0-9.,](?:[0-9.,]|[\s'\u2019](?=[0-9]{3}))*)([eE][+-]?[0-9]{1,4})?\s*(%?)"
)
_GROUPS = re.compile(r"[1-9][0-9]{0,2}(;[0-9]{3})+|[1-9][0-9]?(;[0-9]{2})+;[0-9]{3}")
"""Thousands, or the Indian grouping, with `;` for the separator."""


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some of the texts prove to be in use."""
    marks: set[str] = set()
    for text in texts:
        if parts := _PARTS.fullmatch(text.strip()):
            readings = _readings(parts)
            if len(readings) == 1:
                marks.update(readings)
    return marks


def read_number(text: str, marks: set[str], is_probability: bool) -> Decimal | str:
    """Text that is no number at all is returned as it is, for the schema to refuse."""
    parts = _PARTS.fullmatch(text.strip())
    if not parts or not (readings := _readings(parts)):
        return text
    if len(set(readings.values())) > 1:
        if len(marks) != 1:
            low, high = sorted(readings.values())
            raise ValueError(
                f"{text!r} is ambiguous: {low} or {high}? The other numbers do not show which mark"
                f" is the decimal one; write {high}, or add a 0 to the decimals"
            )
        readings = {mark: readings[mark] for mark in marks}
    number = next(iter(readings.values()))
    if parts[4] and not is_probability:
        raise ValueError(f"{text!r} is a percentage, but only a probability can be one")
    return EXACT.divide(number, 100) if parts[4] else number


def _readings(parts: re.Match[str]) -> dict[str, Decimal]:
    """The number under each decimal mark that makes sense of it."""
    sign, body, exponent, percent = parts.groups("")
    readings = {}
    for mark, other in (".,", ",."):
        whole, _, fraction = body.partition(mark)
        groups = re.split(rf"[\s'\u2019{other}]", whole)
        is_grouped = len(groups) > 1
        if is_grouped and (exponent or percent or not _GROUPS.fullmatch(";".join(groups))):
            continue
        if (fraction.isdigit() or not fraction) and (whole or fraction):
            readings[mark] = Decimal(
                f"{'-' if sign not in '+' else ''}{''.join(groups) or 0}.{fraction}{exponent}"
            )
    return readings
