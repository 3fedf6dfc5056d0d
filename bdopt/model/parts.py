"""The rows of an instance: equipment types, curves, kits, nodes and link exceptions."""

from collections.abc import Callable
from decimal import Decimal
from typing import Literal, Self

from pydantic import Field, model_validator

from bdopt.model.fields import (
    ZERO,
    Amount,
    Coordinate,
    Id,
    Latitude,
    Longitude,
    Probability,
    Record,
    SparseRecord,
    UnstatedWeight,
    Weight,
    Whole,
)

_UNSTATED = UnstatedWeight(1)


class Discount(Record):
    above: Whole
    unit_cost: Amount


class EquipmentType(Record):
    id: Id
    setup: Amount = ZERO
    unit_cost: Amount = ZERO
    discounts: tuple[Discount, ...] = ()
    operating_cost: Amount = ZERO


class Point(Record):
    km: Amount
    p: Probability


class Curve(Record):
    """A link's probability by its length.

    It is level up to the first point and straight between points. Beyond the last there is no link.
    """

    id: Id
    points: tuple[Point, ...]


class Channel(SparseRecord):
    """A kit's link. It works with probability `p`, or as its `curve` says, and takes `delay`."""

    SPARSE = ("p", "curve")

    delay: Amount = ZERO
    p: Probability | None = None
    curve: Id | None = None

    @model_validator(mode="after")
    def _has_one_probability(self) -> Self:
        if self.p is None and self.curve is None:
            raise ValueError("'p' is missing; give it, or a curve")
        if self.p is not None and self.curve is not None:
            raise ValueError("it has both p and a curve; keep one")
        return self


class Kit(SparseRecord):
    SPARSE = ("cost_per_km",)

    id: Id
    modules: dict[Id, Whole] = Field(default_factory=dict)
    cost: Amount = ZERO
    cost_per_km: Amount = ZERO
    paths: tuple[Channel, ...] = ()
    lateral: Channel | None = None
    direct: Channel | None = None

    @property
    def channels(self) -> list[Channel]:
        return [channel for channel in (*self.paths, self.lateral, self.direct) if channel]

    def with_channels(self, change: Callable[[Channel], Channel]) -> Self:
        return self.model_copy(
            update={
                "paths": tuple(map(change, self.paths)),
                "lateral": self.lateral and change(self.lateral),
                "direct": self.direct and change(self.direct),
            }
        )

    @property
    def hops_by_distance(self) -> bool:
        """Whether a curve bears on how the signal gets to a child."""
        return any(link and link.curve for link in (*self.paths, self.lateral))


class Defaults(Record):
    """What each control node has for a field that it leaves out."""

    kits: tuple[Id, ...] = ()
    optional: bool = False


class Node(SparseRecord):
    """One row of the tree, which `count` may turn into many copies."""

    SPARSE = ("lat", "lon", "x", "y", "km")

    id: Id
    parent: Id | None = None
    count: Whole | None = None
    kits: tuple[Id, ...] = ()
    optional: bool = False
    operating_cost: dict[Id, Amount] = Field(default_factory=dict)
    weight: Weight = Field(default_factory=lambda: _UNSTATED)
    deadline: Amount | None = None
    installed: Id | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None
    km: Amount | None = None

    @property
    def has_weight(self) -> bool:
        """Whether one is stated. A control node then also counts as a terminal."""
        return not isinstance(self.weight, UnstatedWeight)

    @property
    def position(self) -> tuple[float, float] | None:
        """East and north: `lon` and `lat`, or `x` and `y`."""
        east, north = (self.x, self.y) if self.lat is None else (self.lon, self.lat)
        return None if east is None or north is None else (east, north)

    def deadline_or(self, default: Decimal | None) -> Decimal | None:
        return default if self.deadline is None else self.deadline

    def surcharge(self, kit: str) -> Decimal:
        """What adds to the kit's own cost here, beside its price by the kilometre."""
        return ZERO

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Node) or not super().__eq__(other):
            return False
        return not self.kits or self.has_weight == other.has_weight

    def _undumped(self) -> list[str]:
        return super()._undumped() + (["weight"] if self.kits and not self.has_weight else [])


class SurchargedNode(Node):
    """In no file: presolve writes prices by the kilometre out, to change each by itself."""

    surcharges: dict[Id, Amount]

    def surcharge(self, kit: str) -> Decimal:
        return self.surcharges.get(kit, ZERO)


class Link(Record):
    """An exception to what a kit says about one pair of nodes."""

    delay: Amount = ZERO
    p: Probability
    kind: Literal["path", "lateral", "direct"]
    kit: Id
    source: Id = Field(alias="from")
    to: Id
