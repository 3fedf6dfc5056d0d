"""What to order of each type, tier by tier as the price list reads."""

from collections.abc import Iterable, Mapping
from decimal import Decimal, localcontext
from itertools import pairwise
from typing import NamedTuple

from bdopt.model.fields import EXACT, ZERO
from bdopt.model.parts import EquipmentType


class Tier(NamedTuple):
    """The units from `first` to `last` of a type, which have one price."""

    number: int
    first: int
    last: int
    price: Decimal
    amount: Decimal

    @property
    def units(self) -> int:
        return self.last - self.first + 1


class Order(NamedTuple):
    units: int
    setup: Decimal
    tiers: list[Tier]
    amount: Decimal
    """The set-up and all tiers."""


def order_list(
    types: Iterable[EquipmentType],
    volumes: Mapping[str, int],
    earlier: Mapping[str, int] | None = None,
) -> dict[str, Order]:
    """By type, what brings its `earlier` volume up to the one in `volumes`."""
    spans = ((kind, (earlier or {}).get(kind.id, 0), volumes.get(kind.id, 0)) for kind in types)
    with localcontext(EXACT):
        return {
            kind.id: _order(kind, made, volume) for kind, made, volume in spans if volume > made
        }


def beyond_orders(total: Decimal, order: Mapping[str, Order]) -> Decimal:
    """What is left of a total for installing and operating the kits."""
    with localcontext(EXACT):
        return total - sum(item.amount for item in order.values())


def _order(equipment: EquipmentType, made: int, volume: int) -> Order:
    ends = [made, *(min(max(step.above, made), volume) for step in equipment.discounts), volume]
    prices = [equipment.unit_cost, *(step.unit_cost for step in equipment.discounts)]
    tiers = [
        Tier(index + 1, above + 1, last, prices[index], (last - above) * prices[index])
        for index, (above, last) in enumerate(pairwise(ends))
        if last > above
    ]
    setup = ZERO if made else equipment.setup
    return Order(volume - made, setup, tiers, sum((tier.amount for tier in tiers), setup))
