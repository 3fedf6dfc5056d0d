"""The plans that sweeps have found. At a new region's prices they nearly tell its multiplier."""

import math
from threading import Lock

import numpy as np

from bdopt.jit.arrays import Floats
from bdopt.native.bnb import cost_kernels
from bdopt.native.bnb.lagrange import crossing, weights
from bdopt.native.bnb.problem import Candidate, Problem

_MOST_PLANS = 1000
"""Older ones seldom suit the regions in hand."""


_MOST_ENTRIES = 1_000_000
"""So that pricing them all takes far less than a sweep."""


_MOST_STEPS = 20
"""Against cycling by rounding; a handful is usual."""


class Pool:
    """It keeps the latest plans, each as a row of options and how often it uses them."""

    def __init__(self, problem: Problem) -> None:
        self._problem, structure = problem, problem.structure
        width = int(np.minimum(np.diff(structure.first_option), structure.copies).sum())
        shape = max(min(_MOST_PLANS, _MOST_ENTRIES // width), 8), width
        self._options, self._usage = np.zeros(shape, np.int32), np.zeros(shape)
        self._reach = np.zeros(shape[0])
        self._added = 0
        self._lock = Lock()

    def add(self, plan: Candidate) -> None:
        options = np.flatnonzero(plan.usage)[::-1]
        with self._lock:
            row, self._added = self._added % len(self._reach), self._added + 1
            self._usage[row], self._reach[row] = 0.0, plan.reach
            self._options[row, : len(options)] = options
            self._usage[row, : len(options)] = plan.usage[options]

    def frame(self, price: Floats, fixed: float) -> tuple[Candidate, Candidate] | None:
        """The cheap and the dear plan whose mixture is best, if they give a proper multiplier."""
        with self._lock:
            reach = self._reach[: self._added]
            cost = np.full(len(reach), fixed)
            cost_kernels.add_prices(
                self._options.ravel(), self._usage.ravel(), len(self._usage[0]), price, cost
            )
            is_dear = np.asarray(self._problem.is_dear(cost, reach))  # type: ignore[arg-type]
            sides = [np.flatnonzero((cost < np.inf) & side) for side in (~is_dear, is_dear)]
            if not all(map(len, sides)):
                return None
            rows = [int(side[-1]) for side in sides]
            for _ in range(_MOST_STEPS):
                multiplier = crossing(*((float(cost[row]), float(reach[row])) for row in rows))
                on_reach, on_cost = weights(multiplier)
                worths = (on_reach * reach[side] - on_cost * cost[side] for side in sides)
                best = [int(s[worth.argmax()]) for s, worth in zip(sides, worths, strict=True)]
                if best == rows:
                    break
                rows = best
            cheap, dear = (self._point(row, price, fixed) for row in rows)
        is_proper = 0 < crossing(cheap[:2], dear[:2]) < math.inf
        sides_hold = [self._problem.is_dear(*plan[:2]) for plan in (cheap, dear)] == [False, True]
        return (cheap, dear) if is_proper and sides_hold else None

    def _point(self, row: int, price: Floats, fixed: float) -> Candidate:
        usage = np.bincount(self._options[row], self._usage[row], len(price)).astype(float)
        return self._problem.point(usage, float(self._reach[row]), price, fixed)
