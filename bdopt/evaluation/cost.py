"""A plan's cost, in exact decimals, tier by tier as the price list reads."""

from collections import Counter
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal, localcontext

from bdopt.evaluation.plan import KitsByRow
from bdopt.model.distances import distance
from bdopt.model.fields import EXACT, ZERO
from bdopt.model.instance import Instance
from bdopt.model.parts import EquipmentType, Kit


@dataclass(frozen=True)
class TypeBill:
    """What one used type costs to make. `tier` counts from 1 and is the last one reached."""

    volume: int
    tier: int
    setup: Decimal
    production: Decimal


@dataclass(frozen=True)
class Bill:
    types: dict[str, TypeBill]
    setup: Decimal
    production: Decimal
    operation: Decimal
    """Kit costs and operating costs."""
    total: Decimal


class Accountant:
    def __init__(self, instance: Instance) -> None:
        self._tree, self._nodes = instance.tree, instance.tree.nodes
        self._kits = {kit.id: kit for kit in instance.kits}
        self._types = {equipment.id: equipment for equipment in instance.types}

    def bill(self, plan: KitsByRow) -> Bill:
        volumes: Counter[str] = Counter()
        operation = ZERO
        with localcontext(EXACT):
            for row, kits in plan.items():
                for kit in set(kits):
                    if kit is not None:
                        nodes = kits.count(kit)
                        operation += nodes * self.operation(row, kit)
                        for name, modules in self.deliveries(row, kit).items():
                            volumes[name] += nodes * modules
            types = {
                name: type_bill(equipment, volumes[name])
                for name, equipment in self._types.items()
                if volumes[name]
            }
            setup = sum((item.setup for item in types.values()), ZERO)
            production = sum((item.production for item in types.values()), ZERO)
            return Bill(types, setup, production, operation, setup + production + operation)

    def deliveries(self, row: int, kit_id: str) -> dict[str, int]:
        """The modules to be produced for one node: those beyond what is installed there."""
        installed = self._nodes[row].installed
        standing = {} if installed is None else self._kits[installed].modules
        return {
            name: needed - standing.get(name, 0)
            for name, needed in self._kits[kit_id].modules.items()
            if needed > standing.get(name, 0)
        }

    def operation(self, row: int, kit_id: str) -> Decimal:
        """Kit and operating cost of one installation; exact in the `EXACT` context."""
        kit, own_rates = self._kits[kit_id], self._nodes[row].operating_cost
        own_cost = ZERO if kit_id == self._nodes[row].installed else self.own_cost(row, kit)
        return own_cost + sum(
            modules * own_rates.get(name, self._types[name].operating_cost)
            for name, modules in kit.modules.items()
        )

    def own_cost(self, row: int, kit: Kit) -> Decimal:
        tree, cost = self._tree, kit.cost + self._nodes[row].surcharge(kit.id)
        if not kit.cost_per_km:
            return cost
        by_length = ZERO
        for child in tree.linked_children(row):
            by_length += kit.cost_per_km * distance(tree, row, child) * tree.count[child]
        return cost + by_length.scaleb(2).to_integral_value(ROUND_HALF_UP).scaleb(-2)


def type_bill(equipment: EquipmentType, volume: int) -> TypeBill:
    reached = [discount for discount in equipment.discounts if discount.above < volume]
    production, unpriced = ZERO, volume
    for discount in reversed(reached):
        production += (unpriced - discount.above) * discount.unit_cost
        unpriced = discount.above
    production += unpriced * equipment.unit_cost
    return TypeBill(volume, len(reached) + 1, equipment.setup, production)
