"""A region's bound by column generation, with a small LP in HiGHS as the master.

The LP only proposes duals. Each bound is worked out from those alone, so no tolerance bears on it.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import highspy
import numpy as np

from bdopt.jit.arrays import Floats, Ints, starts
from formulations.price.highs import accepted, new_highs
from formulations.price.master.pool import ColumnPool
from formulations.price.matrix import OBJECTIVE
from formulations.price.problem import Columns, Decomposition, Subproblem

_OPTIONS = {
    "presolve": "off",
    "solver": "simplex",
    "simplex_strategy": 4,
    "simplex_scale_strategy": 0,
}
"""Primal simplex on our own scaling, since each round only adds columns to the last basis."""

_ROW_SIZE = 100.0
"""Each row is scaled to about this, well clear of HiGHS's tolerances."""

_FARTHEST_LIMIT = 1e17
"""HiGHS refuses a row that asks for 1e20. A nearer limit gives duals that refute it as well."""

_FIRST_PENALTY, _MOST_PENALTY = 30.0, 1e7
"""A row may be broken at a price, which rises for as long as that pays."""

_PENALTY_GROWTH = 20
"""Five rises span the range, and each needs only a few more columns."""

_KEPT_ROW = 1e-7
"""HiGHS's own tolerance on a row."""

_LEAST_GAIN = 2e-7
"""In the LP's units. HiGHS would not take in a column that gains less."""

_CONVERGED = 1e-8
"""A bound within this share of the LP's value is as good as any."""

_ROUGH, _ROUGH_SHARE_OF_LEAD = 1e-3, 0.2
"""Enough to branch on: within this share of the LP's value, and of the lead over the cutoff."""

_ROUGH_IF_DEEP = 6e-3
"""A deep tree's sweeps are dearer than its regions, so there a rougher bound will do."""

_EXCESS_MARGIN = 1.3
"""Once the pricing's own excess is most of what is left, more columns would gain little."""

_ROUNDING = 1e-13
"""The relative error allowed for in a bound's floating-point sums."""

_SURE_ROUNDING = 1000
"""A pricing may stop this many such errors below the cutoff, and its bound is then below it too."""

_NO_RATE = 1e-9
"""The LP makes the rate of a variable without limits 0, up to this share of its terms."""

_LONGEST_STEP = 0.15
"""An LP with few columns has wild duals, so a deep tree's prices first move by this share."""

_FIRST_STEPS = 4
"""An LP over the pool has many columns, so its duals are trusted for so many steps."""

_MOST_ROUNDS = 400
"""Against cycling. The bound holds wherever the rounds end."""

_KEPT_COLUMNS = 2
"""For each row of the LP: a basis, and as many of the next best."""


class DualBound(NamedTuple):
    value: float
    duals: Floats
    losses: list[list[float]]
    """By type and corner: how far the bound falls there."""
    noise: float
    """The part of the value that makes up for rounding."""
    excess: float = 0.0
    next_effort: float = 0.0
    """These two are the pricing's."""

    @property
    def is_cramped(self) -> bool:
        return self.next_effort == math.inf


class Mixture(NamedTuple):
    """The LP's solution."""

    value: float
    corners: list[Floats]
    extras: Floats
    columns: Columns
    weights: Floats


class _Solved(NamedTuple):
    """The LP over the columns so far."""

    value: float
    duals: Floats
    by_block: Floats
    keeps_rows: bool
    solution: Any


