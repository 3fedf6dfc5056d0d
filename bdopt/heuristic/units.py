"""The control nodes as arrays, level by level, with sums up and down the tree."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bdopt.jit.arrays import Floats, Ints, floats, ints
from bdopt.model.tree import Tree

_MOST_SEPARATE_NODES = 3000
"""Beyond this, all copies of a row get one kit: a sweep of more would take over 30 ms."""


class Level(NamedTuple):
    units: slice
    above: Ints
    """Each unit's parent, counted from the start of the level above."""
    parents: Ints
    """The same without repeats."""
    firsts: Ints
    """Where the children of each of those begin."""

    def add_up(self, into: Floats, values: Floats) -> None:
        """Add each unit's values to its parent's, in an array for the level above."""
        into[self.parents] += np.add.reduceat(values, self.firsts)


class UnitTree:
    """A *unit* is a control node, or in a vast tree all copies of a row. The root is unit 0."""

    def __init__(self, tree: Tree) -> None:
        separate = tree.control_count <= _MOST_SEPARATE_NODES
        self.rows, self.copies, parents = [0], [range(1)], [0]
        self.of_row: dict[int, list[int]] = {0: [0]}
        for unit, row in enumerate(self.rows):
            for child in filter(tree.children.__getitem__, tree.children[row]):
                own, count = self.copies[unit], tree.count[child]
                below = range(own.start * count, own.stop * count)
                for copies in [range(copy, copy + 1) for copy in below] if separate else [below]:
                    self.of_row.setdefault(child, []).append(len(self.rows))
                    self.rows.append(child)
                    self.copies.append(copies)
                    parents.append(unit)
        self.count = len(self.rows)
        self.all = np.arange(self.count)
        self.parent = ints(parents)
        """The root is its own."""
        self.nodes = floats(map(len, self.copies))
        """How many nodes each unit stands for."""
        self.levels = self._levels(ints(tree.depths[row] for row in self.rows))
        self.entry, self.exit = _depth_first(parents)
        """A unit's subtree is this stretch of the units in depth-first order."""

    def down_to(self, values: Floats) -> Floats:
        """For each unit, the sum over the path from the root to it, both included."""
        sums = values.astype(float)
        for level in self.levels[1:]:
            sums[level.units] += sums[self.parent[level.units]]
        return sums

    def below(self, values: Floats) -> Floats:
        """For each unit, the sum over its subtree."""
        sums = values.astype(float)
        for level, above in pairwise(reversed(self.levels)):
            level.add_up(sums[above.units], sums[level.units])
        return sums

    def subtree(self, unit: int) -> Ints:
        return np.flatnonzero((self.entry >= self.entry[unit]) & (self.entry < self.exit[unit]))

    def _levels(self, depths: Ints) -> list[Level]:
        levels, start_above = [], 0
        for start, stop in pairwise(np.searchsorted(depths, range(depths[-1] + 2)).tolist()):
            above = self.parent[start:stop] - start_above
            levels.append(Level(slice(start, stop), above, *np.unique(above, return_index=True)))
            start_above = start
        return levels


def _depth_first(parents: list[int]) -> tuple[Ints, Ints]:
    sizes = [1] * len(parents)
    for unit in range(len(parents) - 1, 0, -1):
        sizes[parents[unit]] += sizes[unit]
    entries, free = [0], [1]
    for unit in range(1, len(parents)):
        entries.append(free[parents[unit]])
        free[parents[unit]] += sizes[unit]
        free.append(entries[unit] + 1)
    return ints(entries), ints(entries) + ints(sizes)
