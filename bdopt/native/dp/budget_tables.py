"""The forward and backward pass over tables with a column for each amount of money."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bdopt.encoding.shapes import Structure
from bdopt.jit.arrays import Floats, Ints, ints
from bdopt.native.dp import kernels
from bdopt.native.dp.layers import Layer
from bdopt.native.fronts.front import EMPTY, Front
from bdopt.runtime.clock import Clock

MOST_KEPT_BYTES = 200 * 2**20
"""Sums over siblings are kept up to here; the rest are made again on the way back."""

_WORK_BETWEEN_CLOCK_CHECKS = 10**9
"""Additions that take about a twentieth of a second."""

_FEWEST_COLUMNS_AT_ONCE = 256
"""Each call of the kernel reads both tables anew, which fewer columns would not repay."""

_NO_PRICE = 2**62
"""Above every price, and yet within 64 bits."""

Spending = tuple[int, int, int]
"""A shape, one of its states, and the money above its cheapest plan that it may spend."""

Decision = tuple[int, Sequence[Sequence[Spending]]]


class _PartialTable(NamedTuple):
    """By group, the table of two partial sums together, or else of one copy of a branch."""

    table: Floats
    halves: tuple["_PartialTable", "_PartialTable"] | None = None
    branch: int = -1
    states: Ints = ints(())
    """Of one copy, by group: the child's state."""

    def split(self, rows: Ints, amounts: Ints) -> Ints:
        """What the first half gets of each amount."""
        one, other = (half.table.ravel() for half in self.halves or ())
        kernels.split(one, other, len(self.table), rows, amounts, shares := np.empty_like(amounts))
        return shares


class _Choice(NamedTuple):
    """For each of some spendings: its option, and its row and amount in the table `below`."""

    options: Ints
    below: _PartialTable
    rows: Ints
    left: Ints


class Extent:
    """What the prices make of the tables. A negative price rules an option out."""

    def __init__(self, structure: Structure, price: Ints, cap: int) -> None:
        starts = structure.first_option[:-1]
        cheapest = np.minimum.reduceat(np.where(price < 0, _NO_PRICE, price), starts)
        dearest = np.maximum.reduceat(price, starts)
        self.least = sum(c * p for c, p in zip(structure.copies, cheapest.tolist(), strict=True))
        """The cost of the cheapest plan. Column 0 of each table is the cheapest plan below."""
        self.extra = np.where(
            price < 0, -1, price - np.repeat(cheapest, np.diff(structure.first_option))
        )
        self.spare = cap - self.least
        self.widths: list[int] = []
        for shape, own in zip(structure.shapes, (dearest - cheapest).tolist(), strict=True):
            below = sum(
                [branch.copies * (self.widths[branch.shape] - 1) for branch in shape.branches]
            )
            # A subtree can spend no more than its dearest plan costs, nor than is to spare.
            self.widths.append(max(0, min(own + below, self.spare)) + 1)

    def cells(self, layers: list[Layer]) -> int:
        """The most that the tables hold at one time."""
        pairs = list(zip(layers, self.widths, strict=True))
        kept = sum([len(layer.gain) * width for layer, width in pairs])
        # Adding two children takes their tables and that of their sum.
        return kept + 3 * max([layer.groups * width for layer, width in pairs])


