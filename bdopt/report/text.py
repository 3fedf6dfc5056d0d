"""Numbers and users' text, made fit to print."""

from decimal import Decimal

NOTHING = "-"


def printable(text: str) -> str:
    """Show control characters as escapes, so that an id cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def figure(value: float | Decimal | None, digits: int = 10) -> str:
    if value is None:
        return NOTHING
    exact = value if isinstance(value, Decimal) else Decimal(f"{value:.{digits}g}")
    if exact and exact.adjusted() < -6:
        return f"{float(exact):.3g}"
    text = f"{exact:,f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float | None) -> str:
    if share is None:
        return NOTHING
    return "<0.0001%" if 0 < share < 1e-6 else f"{figure(100 * share, 3)}%"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
