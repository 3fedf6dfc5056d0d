"""Fronts, and sums of them that can be split again."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from bdopt.jit.arrays import Floats, Ints
from bdopt.native.fronts import kernels
from bdopt.runtime.clock import Clock

MOST_POINTS = 40_000_000
"""Points that one pass may hold at a time: 640 MB."""

_MOST_POINTS_OF_A_SUM = MOST_POINTS // 4
"""While a sum grows, its old list, the new part and two copies of their union are all held."""

_MOST_SPLITTABLE_POINTS = 4 * MOST_POINTS
"""On the way back a plan is already found, which is worth more memory than a search is."""

_WORK_BETWEEN_CLOCK_CHECKS = 30_000_000
"""Points that the sparse kernel passes in about a tenth of a second."""

_DENSE_SPEED_UP = 12
"""A slot of the dense kernel is about this much cheaper than a point of the sparse one."""


class Front(NamedTuple):
    """The plans that no other beats: both cost and reach strictly rise."""

    cost: Ints
    reach: Floats

    def within(self, budget: int) -> int:
        """The place of the best point within a budget, or -1."""
        return int(self.cost.searchsorted(budget, "right")) - 1


class TooManyPoints(Exception):
    """The fronts outgrow the memory or the work allowed."""


EMPTY = Front(np.empty(0, np.int64), np.empty(0))
ORIGIN = Front(np.zeros(1, np.int64), np.zeros(1))

Combine = Callable[[Front, Front], Front]


def add(
    few: Front, many: Front, clock: Clock, cap: int, rate: float = 0.0, room: float = np.inf
) -> Front:
    """The sums within `cap` whose `reach - rate * cost` is at most `room` below the best.

    That value adds up, so a sum that falls further short is in no whole plan that does not.
    Likewise a point that another beats in cost and reach is beaten in every sum, and is dropped.
    """
    if len(few.cost) > len(many.cost):
        few, many = many, few
    if not len(few.cost) or few.cost[0] + many.cost[0] > cap:
        return EMPTY
    floor = -np.inf
    if room < np.inf:
        floor = kernels.best_worth(*few, rate) + kernels.best_worth(*many, rate) - room
    span = int(many.cost[-1] - many.cost[0])
    width = span + int(few.cost[-1] - few.cost[0])
    dense_work = len(few.cost) * span // _DENSE_SPEED_UP + width
    sparse_work = 2 * len(few.cost) * len(many.cost)
    dense = dense_work < sparse_work and width < _MOST_POINTS_OF_A_SUM
    add_all = kernels.dense_sum if dense else kernels.sparse_sum
    rows = max(1, len(few.cost) * _WORK_BETWEEN_CLOCK_CHECKS // min(dense_work + 1, sparse_work))
    if not dense:
        # A sparse sum can grow with every row, and each row passes over all of it.
        rows = min(rows, int((_WORK_BETWEEN_CLOCK_CHECKS / len(many.cost)) ** 0.5) * 2 + 1)
    total = EMPTY
    for start in range(0, few.within(cap - many.cost[0]) + 1, rows):
        chunk = few.cost[start : start + rows], few.reach[start : start + rows]
        part = add_all(*chunk, *many, cap, rate, floor)
        if not start:
            total = Front(*part)
            continue
        clock.check()
        total = Front(*kernels.union(*total, *part, 0, 0.0, cap))
        if len(total.cost) > _MOST_POINTS_OF_A_SUM:
            raise TooManyPoints
    return total


class _PartialSum(NamedTuple):
    """The sum of two partial sums, or else one copy of part number `part`."""

    front: Front
    halves: tuple["_PartialSum", "_PartialSum"] | None
    part: int


class Sum:
    """The front of several parts together, each some number of copies of one front.

    Only a sum made with `splittable` keeps the partial sums that `split` needs.
    """

    def __init__(
        self, parts: Sequence[tuple[Front, int]], combine: Combine, splittable: bool = False
    ) -> None:
        self._parts, self._combine, self._splittable = parts, combine, splittable
        self._points = 0
        # Short fronts first, so that the long partial sums are few.
        order = sorted(
            range(len(parts)), key=lambda index: len(parts[index][0].cost) * parts[index][1]
        )
        self._total = reduce(self._join, map(self._multiple, order))
        self.front = self._total.front

    def split(self, budget: int) -> list[list[int]]:
        """For each part, what each copy spends in the best plan within the budget."""
        shares: list[list[int]] = [[] for _ in self._parts]
        pending = [(self._total, budget)]
        known: dict[tuple[int, int], tuple[int, int]] = {}
        while pending:
            partial, amount = pending.pop()
            if partial.halves is None:
                shares[partial.part].append(amount)
                continue
            one, other = partial.halves
            if (key := (id(partial), amount)) not in known:
                known[key] = kernels.split(*one.front, *other.front, amount)
            pending += zip(partial.halves, known[key], strict=True)
        return shares

    def _multiple(self, index: int) -> _PartialSum:
        front, copies = self._parts[index]
        single = total = _PartialSum(front, None, index)
        for bit in bin(copies)[3:]:
            total = self._join(total, total)
            if bit == "1":
                total = self._join(total, single)
        return total

    def _join(self, one: _PartialSum, other: _PartialSum) -> _PartialSum:
        front = self._combine(one.front, other.front)
        if not self._splittable:
            return _PartialSum(front, None, -1)
        self._points += len(front.cost)
        if self._points > _MOST_SPLITTABLE_POINTS:
            raise TooManyPoints
        return _PartialSum(front, (one, other), -1)