class TablePass:
    def __init__(
        self, structure: Structure, layers: list[Layer], extent: Extent, clock: Clock
    ) -> None:
        self._structure, self._layers, self._extent, self._clock = structure, layers, extent, clock
        self._tables: list[Floats] = []
        self._sums: dict[int, _PartialTable] = {}
        self._decisions: dict[Spending, Decision] = {}
        self._kept_bytes = 0
        self.front = EMPTY
        if extent.spare < 0:
            return
        for number, layer in enumerate(layers):
            clock.check()
            partials = sum([2 * b.copies.bit_length() for b in structure.shapes[number].branches])
            size = np.dtype(float).itemsize * layer.groups * extent.widths[number] * partials
            keep = self._kept_bytes + size <= MOST_KEPT_BYTES
            below = self._sum(number, slice(None), keep)
            if keep:
                self._sums[number] = below
                self._kept_bytes += size
            table = np.empty((len(layer.gain), extent.widths[number]))
            kernels.choose(
                below.table.ravel(), layer.groups, layer.group.ravel(), layer.scale.ravel(),
                layer.gain.ravel(), self._prices(number), table.ravel(),
            )  # fmt: skip
            self._tables.append(table)
        best = self._tables[-1][0]
        steps = np.flatnonzero(np.diff(best, prepend=-1.0) > 0)
        self.front = Front(steps + extent.least, best[steps])

    def root(self, cost: int) -> Spending:
        return self._structure.root, 0, cost - self._extent.least

    def decide(self, spending: Spending) -> Decision:
        if spending not in self._decisions:
            self._decisions[spending] = self._decide(*spending)
        return self._decisions[spending]

    def totals(self, costs: Ints, by_option: Ints) -> Ints:
        """For the plans at many costs at once: the sum of their nodes' rows of `by_option`."""
        result = np.zeros((len(costs), by_option.shape[1]), np.int64)
        additions: list[tuple[Ints, Ints, Ints]] = []
        root = self._structure.root, _PartialTable(self._tables[-1]), np.zeros(len(costs), np.int64)
        pending = [(*root, costs - self._extent.least, result)]
        while pending:
            number, partial, rows, amounts, above = pending.pop()
            if partial.halves is None:
                if partial.branch >= 0:
                    number = self._structure.shapes[number].branches[partial.branch].shape
                    rows = partial.states[rows]
                states, money, places = _distinct(rows, amounts)
                choice = self._chosen(number, states, money)
                own = by_option[self._structure.first_option[number] + choice.options]
                additions.append((above, own, places))
                if self._structure.shapes[number].branches:
                    pending.append((number, choice.below, choice.rows, choice.left, own))
                continue
            (one, other), share = partial.halves, partial.split(rows, amounts)
            if one is not other:
                pending.append((number, one, rows, share, above))
                pending.append((number, other, rows, amounts - share, above))
                continue
            # Both halves at once, so that a million copies take twenty steps.
            rows, amounts, places = _distinct(np.tile(rows, 2), np.append(share, amounts - share))
            own = np.zeros((len(rows), by_option.shape[1]), np.int64)
            additions += [(above, own, half) for half in np.split(places, 2)]
            pending.append((number, one, rows, amounts, own))
        for above, own, places in reversed(additions):
            above += own[places]
        return result

    def _decide(self, number: int, state: int, money: int) -> Decision:
        shape, choice = (
            self._structure.shapes[number],
            self._chosen(number, ints([state]), ints([money])),
        )
        shares: list[list[Spending]] = [[] for _ in shape.branches]
        pending = [(choice.below, int(choice.left[0]))] if shape.branches else []
        splits: dict[tuple[int, int], int] = {}
        while pending:
            partial, amount = pending.pop()
            if partial.halves is None:
                child = shape.branches[partial.branch].shape
                shares[partial.branch].append((child, int(partial.states[choice.rows[0]]), amount))
                continue
            if (key := (id(partial), amount)) not in splits:
                splits[key] = int(partial.split(choice.rows, ints([amount]))[0])
            pending += zip(partial.halves, (splits[key], amount - splits[key]), strict=True)
        return self._structure.first_option[number] + int(choice.options[0]), shares

    def _chosen(self, number: int, states: Ints, money: Ints) -> _Choice:
        """Of the options with the most reach, the cheapest."""
        layer, prices = self._layers[number], self._prices(number)
        rows = layer.group[states]
        if (below := self._sums.get(number)) is None:
            groups = np.unique(rows)
            below, rows = self._sum(number, groups, True), groups.searchsorted(rows)
        left = money[:, None] - prices
        is_out = (prices < 0) | (left < 0)
        left = left.clip(0, below.table.shape[1] - 1)
        reach = layer.gain[states] + layer.scale[states] * below.table[rows, left]
        reach[is_out] = -np.inf
        order = prices.argsort(kind="stable")
        options, each = order[reach[:, order].argmax(axis=1)], np.arange(len(states))
        return _Choice(options, below, rows[each, options], left[each, options])

    def _prices(self, number: int) -> Ints:
        return self._extent.extra[slice(*self._structure.first_option[number : number + 2])]

    def _sum(self, number: int, groups: slice | Ints, splittable: bool) -> _PartialTable:
        """The table of all of a shape's children together, for some groups."""
        layer, width = self._layers[number], self._extent.widths[number]

        def join(one: _PartialTable, other: _PartialTable, ratio: int) -> _PartialTable:
            table = self._convolve(one.table, other.table, width, ratio)
            return _PartialTable(table, (one, other) if splittable else None)

        total = None
        for place, branch in enumerate(self._structure.shapes[number].branches):
            mixture = layer.branches[place]
            states, weights = mixture.states[groups], mixture.weights[groups]
            child = self._tables[branch.shape]
            mixed = child[states[:, 0]] * weights[:, :1]
            for column in range(1, states.shape[1]):
                mixed += child[states[:, column]] * weights[:, column, None]
            # A mixture has a plan for each arrival time, and the likeliest one's is taken.
            likeliest = states[np.arange(len(states)), weights.argmax(axis=1)]
            single = several = _PartialTable(mixed, None, place, likeliest)
            copies = 1
            for bit in bin(branch.copies)[3:]:
                several, copies = join(several, several, 2), 2 * copies
                if bit == "1":
                    several, copies = join(single, several, copies + 1), copies + 1
            total = several if total is None else join(several, total, 1)
        return total or _PartialTable(
            np.zeros((1 if isinstance(groups, slice) else len(groups), 1))
        )

    def _convolve(self, one: Floats, other: Floats, most: int, ratio: int) -> Floats:
        rows, width = len(one), min(most, one.shape[1] + other.shape[1] - 1)
        out = np.empty((rows, width))
        columns = max(
            _FEWEST_COLUMNS_AT_ONCE, _WORK_BETWEEN_CLOCK_CHECKS // min(one.size, other.size)
        )
        for begin in range(0, width, columns):
            if self.front is EMPTY:
                # The way back is never cut short, so that a plan once found can be reported.
                self._clock.check()
            kernels.convolve(
                one.ravel(),
                other.ravel(),
                out.ravel(),
                rows,
                begin,
                min(width, begin + columns),
                ratio,
            )
        return out


def _distinct(rows: Ints, amounts: Ints) -> tuple[Ints, Ints, Ints]:
    """The pairs without repeats, and the place of each given one among them."""
    width = int(amounts.max()) + 1
    keys, places = np.unique(rows * width + amounts, return_inverse=True)
    return keys // width, keys % width, places
