"""The rows of an instance: equipment types, kits, nodes and link exceptions."""

from decimal import Decimal
from typing import Literal

from pydantic import Field

from bdopt.model.fields import ZERO, Amount, Id, Probability, Record, Weight, Whole


class Discount(Record):
    above: Whole
    unit_cost: Amount


class EquipmentType(Record):
    id: Id
    setup: Amount = ZERO
    unit_cost: Amount = ZERO
    discounts: tuple[Discount, ...] = ()
    operating_cost: Amount = ZERO


class Channel(Record):
    """A link that works with probability `p` and then takes `delay`."""

    delay: Amount = ZERO
    p: Probability


class Kit(Record):
    id: Id
    modules: dict[Id, Whole] = Field(default_factory=dict)
    cost: Amount = ZERO
    paths: tuple[Channel, ...] = ()
    lateral: Channel | None = None
    direct: Channel | None = None


class Node(Record):
    """One row of the tree, which `count` may turn into many copies."""

    id: Id
    parent: Id | None = None
    count: Whole | None = None
    kits: tuple[Id, ...] = ()
    optional: bool = False
    operating_cost: dict[Id, Amount] = Field(default_factory=dict)
    weight: Weight = 1.0
    deadline: Amount | None = None
    installed: Id | None = None

    def deadline_or(self, default: Decimal | None) -> Decimal | None:
        return default if self.deadline is None else self.deadline


class Link(Channel):
    """An exception to what a kit says about one pair of nodes."""

    kind: Literal["path", "lateral", "direct"]
    kit: Id
    source: Id = Field(alias="from")
    to: Id
