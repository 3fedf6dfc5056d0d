"""Numbers and users' text, made fit to print."""

from collections.abc import Sequence
from decimal import Decimal

NOTHING = "-"
_LEAST_SHOWN = 1e-6
"""A percentage has at most four decimals."""
_ROUNDING = 1e-14
"""What adding up the parts of a certain arrival may leave."""
_SPACES_AND_JOINERS = "\xa0\u2009\u202f\u3000\u200c\u200d"


def printable(text: str) -> str:
    """Show control characters as escapes, so that an id cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def clipped(text: str, most: int) -> str:
    """For a page or a picture, which can show the spaces and joiners that some scripts need."""
    if not text.isprintable():
        text = "".join(c if c in _SPACES_AND_JOINERS else printable(c) for c in text)
    return text if len(text) <= most else text[: most - 1] + "…"


def figure(value: float | Decimal | None, digits: int = 10) -> str:
    if value is None:
        return NOTHING
    exact = value if isinstance(value, Decimal) else Decimal(f"{value:.{digits}g}")
    if exact and exact.adjusted() < -6:
        return f"{float(exact):.3g}"
    text = f"{exact:,f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def reach_figure(reach: float, digits: int = 6) -> str:
    """Whole units are never rounded away."""
    return figure(reach, min(15, max(digits, len(f"{abs(reach):.0f}"))))


def lost_text(weight: float) -> str:
    """Rounding noise, where nothing is lost, is not shown."""
    return reach_figure(round(weight, 12) or 0, 4)


def cash(amount: float | Decimal | None, currency: str | None) -> str:
    """Where a currency is named, tenths are written as cents."""
    text = figure(amount, 15)
    return text + "0" if currency and text[-2:-1] == "." else text


def money(amount: float | Decimal | None, currency: str | None) -> str:
    return cash(amount, currency) + (f" {currency}" if currency and amount is not None else "")


def percent(share: float | None) -> str:
    if share is None:
        return NOTHING
    return "<0.0001%" if 0 < share < _LEAST_SHOWN else f"{figure(100 * share, 3)}%"


def chance(probability: float) -> str:
    """A percentage that reads 0% or 100% only for what is impossible or certain."""
    if 0 < probability < 0.001 or _ROUNDING < 1 - probability < _LEAST_SHOWN:
        return "<0.1%" if probability < 0.5 else ">99.9999%"
    texts = (f"{100 * probability:.{places}f}" for places in range(1, 5))
    return next((text for text in texts if float(text) < 100), "100").removesuffix(".0") + "%"


def signed(value: float, digits: int = 10) -> str:
    return ("+" if value > 0 else "") + figure(value or 0, digits)


def kit_name(kit: str | None) -> str:
    return "(no kit)" if kit is None else kit


def listed(items: Sequence[str], most: int) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
