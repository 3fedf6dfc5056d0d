"""What each option costs and counts toward, and the rules that limit such sums."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from bdopt.encoding.shapes import Structure
from bdopt.heuristic.network import NOT_OFFERED, CoarseNetwork, check_size
from bdopt.jit.arrays import Flags, Floats, floats
from bdopt.model import constraints as kinds
from bdopt.model.instance import Instance

_ROUNDING = 1e-12
"""A sum of floats that passes its limit by a smaller share may keep it in exact decimals."""

_Range = tuple[dict[int, float], Decimal | int | None, Decimal | int | None]
"""Factors by place, and the least and the most that the sum may be."""


class Ledger:
    """A plan's *tally* holds its kit and operating cost, its volumes, and a sum for some rules.

    Each limit is on the tally and on which types are used. Money is in units of its grid.
    """

    def __init__(self, instance: Instance, structure: Structure, network: CoarseNetwork) -> None:
        self._network, self._prices, self._tree = network, structure.prices, instance.tree
        types = len(structure.prices.subtypes)
        self.volumes = slice(1, 1 + types)
        """Their places in a tally."""
        self._own_costs, orders = np.zeros(network.kits.shape), np.zeros_like(network.kits)
        for unit, shape in enumerate(network.shapes):
            self._own_costs[unit, : len(shape.kits)] = shape.costs
            orders[unit, : len(shape.kits)] = shape.orders
        check_size(network.kits.size * types)
        ordered = np.zeros((len(structure.prices.orders), types))
        for number, order in enumerate(structure.prices.orders):
            for kind, count in order:
                ordered[number, kind] = count
        self.type_sets, self.type_set_of = ordered > 0, orders
        """The sets of types that options need, and by unit and option the place of its set."""
        self._sums: list[Floats] = []
        ranges = [one for rule in instance.constraints for one in self._ranges(rule)]
        self.entries = np.dstack([self._own_costs, ordered[orders], *self._sums])
        """By unit and option: what it adds to the tally."""
        self.entries *= network.units.nodes[:, None, None]
        self._set_limits(ranges, types)
        tiers = max(map(len, structure.prices.subtypes), default=1)
        self._fixed, self._rates = np.zeros((2, tiers, types))
        for kind, lines in enumerate(structure.prices.subtypes):
            for tier in range(tiers):
                _, self._fixed[tier, kind], self._rates[tier, kind] = lines[tier % len(lines)]
        self.setups = self._fixed[0]

    def production(self, volumes: Floats) -> Floats:
        """By type. Like the others here, it takes one plan's figures or an array of many."""
        costs: Floats = (self._fixed + self._rates * volumes[..., None, :]).min(axis=-2)
        return costs * (volumes > 0.5)

    def cost(self, tally: Floats) -> Floats:
        cost: Floats = tally[..., 0] + self.production(tally[..., self.volumes]).sum(axis=-1)
        return cost

    def beyond(self, tally: Floats) -> Floats:
        """By how much each limit is passed, in changes of one node; negative if it is kept."""
        uses = tally[..., self.volumes] > 0.5
        beyond: Floats = tally @ self.factors + uses @ self.use_factors - self.most
        return beyond

    def excess(self, tally: Floats) -> Floats:
        excess: Floats = np.maximum(self.beyond(tally), 0).sum(axis=-1)
        return excess

    def needs_any_of(self, types: Flags) -> Flags:
        """By unit and option."""
        needs: Flags = (self.type_sets @ types)[self.type_set_of]
        return needs

    def average_rates(self, volumes: Floats) -> Floats:
        """With the set-up spread over the volume, or over one unit."""
        return self.production(np.maximum(volumes, 1)) / np.maximum(volumes, 1)

    def marginal_rates(self, volumes: Floats) -> Floats:
        tiers = (self._fixed + self._rates * volumes).argmin(axis=0)
        rates: Floats = self._rates[tiers, np.arange(len(volumes))]
        return rates

    def prices(self, rates: Floats, tolls: Floats) -> Floats:
        """By unit and option, with a rate for each type and a toll on each limit."""
        worth = self.factors @ tolls
        worth[0] += 1
        worth[self.volumes] += rates
        return np.where(self._network.kits == NOT_OFFERED, np.inf, self.entries @ worth)

    def _set_limits(self, ranges: list[_Range], types: int) -> None:
        limits = [
            (factors, sign, sign * float(limit))
            for factors, least, most in ranges
            for sign, limit in ((-1, least), (1, most))
            if limit is not None
        ]
        places = self.entries.shape[2]
        table = np.zeros((places + types, len(limits)))
        for number, (factors, sign, _) in enumerate(limits):
            table[list(factors), number] = sign * floats(factors.values())
        by_option = np.abs(self.entries @ table[:places])
        steps = by_option.sum(axis=(0, 1)) + np.abs(table[places:]).sum(axis=0)
        counted = np.count_nonzero(by_option, axis=(0, 1)) + np.count_nonzero(
            table[places:], axis=0
        )
        usual = np.where(counted, steps / np.maximum(counted, 1), 1.0)
        most = floats(limit for _, _, limit in limits) / usual
        self.most = most + _ROUNDING * (1 + np.abs(most))
        self.factors, self.use_factors = table[:places] / usual, table[places:] / usual
        """By place in the tally, or by type that is used, and by limit."""
        self.is_tolled = self.factors.any(axis=0)
        """By limit: a toll on the options can steer it, since it is not on types alone."""
        self.is_wanted = (self.factors[self.volumes] < 0).any(axis=1)
        """By type: a limit may call for more of it, so it is never closed."""

    def _ranges(self, rule: kinds.Constraint) -> Iterator[_Range]:
        units, row_of, index = self._network.units, self._tree.row_of, self._prices.type_index
        # Whether a type is used goes by a place counted from the end.
        uses = {name: kind - len(index) for name, kind in index.items()}
        match rule:
            case kinds.TypeCount():
                yield dict.fromkeys(uses.values(), 1), rule.min, rule.max
            case kinds.Volume():
                yield {1 + index[rule.type]: 1}, rule.min, rule.max
            case kinds.ExclusiveTypes():
                yield {uses[name]: 1 for name in rule.types}, None, 1
            case kinds.TypeRequires() if rule.type != rule.requires:
                yield {uses[rule.type]: 1, uses[rule.requires]: -1}, None, 0
            case kinds.KitCount():
                rows = (
                    self._tree.controls if rule.nodes is None else [row_of[n] for n in rule.nodes]
                )
                yield {self._sum_of([(row, rule.kit, 1.0) for row in rows]): 1}, rule.min, rule.max
            case kinds.SubtreeCost():
                for top in units.of_row[row_of[rule.node]]:
                    costs, inside = np.zeros_like(self._own_costs), units.subtree(top)
                    costs[inside] = self._own_costs[inside] / units.nodes[top]
                    yield {self._added(costs): 1}, None, self._prices.limit(rule.max)
            case kinds.Linear():
                terms = [(row_of[t.node], t.kit, float(t.coef)) for t in rule.terms if t.node]
                factors = {self._sum_of(terms): 1.0}
                for term in (term for term in rule.terms if term.node is None):
                    place = 1 + index[term.volume] if term.volume else uses[term.uses or ""]
                    factors[place] = factors.get(place, 0) + float(term.coef)
                yield factors, rule.min, rule.max

    def _sum_of(self, terms: list[tuple[int, str | None, float]]) -> int:
        network, sums = self._network, np.zeros_like(self._own_costs)
        for row, kit, factor in terms:
            for unit in network.units.of_row[row]:
                sums[unit] += factor * (network.kits[unit] == self._prices.kit_index[kit])
        return self._added(sums)

    def _added(self, by_option: Floats) -> int:
        self._sums.append(by_option)
        check_size(by_option.size * len(self._sums))
        return self.volumes.stop + len(self._sums) - 1
