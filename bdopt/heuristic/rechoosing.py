"""Improving a plan: from the top down, each node chooses again and takes the rest as it stands."""

import math
from typing import NamedTuple

import numpy as np

from bdopt.encoding.arrivals import arrival_tables
from bdopt.encoding.shapes import Structure
from bdopt.jit.arrays import Floats, floats, ints
from bdopt.model.instance import Assignment
from bdopt.runtime.clock import Clock

BANNED = -1
"""In place of a type's volume: price it so that no node takes it."""

_MOST_ENTRIES = 1_000_000
_MOST_SEPARATE_NODES = 3000
"""Beyond this, all copies of a row get one kit."""


class _Unit(NamedTuple):
    """Copies of a row that get one kit."""

    row: int
    copies: range
    children: list[int]


class Plan(NamedTuple):
    options: list[int]
    """By unit, depth first."""
    cost: int
    reach: float
    volumes: list[int]


class Chooser:
    def __init__(self, structure: Structure, clock: Clock) -> None:
        self._structure, self._clock = structure, clock
        self._tables = arrival_tables(structure, clock, _MOST_ENTRIES)
        self._units = _units(structure)
        self._shapes = [structure.shape(unit.row) for unit in self._units]
        self._own_costs = [floats(shape.costs) for shape in structure.shapes]
        self._orders = [ints(shape.orders) for shape in structure.shapes]

    def surest(self) -> Plan:
        """Each node has the kit that most surely gets to its children. The reach is left at 0."""
        hop_sets, surest = self._structure.hops.sets, []
        for shape in self._shapes:
            hops = [leaf.hops for leaf in shape.leaves] + [branch.hops for branch in shape.branches]
            chances = [
                sum(p for own in hops for _, p in hop_sets[own][option])
                for option in range(len(shape.kits))
            ]
            surest.append(chances.index(max(chances)))
        cost, volumes = self._cost(surest)
        return Plan(surest, cost, 0.0, volumes)

    def assignment(self, plan: Plan) -> Assignment:
        names, kit_ids = self._structure.tree.names, self._structure.prices.kit_ids
        return {
            names[unit.row][copy]: kit_ids[shape.kits[option]]
            for unit, shape, option in zip(self._units, self._shapes, plan.options, strict=True)
            for copy in unit.copies
        }

    def chosen_again(self, plan: Plan, multiplier: float, first_free: int) -> Plan:
        """For the most reach less `multiplier` times cost. Earlier units keep their options."""
        units, tables, options = self._units, self._tables, plan.options.copy()
        prices = self._prices(plan.volumes)
        relayed: dict[int, Floats] = {}
        """By unit, then its parent's option and arrival: the reach that comes through it."""
        saving = [0.0] * len(units)
        """By unit: how much less it and all below it could cost."""
        value: dict[int, Floats] = {}
        for number in reversed(range(len(units))):
            self._clock.check()
            unit, option, price = units[number], options[number], prices[number]
            value[number] = tables[unit.row].sure[option] * len(unit.copies)
            saving[number] = price[option] - price.min()
            for child in unit.children:
                relayed[child] = tables[units[child].row].pulled_up(value.pop(child))
                value[number] += relayed[child][option]
                saving[number] += saving[child]
        mass, reach = {0: np.ones(len(value[0]))}, 0.0
        for number, unit in enumerate(units):
            here = mass.pop(number)
            gain = tables[unit.row].sure @ here * len(unit.copies)
            if number >= first_free:
                merit = gain - multiplier * prices[number]
                for child in unit.children:
                    merit += np.maximum(relayed[child] @ here - multiplier * saving[child], 0.0)
                options[number] = int(
                    np.where(merit < merit.max(), math.inf, prices[number]).argmin()
                )
            reach += gain[options[number]]
            for child in unit.children:
                mass[child] = tables[units[child].row].passed_down(here, options[number])
        cost, volumes = self._cost(options)
        return Plan(options, cost, reach, volumes)

    def _prices(self, volumes: list[int]) -> list[Floats]:
        """By unit and option, with each type at its average price for these volumes."""
        prohibitive = float(self._structure.prices.limit(None))
        rates = [
            prohibitive if volume == BANNED else self._production(kind, volume or 1) / (volume or 1)
            for kind, volume in enumerate(volumes)
        ]
        orders = self._structure.prices.orders
        made = floats(sum(rates[kind] * count for kind, count in order) for order in orders)
        by_shape = [own + made[o] for own, o in zip(self._own_costs, self._orders, strict=True)]
        shape_of = self._structure.shape_of
        return [by_shape[shape_of[unit.row]] * len(unit.copies) for unit in self._units]

    def _cost(self, options: list[int]) -> tuple[int, list[int]]:
        prices = self._structure.prices
        cost, volumes = 0, [0] * len(prices.subtypes)
        for unit, shape, option in zip(self._units, self._shapes, options, strict=True):
            cost += len(unit.copies) * shape.costs[option]
            for kind, count in prices.orders[shape.orders[option]]:
                volumes[kind] += len(unit.copies) * count
        return cost + sum(self._production(k, v) for k, v in enumerate(volumes) if v), volumes

    def _production(self, kind: int, volume: int) -> int:
        lines = self._structure.prices.subtypes[kind]
        return min(line.fixed + line.rate * volume for line in lines)


def _units(structure: Structure) -> list[_Unit]:
    """Depth first, so that any tail of them is a set of whole subtrees."""
    tree = structure.tree
    separate = tree.control_count <= _MOST_SEPARATE_NODES
    units: list[_Unit] = []
    pending: list[tuple[int, range, list[int]]] = [(0, range(1), [])]
    while pending:
        row, copies, siblings = pending.pop()
        siblings.append(len(units))
        units.append(_Unit(row, copies, []))
        for child in filter(tree.children.__getitem__, tree.children[row]):
            below = range(copies.start * tree.count[child], copies.stop * tree.count[child])
            groups = [range(copy, copy + 1) for copy in below] if separate else [below]
            pending += [(child, group, units[-1].children) for group in groups]
    return units
