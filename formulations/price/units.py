"""The tree as the search sees it: copies stay together unless some row tells them apart."""

import math
from collections import defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np

from bdopt.jit.arrays import Indices, ints, starts
from bdopt.model.constraints import Incompatible
from formulations.price.program import Program


class Option(NamedTuple):
    """A node's kit, with the kit of each tied group of its children."""

    own: int
    """Its place on the menu of the node's shape."""
    kit: str | None
    tied: tuple[str | None, ...]


class Unit(NamedTuple):
    row: int
    copies: range
    parent: int
    each: int
    """How many of the copies hang under each copy of the parent."""
    options: list[Option]
    children: list[int]


class Units:
    """Units are numbered depth first, and options straight through all units."""

    def __init__(self, program: Program) -> None:
        self._program, tree = program, program.structure.tree
        self._clashes = {
            (rule.parent_kit, rule.child_kit)
            for rule in program.instance.constraints
            if isinstance(rule, Incompatible)
        }
        apart = _told_apart(program)
        options = {row: self._options(row) for row in tree.controls}
        self.all: list[Unit] = []
        waiting = [(0, range(1), -1, 1)]
        while waiting:
            row, copies, parent, each = waiting.pop()
            number = len(self.all)
            self.all.append(Unit(row, copies, parent, each, options[row], []))
            if number:
                self.all[parent].children.append(number)
            for child in reversed(tree.children[row]):
                if tree.children[child]:
                    count = tree.count[child]
                    below = range(copies.start * count, copies.stop * count)
                    if child in apart:
                        waiting += [(child, range(c, c + 1), number, 1) for c in reversed(below)]
                    else:
                        waiting.append((child, below, number, count))
        self.each = ints(unit.each for unit in self.all)
        self.copies = ints(len(unit.copies) for unit in self.all)
        self.first_option = starts(len(unit.options) for unit in self.all)
        self.unit_of = np.repeat(np.arange(len(self.all)), np.diff(self.first_option))
        self.own = ints(option.own for unit in self.all for option in unit.options)
        self.end = list(range(1, len(self.all) + 1))
        """Where each unit's subtree ends."""
        for number in range(len(self.all) - 1, 0, -1):
            parent = self.all[number].parent
            self.end[parent] = max(self.end[parent], self.end[number])

    def options(self, unit: int) -> slice:
        return slice(self.first_option[unit], self.first_option[unit + 1])

    def top_of(self, units: Indices) -> int:
        """The lowest unit of one copy that has all these in its subtree."""
        top, last = int(units.min(initial=len(self.all) - 1)), units.max(initial=0)
        while self.end[top] <= last or self.copies[top] > 1:
            top = self.all[top].parent
        return top

    def allowed(self, unit: Unit) -> list[tuple[bool, ...]]:
        """For each option of its parent, which of its own a unit may take."""
        flags = (True,) * len(unit.options)
        if unit.parent < 0:
            return [flags]
        parent = self.all[unit.parent]
        groups = self._program.ties.under.get(parent.row, [])
        tie = next((place for place, group in enumerate(groups) if unit.row in group), None)
        if tie is None and not self._clashes:
            return [flags] * len(parent.options)
        keys = [
            (above.kit if self._clashes else None, None if tie is None else above.tied[tie])
            for above in parent.options
        ]
        masks = {
            (kit, tied): tuple(
                (kit, own.kit) not in self._clashes and (tie is None or own.kit == tied)
                for own in unit.options
            )
            for kit, tied in set(keys)
        }
        return [masks[key] for key in keys]

    def _options(self, row: int) -> list[Option]:
        structure, ties = self._program.structure, self._program.ties
        kits = [structure.prices.kit_ids[kit] for kit in structure.shape(row).kits]
        tied = list(product(*(ties.menus[group[0]] for group in ties.under.get(row, []))))
        return [
            Option(own, kit, below)
            for own, kit in enumerate(kits)
            if kit in ties.menus[row]
            for below in tied
        ]


def _told_apart(program: Program) -> set[int]:
    """The rows of the tree in which each copy must be a unit of its own."""
    tree, of = program.structure.tree, program.choices.of
    neighbours = [
        (row, copy, pair)
        for (row, copy), own in of.items()
        if copy
        for pair in zip(of[row, copy - 1], own, strict=True)
    ]
    pairs_with = defaultdict(list)
    for neighbour in neighbours:
        for variable in neighbour[2]:
            pairs_with[variable].append(neighbour)
    # The longest runs of copies that all rows treat alike.
    run = {row: tree.copies[row] for row in tree.controls}
    for line in program.rows:
        for variable in line.terms.keys() & pairs_with.keys():
            for row, copy, (one, other) in pairs_with[variable]:
                if line.terms.get(one, 0) != line.terms.get(other, 0):
                    run[row] = math.gcd(run[row], copy)
    run.update((row, 1) for row, _ in program.reach_below)
    apart: set[int] = set()
    for row, length in run.items():
        top = row
        while top and length % (tree.copies[row] // tree.copies[tree.parent[top]]) == 0:
            top = tree.parent[top]
        apart.update((top, *tree.ancestors(top)))
    return apart