class Master:
    def __init__(self, problem: Decomposition) -> None:
        self._problem, matrix = problem, problem.matrix
        self.rounds = 0
        self._highs = new_highs(_OPTIONS)
        self._scale = _ROW_SIZE / _sizes(problem)
        self._limits = np.nan_to_num([matrix.low, matrix.high], posinf=0.0, neginf=0.0)
        self._least_dual = np.where(np.isfinite(matrix.high), -np.inf, 0.0)
        self._most_dual = np.where(np.isfinite(matrix.low), np.inf, 0.0)
        self._least_dual[OBJECTIVE] = self._most_dual[OBJECTIVE] = 1.0
        lows, highs = (np.flatnonzero(np.isfinite(side)) for side in (matrix.low, matrix.high))
        self._broken = np.concatenate([lows, highs]).astype(np.int32) - 1
        self._repairs = np.concatenate([np.ones(len(lows)), -np.ones(len(highs))])
        self._last_duals = np.eye(1, matrix.size)[0]
        self._most_columns = _KEPT_COLUMNS * (problem.block_count + matrix.size)
        self._pools: dict[bytes | None, ColumnPool] = {}
        """By the limits on leads, which a pool's plans all keep."""

    def glance(self, region: Subproblem) -> tuple[Floats, Mixture] | None:
        """The LP over a deep tree's known plans, with its duals. No sweep gives a lower bound."""
        known = self._from_pool(region, self._begin(region))
        return known and (known.duals, self._mixture(known))

    def relax(
        self, region: Subproblem, cutoff: float, is_rough: bool
    ) -> tuple[DualBound, Mixture | None]:
        """The best bound found, and the LP's solution unless the bound is below the cutoff."""
        problem, duals = self._problem, self._begin(region)
        if known := self._from_pool(region, duals):
            duals = self._toward(duals, known.duals, _FIRST_STEPS * _LONGEST_STEP)
        best, columns = self._price(region, duals, cutoff)
        if best.value <= cutoff or columns is None:
            return best, None
        if not self._pool:
            self._load(region, region.columns)
        self._add(columns)
        roughness = is_rough * (_ROUGH_IF_DEEP if problem.deep else _ROUGH)
        step = _LONGEST_STEP if self._pool else math.inf
        for _ in range(_MOST_ROUNDS):
            problem.clock.check()
            lp = self._solve()
            if (
                self._pool
                and lp.keeps_rows
                and best.value - lp.value <= _enough(best, cutoff, roughness)
            ):
                break
            point = self._toward(best.duals, lp.duals, step)
            found, columns = self._price(region, point, cutoff)
            step *= 1 if found.value > best.value else 2
            best = found if found.value <= best.value else best
            if best.value <= cutoff or columns is None:
                return best, None
            gains, least = columns.values @ lp.duals + lp.by_block, _enough(best, cutoff, 0.0)
            new = np.flatnonzero(
                gains > max(least / len(gains), _LEAST_GAIN / self._scale[OBJECTIVE])
            )
            is_stuck = not len(new) and (point is lp.duals or found is not best)
            if is_stuck or best.value - lp.value <= _enough(best, cutoff, roughness):
                if lp.keeps_rows or self._penalty >= _MOST_PENALTY:
                    break
                self._set_penalty(_PENALTY_GROWTH * self._penalty)
            if len(new):
                self._add(columns.only(new))
        self._last_duals = best.duals
        return best, self._mixture(lp)

    def _begin(self, region: Subproblem) -> Floats:
        """Take up a region. Returns the duals to start from."""
        problem = self._problem
        corners = [c.corners(span) for c, span in zip(problem.curves, region.spans, strict=True)]
        self._first_corner = starts(len(own.volumes) for own in corners)
        self._corners = np.concatenate(
            [np.empty((0, problem.matrix.size))] + [c.values for c in corners]
        )
        key = region.leads and region.leads.key
        if problem.deep and key not in self._pools:
            self._pools[key] = ColumnPool(len(problem.units.all), problem.matrix.size)
        self._pool = self._pools.get(key)
        return self._last_duals if region.duals is None else region.duals

    def _from_pool(self, region: Subproblem, duals: Floats) -> _Solved | None:
        """Load the LP with the best known plans, and solve it. `None` unless they keep the rows."""
        if not self._pool:
            return None
        columns = self._pool.best(region.bans, duals, 2 * self._most_columns)
        self._load(region, columns)
        known = self._solve() if columns.plans else None
        return known if known and known.keeps_rows else None

    def _solve(self) -> _Solved:
        highs, size = self._highs, self._problem.matrix.size - 1
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            highs.clearSolver()
            highs.run()
        solution = highs.getSolution()
        all_duals = np.array(solution.row_dual) / self._scale[OBJECTIVE]
        duals = np.concatenate([[1.0], all_duals[:size] * self._scale[1:]])
        return _Solved(
            -highs.getObjectiveValue() / self._scale[OBJECTIVE],
            np.clip(duals, self._least_dual, self._most_dual),
            all_duals[size : size + self._problem.block_count],
            max(solution.col_value[: len(self._broken)], default=0) < _KEPT_ROW,
            solution,
        )

    def _set_penalty(self, penalty: float) -> None:
        self._penalty, rows = penalty, len(self._broken)
        self._highs.changeColsCost(rows, np.arange(rows, dtype=np.int32), np.full(rows, penalty))

    def _toward(self, centre: Floats, duals: Floats, longest: float) -> Floats:
        """From some duals toward others, as far as prices change by no more than a share."""
        if longest == math.inf:
            return duals
        matrix = self._problem.matrix
        pairs = zip(matrix.prices(centre), matrix.prices(duals - centre), strict=True)
        change = max(abs(step).sum() / (abs(now).sum() or math.inf) for now, step in pairs)
        return duals if change <= longest else centre + longest / change * (duals - centre)

    def _price(
        self, region: Subproblem, duals: Floats, cutoff: float
    ) -> tuple[DualBound, Columns | None]:
        """The bound at some duals, and a column for each block."""
        problem, matrix = self._problem, self._problem.matrix
        self.rounds += 1
        at_corners = self._corners @ duals
        by_type = np.maximum.reduceat(at_corners, self._first_corner[:-1])
        limits = np.where(duals > 0, *self._limits)
        rest = by_type.sum() - duals @ limits
        for (low, high), rows in zip(region.extras, matrix.by_extra, strict=True):
            rate = rows @ duals
            side = high if rate > 0 else low
            if math.isfinite(side) or abs(rate) > _NO_RATE * abs(rows) @ abs(duals):
                rest += rate * side
        noise = _ROUNDING * (abs(duals) @ (abs(limits) + abs(self._corners).sum(axis=0)))
        floor = cutoff - rest - _SURE_ROUNDING * noise
        value, plan, *more = region.pricer.best(
            matrix.prices(duals, region.bans),
            floor if rest < math.inf else -math.inf,
            region.remit,
        )
        if value == -math.inf:
            return DualBound(value, duals, [], 0.0), None
        noise, columns = noise + _ROUNDING * abs(value), None
        if plan:
            count = problem.block_count
            values = matrix.values(*plan, problem.blocks, count)
            columns = Columns(np.arange(count), values, [plan.options] * count)
            if self._pool:
                self._pool.add(columns)
        flat, firsts = at_corners.tolist(), self._first_corner.tolist()
        losses = [
            [most - own for own in flat[a:b]]
            for most, a, b in zip(by_type.tolist(), firsts, firsts[1:], strict=False)
        ]
        return DualBound(float(value + rest + noise), duals, losses, noise, *more), columns

    def _load(self, region: Subproblem, columns: Columns | None) -> None:
        problem, matrix, highs = self._problem, self._problem.matrix, self._highs
        highs.clearModel()
        self._penalty, self._columns = _FIRST_PENALTY, list[Columns]()
        ones = np.ones(problem.block_count + len(problem.curves))
        low, high = (
            np.append((side * self._scale)[1:], ones) for side in (matrix.low, matrix.high)
        )
        low, high = np.minimum(low, _FARTHEST_LIMIT), np.maximum(high, -_FARTHEST_LIMIT)
        nothing = np.zeros(0, np.int32)
        accepted(highs.addRows(len(low), low, high, 0, nothing, nothing, np.zeros(0)))
        count = len(self._broken)
        highs.addCols(
            *(count, np.full(count, self._penalty), np.zeros(count), np.full(count, np.inf)),
            *(count, np.arange(count, dtype=np.int32), self._broken, self._repairs),
        )
        kinds = np.repeat(np.arange(len(problem.curves)), np.diff(self._first_corner))
        self._add_dense(self._corners, problem.block_count + kinds)
        if region.extras:
            self._add_dense(matrix.by_extra, None, *np.array(region.extras, float).T.copy())
        if columns is not None:
            self._add(columns)

    def _add(self, columns: Columns) -> None:
        self._add_dense(columns.values, columns.blocks)
        self._columns.append(columns)

    def _add_dense(self, values: Floats, sets: Ints | None, *limits: Floats) -> None:
        """`sets` says for each column in which row of weights that add up to 1 it stands."""
        count, size = values.shape
        scaled = np.zeros((count, size + 1))
        np.multiply(values, self._scale, out=scaled[:, :size])
        costs = -scaled[:, OBJECTIVE]
        scaled[:, size] = sets is not None
        columns, rows = np.nonzero(scaled[:, 1:])
        entries = scaled[columns, rows + 1]
        if sets is not None:
            rows[rows == size - 1] += sets
        firsts = np.searchsorted(columns, np.arange(count)).astype(np.int32)
        low, high = limits or (np.zeros(count), np.full(count, np.inf))
        places = rows.astype(np.int32)
        accepted(self._highs.addCols(count, costs, low, high, len(rows), firsts, places, entries))

    def _mixture(self, lp: _Solved) -> Mixture:
        problem, solution = self._problem, lp.solution
        parts = self._columns
        amounts = np.array(solution.col_value)[len(self._broken) :]
        firsts = self._first_corner.tolist()
        corners = [amounts[a:b] for a, b in pairwise(firsts)]
        start = firsts[-1] + len(problem.program.extras)
        columns = Columns(
            np.concatenate([part.blocks for part in parts]),
            np.concatenate([part.values for part in parts]),
            [plan for part in parts for plan in part.plans],
        )
        costs = np.array(solution.col_dual)[len(self._broken) + start :] - amounts[start:]
        kept = np.argsort(costs)[: self._most_columns]
        return Mixture(
            lp.value,
            corners,
            amounts[firsts[-1] : start],
            columns.only(kept),
            amounts[start:][kept],
        )


