"""The kinds of value in an instance, and the base of its records."""

from dataclasses import dataclass
from decimal import Context, Decimal, InvalidOperation
from numbers import Integral, Real
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, WithJsonSchema

MOST_DIGITS = 30
"""Digits that a number may have on either side of its decimal point."""

VAST = Decimal(10) ** (2 * MOST_DIGITS + 10)
"""More than any plan costs."""

EXACT = Context(prec=6 * MOST_DIGITS)
"""Sums and products of an instance's numbers never round in this context."""


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", validate_by_name=True, defer_build=True)


@dataclass(frozen=True)
class Unreadable:
    """Stands where a reader found something that it must not guess at."""

    reason: str


def to_number(value: object) -> Decimal:
    """Read a number as the decimal that was written, so that 0.1 is one tenth."""
    if isinstance(value, Unreadable):
        raise ValueError(value.reason)
    if isinstance(value, bool) or not isinstance(value, Decimal | int | str | Real):
        raise ValueError(f"must be a number, not {describe(value)}")
    try:
        number = Decimal(value if isinstance(value, Decimal | int) else str(value))
    except InvalidOperation:
        raise ValueError(f"must be a number such as 1234.5, not {describe(value)}") from None
    if not number.is_finite():
        raise ValueError(f"must be a finite number, not {number}")
    if not number:
        return Decimal(0)
    if number.adjusted() >= MOST_DIGITS or int(number.as_tuple().exponent) < -MOST_DIGITS:
        raise ValueError(f"has more than {MOST_DIGITS} digits before or after the decimal point")
    return number


def to_amount(value: object) -> Decimal:
    number = to_number(value)
    if number < 0:
        raise ValueError(f"must not be negative, but is {number}")
    return number


def _to_whole(value: object) -> int:
    number = to_amount(value)
    if number != int(number):
        raise ValueError(f"must be a whole number, but is {number}")
    return int(number)


def _to_probability(value: object) -> float:
    number = to_amount(value)
    if number > 1:
        hint = f"; for {number}% write {number / 100}" if number <= 100 else ""
        raise ValueError(f"a probability lies between 0 and 1, but this is {number}{hint}")
    return float(number)


def to_id(value: object) -> str:
    if isinstance(value, Unreadable):
        raise ValueError(value.reason)
    if isinstance(value, bool) or not isinstance(value, str | Integral | Decimal | float):
        raise ValueError(f"must be a name, not {describe(value)}")
    text = str(value)
    if not text.strip():
        raise ValueError("must not be empty")
    try:
        text.encode()
    except UnicodeEncodeError:
        raise ValueError(f"{text!r} is not valid Unicode text") from None
    return text


def describe(value: object) -> str:
    if value is None:
        return "empty"
    if isinstance(value, Unreadable):
        return f"a cell that {value.reason}"
    if isinstance(value, dict):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    return repr(value[:60]) if isinstance(value, str) else str(value)


def _schema(kind: str | list[str], **limits: int) -> WithJsonSchema:
    return WithJsonSchema({"type": kind, **limits})


Id = Annotated[str, BeforeValidator(to_id), _schema(["string", "integer"])]
Number = Annotated[Decimal, BeforeValidator(to_number), _schema("number")]
Amount = Annotated[Decimal, BeforeValidator(to_amount), _schema("number", minimum=0)]
Weight = Annotated[float, BeforeValidator(to_amount), _schema("number", minimum=0)]
Whole = Annotated[int, BeforeValidator(_to_whole), _schema("integer", minimum=0)]
Probability = Annotated[
    float, BeforeValidator(_to_probability), _schema("number", minimum=0, maximum=1)
]

ZERO = Decimal(0)
