"""The kinds of value in an instance, and the base of its records."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from decimal import Context, Decimal, InvalidOperation
from enum import Enum, auto
from numbers import Integral, Real
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    SerializerFunctionWrapHandler,
    WithJsonSchema,
    model_serializer,
)

MOST_DIGITS = 30
"""Digits that a number may have on either side of its decimal point."""

VAST = Decimal(10) ** (2 * MOST_DIGITS + 10)
"""More than any plan costs."""

EXACT = Context(prec=6 * MOST_DIGITS)
"""Sums and products of an instance's numbers never round in this context."""


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", validate_by_name=True, defer_build=True)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy with some fields changed, which are checked as those of a new record are."""
        if not update:
            return super().model_copy(deep=deep)
        names = {
            field.alias: name for name, field in type(self).model_fields.items() if field.alias
        }
        kept = {name: getattr(self, name) for name in self.model_fields_set}
        changed = {names.get(key, key): value for key, value in update.items()}
        return self._checked((deepcopy(kept) if deep else kept) | changed)

    @classmethod
    def _checked(cls, fields: dict[str, Any]) -> Self:
        return cls.model_validate(fields)


class SparseRecord(Record):
    """Its `SPARSE` fields, which few instances use, are dumped only where they are used."""

    SPARSE: ClassVar[tuple[str, ...]]

    @model_serializer(mode="wrap")
    def _dump(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # With a return type, pydantic would take that for the schema of the dump.
        fields = dump(self)
        for name in self._undumped():
            fields.pop(name, None)
        return fields

    def _undumped(self) -> list[str]:
        fields = type(self).model_fields
        return [name for name in self.SPARSE if getattr(self, name) == fields[name].default]


class Share(float):
    """A reach given as a percentage of some weight. It reads as that reach.

    The instance that holds it supplies the weight; until then that is 1.
    """

    percent: Decimal

    @classmethod
    def of(cls, percent: Decimal, weight: float = 1.0) -> "Share":
        if not 0 <= percent <= 100:
            raise ValueError(f"a share lies between 0% and 100%, but this is {percent:f}%")
        share = cls(EXACT.divide(EXACT.multiply(percent, Decimal(repr(weight))), 100))
        share.percent = percent.copy_abs()
        return share

    @property
    def text(self) -> str:
        return f"{EXACT.normalize(self.percent):f}%"


class UnstatedWeight(float):
    """A terminal without a weight counts as 1, but a control node without one does not count."""


class Role(Enum):
    """What a number stands for. That decides which signs it may carry, and what presolve does."""

    PLAIN = auto()
    MONEY = auto()
    PROBABILITY = auto()
    REACH = auto()
    DEGREES = auto()


@dataclass(frozen=True)
class Unreadable:
    """Stands where a reader found something that it must not guess at."""

    reason: str


def to_number(value: object, is_exact: bool = True) -> Decimal:
    """Read a number as the decimal that was written, so that 0.1 is one tenth.

    One that is not kept exact, but as a float, may have any number of decimals.
    """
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
    is_too_fine = is_exact and int(number.as_tuple().exponent) < -MOST_DIGITS
    if number.adjusted() >= MOST_DIGITS or is_too_fine:
        raise ValueError(f"has more than {MOST_DIGITS} digits before or after the decimal point")
    return number


def to_amount(value: object, is_exact: bool = True) -> Decimal:
    number = to_number(value, is_exact)
    if number < 0:
        raise ValueError(f"must not be negative, but is {number}")
    return number


def _to_whole(value: object) -> int:
    number = to_amount(value)
    if number != int(number):
        raise ValueError(f"must be a whole number, but is {number}")
    return int(number)


def _to_weight(value: object) -> float:
    return value if isinstance(value, UnstatedWeight) else float(to_amount(value, is_exact=False))


def to_reach(value: object) -> float:
    """A number, or a share such as "90%"."""
    if isinstance(value, str) and value.rstrip().endswith("%"):
        return Share.of(to_number(value.rstrip().removesuffix("%")))
    return value if isinstance(value, Share) else _to_weight(value)


def _to_probability(value: object) -> float:
    number = to_amount(value, is_exact=False)
    if number > 1:
        hint = f"; for {number}% write {number / 100}" if number <= 100 else ""
        raise ValueError(f"a probability lies between 0 and 1, but this is {number}{hint}")
    return float(number)


def _to_coordinate(value: object) -> float:
    return float(to_number(value, is_exact=False))


def _degrees(what: str, most: int) -> BeforeValidator:
    def checked(value: object) -> float:
        if abs(degrees := _to_coordinate(value)) > most:
            raise ValueError(
                f"a {what} lies between -{most} and {most} degrees, but this is {degrees:.15g};"
                " are lat and lon swapped, or is the decimal mark lost? For km, give x and y"
            )
        return degrees

    return BeforeValidator(checked)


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


def _schema(kind: str | list[str], **limits: int | str) -> WithJsonSchema:
    return WithJsonSchema({"type": kind, **limits})


Id = Annotated[str, BeforeValidator(to_id), _schema(["string", "integer"])]
Number = Annotated[Decimal, BeforeValidator(to_number), _schema("number")]
Amount = Annotated[Decimal, BeforeValidator(to_amount), _schema("number", minimum=0)]
Money = Annotated[Amount, Role.MONEY]
Weight = Annotated[float, PlainValidator(_to_weight), _schema("number", minimum=0)]
Reach = Annotated[
    float,
    Role.REACH,
    PlainValidator(to_reach),
    PlainSerializer(lambda reach: reach.text if isinstance(reach, Share) else reach),
    _schema(["number", "string"], minimum=0, pattern=r"^(100(\.0+)?|[0-9]{1,2}(\.[0-9]+)?) ?%$"),
]
Whole = Annotated[int, BeforeValidator(_to_whole), _schema("integer", minimum=0)]
Probability = Annotated[
    float,
    Role.PROBABILITY,
    BeforeValidator(_to_probability),
    _schema("number", minimum=0, maximum=1),
]
Coordinate = Annotated[float, BeforeValidator(_to_coordinate), _schema("number")]
Latitude = Annotated[float, _degrees("latitude", 90), _schema("number", minimum=-90, maximum=90)]
Longitude = Annotated[
    float, _degrees("longitude", 180), _schema("number", minimum=-180, maximum=180)
]

ZERO = Decimal(0)
