"""A concave production cost as the least of several straight lines, the subtypes."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from bdopt.model.parts import EquipmentType


class Subtype(NamedTuple):
    """`fixed + rate * volume` is the production cost from volume `first` to the next subtype."""

    first: int
    fixed: int
    rate: int


def subtypes(equipment: EquipmentType, in_units: Callable[[Decimal], int]) -> list[Subtype]:
    """One line for each price tier. Outside its own tier, a line lies above the true cost."""
    lines = [Subtype(1, in_units(equipment.setup), in_units(equipment.unit_cost))]
    for discount in equipment.discounts:
        rate = in_units(discount.unit_cost)
        if rate < lines[-1].rate:
            last = lines[-1] if discount.above else lines.pop()
            fixed = last.fixed + discount.above * (last.rate - rate)
            lines.append(Subtype(discount.above + 1, fixed, rate))
    return lines
