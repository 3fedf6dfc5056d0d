"""All money in whole units of one grid."""

from decimal import ROUND_HALF_UP, Decimal, localcontext
from functools import cache

from bdopt.encoding.grid import Grid
from bdopt.model.distances import distance
from bdopt.model.errors import Unsupported
from bdopt.model.fields import EXACT, ZERO
from bdopt.model.instance import Instance
from bdopt.model.parts import Node, SurchargedNode
from bdopt.model.production import subtypes

MOST_UNITS = 2**52
"""Whole numbers up to here add exactly as floats."""

_CENT = Decimal("0.01")

Order = tuple[tuple[int, int], ...]
"""Types, each with a number of units."""


def surcharges(instance: Instance) -> dict[str, dict[str, Decimal]]:
    """By node and kit on its menu: what the length of its links adds to the kit's own cost."""
    tree, found = instance.tree, dict[str, dict[str, Decimal]]()
    rates = {kit.id: kit.cost_per_km for kit in instance.kits if kit.cost_per_km}
    with localcontext(EXACT):
        for row in tree.controls:
            node = tree.nodes[row]
            if isinstance(node, SurchargedNode):
                found[node.id] = node.surcharges
            elif rates and (kits := (rates.keys() & node.kits) - {node.installed}):
                km = sum(tree.count[to] * distance(tree, row, to) for to in tree.children[row])
                found[node.id] = {
                    kit: (rates[kit] * km).quantize(_CENT, ROUND_HALF_UP) for kit in kits
                }
    return found


class Prices:
    """Kits and types go by their place in the catalogue. Kit -1 stands for no kit.

    `unbounded` keeps the grid exact however many units that takes, for Python's own integers.
    """

    def __init__(self, instance: Instance, unbounded: bool = False) -> None:
        types, kits = instance.types, instance.kits
        rates = [
            *(equipment.unit_cost for equipment in types),
            *(equipment.operating_cost for equipment in types),
            *(discount.unit_cost for equipment in types for discount in equipment.discounts),
            *(rate for node in instance.nodes for rate in node.operating_cost.values()),
        ]
        setups = [equipment.setup for equipment in types]
        kit_costs = [kit.cost for kit in kits]
        self._surcharges = surcharges(instance)
        extras = [extra for by_kit in self._surcharges.values() for extra in by_kit.values()]
        controls = instance.tree.control_count
        most_modules = controls * max(sum(kit.modules.values()) for kit in kits)
        if most_modules > MOST_UNITS:
            raise Unsupported(f"the volumes could exceed {MOST_UNITS:.1e} units")
        with localcontext(EXACT):
            self.ceiling = (
                sum(setups)
                + controls * (max(kit_costs) + max(extras, default=ZERO))
                + 2 * most_modules * max(rates, default=ZERO)
            )
            """No plan costs more."""
        most_units = 10**EXACT.prec if unbounded else MOST_UNITS
        self.grid = Grid(rates + setups + kit_costs + extras, self.ceiling, most_units)
        floor = self.grid.floor
        self.type_index = {equipment.id: index for index, equipment in enumerate(types)}
        self.kit_index: dict[str | None, int] = {kit.id: index for index, kit in enumerate(kits)}
        self.kit_index[None] = -1
        self.kit_ids = list(self.kit_index)
        self.subtypes = [subtypes(equipment, floor) for equipment in types]
        self.modules = [
            [(self.type_index[name], count) for name, count in kit.modules.items() if count]
            for kit in kits
        ] + [[]]
        self.orders: list[Order] = [(), *map(tuple, self.modules[:-1])]
        """Each list of modules that some node may need to have produced."""
        self._order_numbers = {order: number for number, order in enumerate(self.orders)}
        self._orders_of: dict[tuple[str | None, tuple[int, ...]], tuple[int, ...]] = {}
        self._floor = cache(floor)
        self._kit_costs = [*map(floor, kit_costs), 0]
        self._usual_rates = [floor(equipment.operating_cost) for equipment in types]

    def operation(self, node: Node, kits: tuple[int, ...]) -> tuple[int, ...]:
        """The kit and operating cost of each of the kits at a node."""
        rates = self._usual_rates
        if node.operating_cost:
            rates = rates.copy()
            for name, rate in node.operating_cost.items():
                rates[self.type_index[name]] = self._floor(rate)
        own_costs = self._kit_costs
        if node.id in self._surcharges:
            own_costs = own_costs.copy()
            for name, extra in self._surcharges[node.id].items():
                own_costs[self.kit_index[name]] += self.grid.floor(extra)
        costs, kept = [], self.kit_index[node.installed]
        for kit in kits:
            cost = 0 if kit == kept else own_costs[kit]
            for index, count in self.modules[kit]:
                cost += count * rates[index]
            costs.append(cost)
        return tuple(costs)

    def orders_at(self, node: Node, kits: tuple[int, ...]) -> tuple[int, ...]:
        """For each of the kits, the place in `orders` of its modules beyond those installed."""
        if (key := (node.installed, kits)) not in self._orders_of:
            standing = dict(self.modules[self.kit_index[node.installed]])
            self._orders_of[key] = tuple([self._order(kit, standing) for kit in kits])
        return self._orders_of[key]

    def _order(self, kit: int, standing: dict[int, int]) -> int:
        missing = ((kind, count - standing.get(kind, 0)) for kind, count in self.modules[kit])
        order = tuple((kind, count) for kind, count in missing if count > 0)
        if (number := self._order_numbers.setdefault(order, len(self.orders))) == len(self.orders):
            self.orders.append(order)
        return number

    def limit(self, amount: Decimal | None) -> int:
        """A budget in units. A vast one, or none, becomes one that no plan exceeds."""
        return self.grid.floor(self.ceiling if amount is None else min(amount, self.ceiling))
