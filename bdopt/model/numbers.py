"""Numbers as people write them: `90%`, `1 234,5`, `$1,234.50`.

`1,234` and `1.234` can each mean two things. The other numbers saved with them decide, and where
those do not, the number is refused.
"""

import re
from collections.abc import Iterable
from decimal import Decimal

from bdopt.model.constraints import KINDS, roles
from bdopt.model.fields import EXACT, ZERO, Role, Share

_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[£¤¥฿₠-₿￥]|USD|EUR|GBP|CHF|JPY|CNY|RUB|UAH|KZT|INR|CAD|AUD|PLN|CZK|SEK|NOK"
    r"|DKK|BRL|(?:руб|р|грн|zł|Kč|kr|Fr|Rs)\.?|元|円)"  # noqa: RUF001
)
_PARTS = re.compile(
    rf"(?P<sign>[+\-\u2212]?)(?:(?P<before>{_CURRENCY})\s*)?"
    r"(?P<body>[0-9.,](?:[0-9.,]|[\s'\u2019](?=[0-9]{3}))*)(?P<exponent>[eE][+-]?[0-9]{1,4})?"
    rf"\s*(?:(?P<percent>%)|(?P<after>{_CURRENCY}))?"
)
_ACCOUNTING_ZERO = re.compile(rf"{_CURRENCY}\s*-|-\s*{_CURRENCY}")
_GROUPS = re.compile(r"[1-9][0-9]{0,2}(;[0-9]{3})+|[1-9][0-9]?(;[0-9]{2})+;[0-9]{3}")
"""Thousands, or the Indian grouping, with `;` for the separator."""
_PADDED = re.compile(r"[.,][0-9]{2}0$")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


def narrow(text: str) -> str:
    """With the full-width letters, digits and signs of East Asian keyboards as plain ones."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


ROLES = {
    **dict.fromkeys(("format", "deadline", "delay", "above", "modules", "count"), Role.PLAIN),
    **dict.fromkeys(("weight", "min", "max", "coef"), Role.PLAIN),
    **dict.fromkeys(("x", "y", "km"), Role.PLAIN),
    **dict.fromkeys(("lat", "lon"), Role.DEGREES),
    **dict.fromkeys(("budget", "setup", "unit_cost", "operating_cost", "cost"), Role.MONEY),
    "cost_per_km": Role.MONEY,
    "p": Role.PROBABILITY,
    "target": Role.REACH,
}
"""Every field that holds a number."""

_NEVER_THOUSANDS = (Role.PROBABILITY, Role.DEGREES)


def role_of(key: str, kind: object) -> Role:
    """`kind` is that of the constraint which has the field, if one does."""
    rule = KINDS.get(str(kind))
    return roles(rule).get(key, ROLES[key]) if rule else ROLES[key]


def shows_spelling(text: str, key: str) -> bool:
    """Coordinates are often pasted with a point among numbers that have a decimal comma."""
    return ROLES[key] is not Role.DEGREES or "," in text


class Spelling:
    """What numbers that were saved together show of how they are written."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        self.marks: set[str] = set()
        """The decimal marks that are proved to be in use."""
        self.pads = False
        """Whether decimals are filled up to three with zeros, as in 0.900."""
        self.currencies: set[str] = set()
        for text in set(texts):
            if parts := _parts(text):
                self.currencies.update(filter(None, parts.group("before", "after")))
                if len(readings := _readings(parts)) == 1:
                    (mark,) = readings
                    self.marks.add(mark)
                    self.pads |= mark in parts["body"] and bool(_PADDED.search(parts["body"]))

    def read(self, text: str, role: Role, point_is_usual: bool = False) -> Decimal | Share | str:
        """Text that is no number at all is returned as it is, for the schema to refuse."""
        parts = _parts(text.rstrip("° ") if role is Role.DEGREES else text)
        if not parts or not (readings := _readings(parts)):
            return ZERO if role is Role.MONEY and _ACCOUNTING_ZERO.fullmatch(text.strip()) else text
        if currency := parts["before"] or parts["after"]:
            self._check_currency(text, currency, role)
        number = min(readings.values(), key=abs)
        if len(set(readings.values())) > 1 and role not in _NEVER_THOUSANDS:
            number = self._settled(parts, readings, point_is_usual)
        return from_percent(number, role, repr(text)) if parts["percent"] else number

    def doubt(self, text: str, role: Role, number: object) -> str | None:
        """Few write 5.400 for 5.4, whatever their decimal mark, unless they pad all numbers."""
        if self.pads or role in _NEVER_THOUSANDS or not _PADDED.search(narrow(text).strip()):
            return None
        if not (parts := _parts(text)):
            return None
        readings = set(_readings(parts).values())
        if len(readings) < 2 or number != min(readings, key=abs):
            return None
        return _ambiguous(text, readings)

    def _settled(
        self, parts: re.Match[str], readings: dict[str, Decimal], point_is_usual: bool
    ) -> Decimal:
        marks, has_point = self.marks, "." in parts["body"]
        if parts["before"] or parts["after"]:
            # Prices seldom have three decimals, and where $ or £ leads, a comma groups thousands.
            usual = {"."} if parts["before"] in ("$", "US$", "£") else set()
            marks = marks or usual
            if not self.pads and marks == {"." if has_point else ","}:
                marks = set()
        elif has_point and point_is_usual:
            marks = marks or {"."}
        if len(marks) != 1:
            raise ValueError(_ambiguous(parts[0], readings.values()))
        return readings[next(iter(marks))]

    def _check_currency(self, text: str, currency: str, role: Role) -> None:
        if role is not Role.MONEY:
            raise ValueError(f"{text!r} is an amount of money, but no money belongs here")
        if others := self.currencies - {currency}:
            raise ValueError(
                f"{text!r} is in {currency}, but other amounts are in {', '.join(sorted(others))};"
                " give all in one currency, with one sign"
            )


def from_percent(percent: Decimal, role: Role, shown: str) -> Decimal | Share:
    if role is Role.PROBABILITY:
        return EXACT.divide(percent, 100)
    if role is Role.REACH:
        return Share.of(percent)
    raise ValueError(
        f"{shown} is a percentage, but only a probability, a target or the min of subtree_reach"
        " can be one"
    )


def _parts(text: str) -> re.Match[str] | None:
    return _PARTS.fullmatch(narrow(text).strip())


def _ambiguous(text: str, readings: Iterable[Decimal]) -> str:
    low, high = sorted(readings, key=abs)
    short = f"{low.normalize():f}"
    return (
        f"{text!r} is ambiguous: {short} or {high}? Write {high}, or"
        f" {short if short != str(low) else short + '0'}"
    )


def _readings(parts: re.Match[str]) -> dict[str, Decimal]:
    """The number under each decimal mark that makes sense of it."""
    sign, exponent = "-" if parts["sign"] not in "+" else "", parts["exponent"] or ""
    readings = {}
    for mark, other in (".,", ",."):
        whole, _, fraction = parts["body"].partition(mark)
        groups = re.split(rf"[\s'\u2019{other}]", whole)
        is_grouped = len(groups) > 1
        if is_grouped and (exponent or parts["percent"] or not _GROUPS.fullmatch(";".join(groups))):
            continue
        if (fraction.isdigit() or not fraction) and (whole or fraction):
            readings[mark] = Decimal(f"{sign}{''.join(groups) or 0}.{fraction}{exponent}")
    return readings