def _enough(best: DualBound, cutoff: float, roughness: float) -> float:
    """How near the LP's value a bound must be for the rounds to end."""
    exact = _CONVERGED * abs(best.value) + best.noise
    if not roughness:
        return exact
    rough = min(roughness * abs(best.value), _ROUGH_SHARE_OF_LEAD * (best.value - cutoff))
    return max(exact, rough, _EXCESS_MARGIN * best.excess)


def _sizes(problem: Decomposition) -> Floats:
    """About how large each row's numbers are."""
    matrix, units = problem.matrix, problem.units
    sizes = np.zeros(matrix.size)
    options = np.repeat(np.arange(len(matrix.banned)), np.diff(matrix.by_option.first))
    entries = abs(matrix.by_option.coefficient) * ~matrix.banned[options]
    per_option = (units.copies / np.diff(units.first_option))[units.unit_of]
    np.add.at(sizes, matrix.by_option.row, entries * per_option[options])
    weights = np.zeros(matrix.size)
    np.maximum.at(weights, matrix.by_reach.row, abs(matrix.by_reach.coefficient))
    sizes += weights * problem.most_reach
    volumes = sizes[matrix.first_link :].copy()
    for curve, volume in zip(problem.curves, volumes, strict=True):
        cost = min(curve.cost(volume), problem.program.most_cost)
        sizes += np.array([volume, 1.0, cost]) @ abs(curve.rows)
    sizes += abs(matrix.by_extra).sum(axis=0)
    return np.where(sizes > 0, sizes, 1.0)
