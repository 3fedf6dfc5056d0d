"""An instance's kits and links as arrays over its units, with time in a few dozen columns."""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from bdopt.encoding.hops import ALWAYS
from bdopt.encoding.shapes import Structure
from bdopt.heuristic.units import UnitTree
from bdopt.jit.arrays import Floats, Ints, floats, ints
from bdopt.model.errors import Unsupported
from bdopt.model.instance import Assignment

NO_KIT, NOT_OFFERED = -1, -2

_MOST_EXACT_COLUMNS, _COARSE_COLUMNS = 100, 40
"""Twice as many coarse columns took half as long again, and gave no better plans."""

_MOST_ENTRIES = 20_000_000
"""Of one array. A larger one takes seconds to go through, and there are hundreds of passes."""


class HopDelays(NamedTuple):
    """Each delay of each hop: to which unit or leaf, under which option of its parent."""

    to: Ints
    option: Ints
    delay: Floats
    chance: Floats

    def likeliest(self, shape: tuple[int, ...]) -> Floats:
        """The delay to each unit or leaf, by its parent's option."""
        delays, order = np.zeros(shape), np.argsort(self.chance)
        delays[self.to[order], self.option[order]] = self.delay[order]
        return delays


class DirectLinks(NamedTuple):
    """One line for each leaf and each unit above it. A leaf's lines run from its parent up."""

    leaf: Ints
    unit: Ints
    through: Ints
    """The unit's child on the way to the leaf, or -1 at the leaf's parent."""
    latest: Floats
    """By option: the last time at which the link is of use."""
    chance: Floats
    """By option."""
    firsts: Ints
    """Where each leaf's lines begin."""


