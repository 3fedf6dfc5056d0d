"""Which kit each node gets, and what that costs under the split into subtypes."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from itertools import chain

from bdopt.encoding.shapes import Structure
from bdopt.model.instance import Assignment
from bdopt.model.production import Subtype
from bdopt.runtime.clock import Clock
from formulations.common.linear import LinearModel, Terms, check_size, combined, difference, total

Place = tuple[int, int]
"""A control node: its row and which copy of it."""

_NEARLY_ONE = 0.999
"""A solver's tolerance keeps a chosen kit's variable far above this."""


class Choices:
    """`cost` is in money units. It is never below the true cost, and can always be made equal.

    `uses` has the `watched` types, by default all. Other types get only what their cost needs.
    """

    def __init__(
        self,
        model: LinearModel,
        structure: Structure,
        most_cost: int,
        clock: Clock,
        watched: Container[str] | None = None,
    ) -> None:
        self._watched = watched
        self._tiers: dict[str, list[tuple[Subtype, int]]] = {}
        self.structure, self._model = structure, model
        tree, prices = structure.tree, structure.prices
        check_size(sum(tree.copies[row] * _size(structure, row) for row in tree.controls))
        self.of: dict[Place, list[int]] = {}
        """A node's variable for each of its options."""
        self._users: list[dict[Place, dict[int, list[int]]]] = [{} for _ in prices.subtypes]
        for row in tree.controls:
            kits = structure.shape(row).kits
            for copy, name in enumerate(tree.names[row]):
                clock.check()
                own = [
                    model.variable("choice", (name, prices.kit_ids[k]), decides=True) for k in kits
                ]
                self.of[row, copy] = own
                model.equal("one_kit", total(own), 1)
                for order, variable in zip(structure.shape(row).orders, own, strict=True):
                    for kind, count in prices.orders[order]:
                        by_count = self._users[kind].setdefault((row, copy), defaultdict(list))
                        by_count[count].append(variable)
        self.volume: dict[str, Terms] = {}
        self.uses: dict[str, Terms] = {}
        self._volume_caps: list[Terms] = []
        costs = [self.operation(list(self.of))]
        for name, kind in prices.type_index.items():
            clock.check()
            costs.append(self._production(name, kind, most_cost))
        self.cost = combined((1, terms) for terms in costs)

    def operation(self, places: Sequence[Place]) -> Terms:
        """The kit and operating costs of some nodes."""
        return {
            variable: cost
            for row, copy in places
            for variable, cost in zip(
                self.of[row, copy], self.structure.shape(row).costs, strict=True
            )
            if cost
        }

    def has(self, place: Place, kit: str | None) -> Terms:
        """1 if the node has the kit. Empty if it is not on the node's menu."""
        kits, index = self.structure.shape(place[0]).kits, self.structure.prices.kit_index[kit]
        return {self.of[place][kits.index(index)]: 1} if index in kits else {}

    def places(self, rows: Sequence[int]) -> Iterator[Place]:
        return ((row, copy) for row in rows for copy in range(self.structure.tree.copies[row]))

    def options(self, values: Sequence[float]) -> dict[Place, int]:
        """Each node's option in a solver's solution."""
        return {
            place: max(range(len(own)), key=lambda option: values[own[option]])
            for place, own in self.of.items()
        }

    def assignment(self, options: dict[Place, int]) -> Assignment:
        structure = self.structure
        return {
            structure.tree.names[row][copy]: structure.prices.kit_ids[
                structure.shape(row).kits[option]
            ]
            for (row, copy), option in options.items()
        }

    def kits(self, assignment: Assignment) -> dict[int, int]:
        """The value of each choice variable in a plan."""
        names = self.structure.tree.names
        values = {variable: 0 for own in self.of.values() for variable in own}
        for row, copy in self.of:
            values.update(dict.fromkeys(self.has((row, copy), assignment[names[row][copy]]), 1))
        return values

    def decisions(self, assignment: Assignment) -> dict[int, int]:
        """The same with the subtypes, which are the other deciding variables."""
        values = self.kits(assignment)
        for name, tiers in self._tiers.items():
            volume = sum(count for variable, count in self.volume[name].items() if values[variable])
            reached = [switch for tier, switch in tiers if tier.first <= volume]
            values.update({switch: int([switch] == reached[-1:]) for _, switch in tiers})
        return values

    def let_subtypes_decide(self) -> None:
        """For a model with no other rows: once the types are settled, each node takes its cheapest.

        Discounts tie the nodes together again.
        """
        if all(len(tiers) == 1 for tiers in self._tiers.values()) and self._tiers:
            variables = self._model.variables
            for number in chain.from_iterable(self.of.values()):
                variables[number] = variables[number]._replace(decides=False)

    def is_mixture(self, values: Sequence[float]) -> bool:
        return any(max(values[number] for number in own) < _NEARLY_ONE for own in self.of.values())

    def make_cost_exact(self) -> None:
        """Keep each subtype below the next one's volumes, for rows that push the cost upward."""
        for terms in self._volume_caps:
            self._model.at_most("subtype_volume", terms, 0)

    def _production(self, name: str, kind: int, most_cost: int) -> Terms:
        model, users = self._model, self._users[kind]
        self.volume[name] = {
            variable: count
            for by_count in users.values()
            for count, variables in by_count.items()
            for variable in variables
        }
        most_volume = sum(max(by_count) for by_count in users.values())
        first, *later = self.structure.prices.subtypes[kind]
        tiers = [first, *(tier for tier in later if _is_possible(tier, most_volume, most_cost))]
        is_watched = self._watched is None or name in self._watched
        if not is_watched and len(tiers) == 1 and not first.fixed:
            return combined([(first.rate, self.volume[name])])
        chosen = [model.variable("subtype", (name, n + 1), decides=True) for n in range(len(tiers))]
        self._tiers[name] = list(zip(tiers, chosen, strict=True))
        if is_watched:
            self.uses[name] = total(chosen)
        model.at_most("one_subtype", total(chosen), 1)
        made: list[Terms] = [{} for _ in tiers]
        for (row, copy), by_count in users.items():
            at_node: list[list[int]] = [[] for _ in tiers]
            for count, variables in by_count.items():
                parts = [variables]
                if len(tiers) > 1:
                    key = (self.structure.tree.names[row][copy], name, count)
                    parts = [
                        [model.variable("share", (*key, n + 1), is_whole=True)]
                        for n in range(len(tiers))
                    ]
                    model.equal(
                        "shares", difference(total(p for (p,) in parts), total(variables)), 0
                    )
                for tier, part in enumerate(parts):
                    at_node[tier] += part
                    made[tier].update(dict.fromkeys(part, count))
            for tier, part in enumerate(at_node):
                model.at_most("needs_subtype", {**total(part), chosen[tier]: -1}, 0)
        cost: list[tuple[float, Terms]] = []
        for subtype, switch, volume in zip(tiers, chosen, made, strict=True):
            # A subtype needs its tier's least volume, so a type counts as used only if it is.
            if is_watched or subtype.first > 1:
                model.at_most("subtype_volume", difference({switch: subtype.first}, volume), 0)
            cost += [(subtype.fixed, {switch: 1}), (subtype.rate, volume)]
        for following, switch, volume in zip(tiers[1:], chosen, made, strict=False):
            self._volume_caps.append(difference(volume, {switch: following.first - 1}))
        return combined(cost)


def _is_possible(tier: Subtype, most_volume: int, most_cost: int) -> bool:
    return tier.first <= most_volume and tier.fixed + tier.rate * tier.first <= most_cost


def _size(structure: Structure, row: int) -> int:
    prices, orders = structure.prices, structure.shape(row).orders
    modules = {module for order in orders for module in prices.orders[order]}
    tiers = (len(prices.subtypes[kind]) for kind, _ in modules)
    return len(orders) + sum(count for count in tiers if count > 1)
