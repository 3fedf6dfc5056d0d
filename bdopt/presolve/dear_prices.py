"""Prices that dwarf the others, such as one written to forbid a kit."""

import math
from collections.abc import Callable, Iterator
from decimal import Decimal, localcontext
from itertools import pairwise

from bdopt.encoding.prices import Prices, surcharges
from bdopt.model.constraints import limits
from bdopt.model.fields import EXACT, MOST_DIGITS, ZERO, Role
from bdopt.model.instance import Instance
from bdopt.model.parts import EquipmentType, Kit, Node, SurchargedNode

_ORDINARY_DECADES = 7
"""Every method copes with prices that span so many powers of ten."""

_LEAST_JUMP = 100
"""Trying a jump takes a pass over the instance, and closing a smaller one would gain little."""

Repricing = Callable[[Decimal], Decimal]


def all_prices(instance: Instance) -> list[Decimal]:
    prices = [kit.cost for kit in instance.kits]
    for equipment in instance.types:
        prices += [equipment.setup, equipment.unit_cost, equipment.operating_cost]
        prices += [discount.unit_cost for discount in equipment.discounts]
    for node in instance.nodes:
        if node.operating_cost:
            prices += node.operating_cost.values()
    prices += [extra for by_kit in surcharges(instance).values() for extra in by_kit.values()]
    return list(filter(None, prices))


def has_wide_prices(instance: Instance) -> bool:
    prices = all_prices(instance)
    return bool(prices) and max(prices).adjusted() - min(prices).adjusted() > _ORDINARY_DECADES


def jumps(instance: Instance) -> Iterator[tuple[Decimal, Decimal]]:
    """By rising price: the most that a plan costs without any from there up, and that price."""
    for lower, price in pairwise(sorted(set(all_prices(instance)))):
        if price >= _LEAST_JUMP * lower:
            ceiling = Prices(_capped(instance, lower)).ceiling
            if ceiling < price:
                yield ceiling, price


def affordable(instance: Instance, most: Decimal) -> Instance | None:
    """Without the choices that by themselves cost over `most`. `None` if a node has none left."""
    prices = Prices(instance, unbounded=True)
    limit = prices.limit(most)

    def production(order: int) -> int:
        return sum(
            min(line.fixed + line.rate * count for line in prices.subtypes[kind])
            for kind, count in prices.orders[order]
        )

    nodes = []
    for node in instance.nodes:
        if node.kits:
            kits = tuple(prices.kit_index[kit] for kit in node.kits)
            costs = zip(prices.operation(node, kits), prices.orders_at(node, kits), strict=True)
            fits = [own + production(order) <= limit for own, order in costs]
            if not all(fits):
                kept = tuple(kit for kit, fit in zip(node.kits, fits, strict=True) if fit)
                if not (kept or node.optional):
                    return None
                node = node.model_copy(update={"kits": kept})
        nodes.append(node)
    # Nothing pays the prices above the limit now, but they would still stretch the money grid.
    highest = max((price for price in all_prices(instance) if price <= most), default=ZERO)
    return _capped(instance._replace(nodes=tuple(nodes)), highest)


def squeezed(instance: Instance, budget: Decimal) -> tuple[Instance, Decimal]:
    """With each jump in the prices closed up, so that the same plans keep each limit on money.

    A cost is so many dear units and a rest. While no rest adds up to a unit, costs compare by
    units first and by rests second, whatever a unit is worth.
    """
    with localcontext(EXACT):
        for _, price in jumps(instance):
            dear = [int(p.scaleb(MOST_DIGITS)) for p in all_prices(instance) if p >= price]
            for unit in (price, Decimal(math.gcd(*dear)).scaleb(-MOST_DIGITS).normalize()):
                if closer := _with_smaller_unit(instance, budget, unit):
                    return squeezed(*closer)
    return instance, budget


def _with_smaller_unit(
    instance: Instance, budget: Decimal, unit: Decimal
) -> tuple[Instance, Decimal] | None:
    most_rest = Prices(_repriced(instance, lambda price: price % unit)).ceiling
    smaller = Decimal(1).scaleb(most_rest.adjusted() + 1)
    if not most_rest or 2 * smaller > unit:
        return None

    def shrunk(amount: Decimal) -> Decimal:
        units, rest = divmod(amount, unit)
        return units * smaller + min(rest, most_rest)

    rules = tuple(
        rule.model_copy(
            update={key: shrunk(most) for key, most in limits(rule, Role.MONEY).items()}
        )
        for rule in instance.constraints
    )
    return _repriced(instance, shrunk)._replace(constraints=rules), shrunk(budget)


def _capped(instance: Instance, highest: Decimal) -> Instance:
    return _repriced(instance, lambda price: min(price, highest))


def _repriced(instance: Instance, new: Repricing) -> Instance:
    def of_type(equipment: EquipmentType) -> EquipmentType:
        own = ("setup", "unit_cost", "operating_cost")
        discounts = tuple(
            discount.model_copy(update={"unit_cost": new(discount.unit_cost)})
            for discount in equipment.discounts
        )
        changes = {name: new(getattr(equipment, name)) for name in own}
        return equipment.model_copy(update={**changes, "discounts": discounts})

    def of_kit(kit: Kit) -> Kit:
        return kit.model_copy(update={"cost": new(kit.cost), "cost_per_km": ZERO})

    by_length = surcharges(instance)

    def of_node(node: Node) -> Node:
        if node.id in by_length:
            extras = {kit: new(extra) for kit, extra in by_length[node.id].items()}
            stated = {key: getattr(node, key) for key in node.model_fields_set}
            node = SurchargedNode(**stated | {"surcharges": extras})
        rates = {name: new(rate) for name, rate in node.operating_cost.items()}
        return node.model_copy(update={"operating_cost": rates}) if rates else node

    return instance._replace(
        types=tuple(map(of_type, instance.types)),
        kits=tuple(map(of_kit, instance.kits)),
        nodes=tuple(map(of_node, instance.nodes)),
    )