class CoarseNetwork:
    """An *option* is a place on a unit's menu, and a *leaf* is terminals that are reached alike."""

    def __init__(self, structure: Structure) -> None:
        self._structure, self.units = structure, UnitTree(structure.tree)
        self.shapes = shapes = [structure.shape(row) for row in self.units.rows]
        self.width = max(len(shape.kits) for shape in shapes)
        """The longest menu."""
        horizon = max((time for time in structure.deadlines if time != ALWAYS), default=0)
        self._step = 1.0 if horizon <= _MOST_EXACT_COLUMNS else horizon / _COARSE_COLUMNS
        self.columns = math.ceil(horizon / self._step) + 2
        """The last one holds all that is later than every deadline."""
        check_size(self.units.count * self.width * self.columns)
        self.kits = np.full((self.units.count, self.width), NOT_OFFERED)
        for unit, shape in enumerate(shapes):
            self.kits[unit, : len(shape.kits)] = shape.kits
        self.hops = self._arrivals([structure.branch(row).hops for row in self.units.rows[1:]], 1)
        self.lags = min(self.columns, math.ceil(self.hops.delay.max(initial=0))) + 2
        self.likeliest_delay = self.hops.likeliest(self.kits.shape)
        leaves = [(unit, leaf) for unit, shape in enumerate(shapes) for leaf in shape.leaves]
        self.first_leaf = list(accumulate((len(shape.leaves) for shape in shapes), initial=0))
        self.leaf_unit = ints(unit for unit, _ in leaves)
        self.weights = floats(leaf.weight for _, leaf in leaves) * self.units.nodes[self.leaf_unit]
        self.minima = floats(leaf.minimum for _, leaf in leaves)
        self.deadlines = floats(
            math.inf if time == ALWAYS else time / self._step
            for time in (shapes[unit].deadlines[leaf.terminal_class] for unit, leaf in leaves)
        )
        self.leaf_hops = self._arrivals([leaf.hops for _, leaf in leaves], 0)
        self.likeliest_leaf_delay = self.leaf_hops.likeliest((len(leaves), self.width))
        has_direct = any(p for shape in shapes for links in set(shape.direct) for _, p in links)
        classes = ints(leaf.terminal_class for _, leaf in leaves)
        self.direct = self._direct_links(classes) if has_direct else None
        self.is_exact = self._step == 1 and not has_direct

    def assignment(self, options: Ints) -> Assignment:
        names, kit_ids = self._structure.tree.names, self._structure.prices.kit_ids
        kits = self.kits[self.units.all, options].tolist()
        return {
            names[row][copy]: kit_ids[kit]
            for row, copies, kit in zip(self.units.rows, self.units.copies, kits, strict=True)
            for copy in copies
        }

    def options(self, assignment: Assignment) -> Ints:
        """A unit takes its first copy's kit, or its last option if a rule leaves that out."""
        names, index = self._structure.tree.names, self._structure.prices.kit_index
        wanted = ints(
            index[assignment[names[row][copies.start]]]
            for row, copies in zip(self.units.rows, self.units.copies, strict=True)
        )
        fits = self.kits == wanted[:, None]
        options: Ints = np.where(fits.any(axis=1), fits.argmax(axis=1), self.kits.argmax(axis=1))
        return options

    def leaf_chances(self, by_row: dict[int, list[float]]) -> Floats:
        """From a chance for each terminal row under each copy of its parent."""
        structure, chances = self._structure, np.zeros(len(self.weights))
        for row, own in by_row.items():
            for unit in self.units.of_row[structure.tree.parent[row]]:
                leaf = self.first_leaf[unit] + structure.place_of[row]
                chances[leaf] = own[self.units.copies[unit].start]
        return chances

    def _arrivals(self, hop_sets: list[int], first: int) -> HopDelays:
        sets = self._structure.hops.sets
        tables = {
            number: np.array(
                [(option, *step) for option, hop in enumerate(sets[number]) for step in hop], float
            ).reshape(-1, 3)
            for number in set(hop_sets)
        }
        lengths = ints(len(tables[number]) for number in hop_sets)
        check_size(int(lengths.sum()))
        option, delay, chance = np.concatenate([np.zeros((0, 3)), *map(tables.get, hop_sets)]).T
        to = np.repeat(np.arange(len(hop_sets)) + first, lengths)
        return HopDelays(to, option.astype(np.int64), delay / self._step, chance.copy())

    def _direct_links(self, leaf_classes: Ints) -> DirectLinks:
        units, structure = self.units, self._structure
        depths = ints(structure.tree.depths[row] + 1 for row in units.rows)[self.leaf_unit]
        check_size(int(depths.sum()) * self.width)
        # Classes are numbered straight through all units.
        first = ints(accumulate((len(shape.direct) for shape in self.shapes), initial=0))
        above = ints(
            first[units.parent[unit]] + index
            for unit, row in enumerate(units.rows)
            for index in (structure.branch(row).classes if row else range(first[1]))
        )
        kinds: dict[tuple[tuple[int, float], ...], int] = {}
        kind_of = ints(kinds.setdefault(own, len(kinds)) for s in self.shapes for own in s.direct)
        links = np.zeros((len(kinds), self.width, 2))
        for own, kind in kinds.items():
            links[kind, : len(own)] = own
        firsts, leaf = depths.cumsum() - depths, np.repeat(np.arange(len(depths)), depths)
        unit, through, kind = np.full((3, len(leaf)), -1)
        unit[firsts], kind[firsts] = self.leaf_unit, first[self.leaf_unit] + leaf_classes
        for height in range(1, depths.max()):
            lines = firsts[depths > height] + height
            through[lines], kind[lines] = unit[lines - 1], above[kind[lines - 1]]
            unit[lines] = units.parent[through[lines]]
        delay, chance = links[kind_of[kind]].transpose(2, 0, 1)
        latest = self.deadlines[leaf, None] - delay / self._step
        return DirectLinks(leaf, unit, through, latest, chance.copy(), firsts)


def check_size(entries: int) -> None:
    if entries > _MOST_ENTRIES:
        raise Unsupported(f"a plan without a proof would need tables of {entries:,} entries")
