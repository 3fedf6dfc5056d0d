"""A region's bound by column generation, with a small LP in HiGHS as the master.

The LP only proposes duals. Each bound is worked out from those alone, so no tolerance bears on it.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import highspy
import numpy as np

from bdopt.jit.arrays import Floats, Ints, starts
from formulations.price.contexts import Keeping
from formulations.price.highs import accepted, new_highs
from formulations.price.matrix import OBJECTIVE
from formulations.price.pricing import Plan
from formulations.price.problem import Columns, Problem, Region

_OPTIONS = {
    "presolve": "off",
    "solver": "simplex",
    "simplex_strategy": 4,
    "simplex_scale_strategy": 0,
}
_ROW_SIZE = 100.0
_FARTHEST_LIMIT = 1e17
"""HiGHS refuses a row that asks for 1e20. A nearer limit gives duals that refute it as well."""

_FIRST_PENALTY, _MOST_PENALTY = 30.0, 1e7
"""A row may be broken at a price, which rises for as long as that pays."""

_PROBE_SIZE = 300.0
"""Far above a probability, so that the first penalty keeps its dual near its final size."""

_ROUNDING = 1e-13
_LONGEST_STEP = 0.1
_MOST_ROUNDS = 400
_KEPT_COLUMNS = 4


class Bound(NamedTuple):
    value: float
    duals: Floats
    losses: list[list[float]]
    """By type and corner: how far the bound falls there."""
    noise: float
    """The part of the value that makes up for rounding."""


class Mixture(NamedTuple):
    """The LP's solution."""

    value: float
    corners: list[Floats]
    extras: Floats
    columns: Columns
    weights: Floats


class Master:
    def __init__(self, problem: Problem) -> None:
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

    def relax(self, region: Region, cutoff: float, is_rough: bool) -> tuple[Bound, Mixture | None]:
        """The best bound found, and the LP's solution unless the bound is below the cutoff."""
        problem, highs = self._problem, self._highs
        corners = [c.corners(span) for c, span in zip(problem.curves, region.spans, strict=True)]
        self._first_corner = starts(len(own.volumes) for own in corners)
        self._corners = np.concatenate(
            [np.empty((0, problem.matrix.size))] + [c.values for c in corners]
        )
        duals = self._last_duals if region.duals is None else region.duals
        best, plan, values = self._price(region, duals, cutoff)
        if best.value <= cutoff or plan is None:
            return best, None
        penalty = _FIRST_PENALTY
        self._load(region, penalty)
        parts = [] if region.columns is None else [self._add(region.columns)]
        every = np.arange(problem.block_count)
        parts.append(self._add(Columns(every, values, [plan.options] * len(every))))
        size, rows = problem.matrix.size - 1, len(self._broken)
        for _ in range(_MOST_ROUNDS):
            problem.clock.check()
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                highs.clearSolver()
                highs.run()
            solution = highs.getSolution()
            reached = -highs.getObjectiveValue() / self._scale[OBJECTIVE]
            all_duals = np.array(solution.row_dual) / self._scale[OBJECTIVE]
            duals = np.concatenate([[1.0], all_duals[:size] * self._scale[1:]])
            duals = np.clip(duals, self._least_dual, self._most_dual)
            share = 1.0
            if isinstance(region.pricer, Keeping):
                duals[problem.matrix.probe_rows] = 0.0
                share = self._toward(best.duals, duals)
            point = duals if share == 1 else best.duals + share * (duals - best.duals)
            found, plan, values = self._price(region, point, cutoff)
            is_stuck = share == 1 or found.value >= best.value
            best = found if found.value <= best.value else best
            if best.value <= cutoff or plan is None:
                return best, None
            tolerance = 1e-8 * abs(best.value) + best.noise
            gains = values @ duals + all_duals[size : size + len(every)]
            new = np.flatnonzero(gains > max(tolerance / len(every), 2e-7 / self._scale[OBJECTIVE]))
            enough = is_rough * min(1e-3 * abs(best.value), 0.2 * (best.value - cutoff))
            if (is_stuck and not len(new)) or best.value - reached <= max(tolerance, enough):
                if max(solution.col_value[:rows], default=0) < 1e-7 or penalty >= _MOST_PENALTY:
                    break
                penalty *= 20
                highs.changeColsCost(rows, np.arange(rows, dtype=np.int32), np.full(rows, penalty))
            if len(new):
                parts.append(self._add(Columns(new, values[new], [plan.options] * len(new))))
        self._last_duals = best.duals
        return best, self._mixture(reached, solution, parts)

    def _toward(self, centre: Floats, duals: Floats) -> float:
        """The share of the way from some duals to others on which prices change only a little."""
        matrix = self._problem.matrix
        pairs = zip(matrix.prices(centre), matrix.prices(duals - centre), strict=True)
        change = max(abs(step).sum() / (abs(now).sum() or math.inf) for now, step in pairs)
        return min(1.0, _LONGEST_STEP / change) if change else 1.0

    def _price(
        self, region: Region, duals: Floats, cutoff: float
    ) -> tuple[Bound, Plan | None, Floats]:
        problem, matrix = self._problem, self._problem.matrix
        self.rounds += 1
        at_corners = self._corners @ duals
        by_type = np.maximum.reduceat(at_corners, self._first_corner[:-1])
        limits = np.where(duals > 0, *self._limits)
        rest = by_type.sum() - duals @ limits
        for (low, high), rows in zip(region.extras, matrix.by_extra, strict=True):
            rate = rows @ duals
            side = high if rate > 0 else low
            # The LP makes the rate of a variable without limits 0, up to rounding.
            if math.isfinite(side) or abs(rate) > 1e-9 * abs(rows) @ abs(duals):
                rest += rate * side
        noise = _ROUNDING * (abs(duals) @ (abs(limits) + abs(self._corners).sum(axis=0)))
        floor = cutoff - rest - 1000 * noise
        value, plan = region.pricer.best(
            matrix.prices(duals, region.bans), floor if rest < math.inf else -math.inf
        )
        if value == -math.inf:
            return Bound(value, duals, [], 0.0), None, duals
        noise += _ROUNDING * abs(value)
        values = (
            duals if plan is None else matrix.values(*plan, problem.blocks, problem.block_count)
        )
        flat, firsts = at_corners.tolist(), self._first_corner.tolist()
        losses = [
            [most - own for own in flat[a:b]]
            for most, a, b in zip(by_type.tolist(), firsts, firsts[1:], strict=False)
        ]
        return Bound(float(value + rest + noise), duals, losses, noise), plan, values

    def _load(self, region: Region, penalty: float) -> None:
        problem, matrix, highs = self._problem, self._problem.matrix, self._highs
        highs.clearModel()
        ones = np.ones(problem.block_count + len(problem.curves))
        low, high = (
            np.append((side * self._scale)[1:], ones) for side in (matrix.low, matrix.high)
        )
        low, high = np.minimum(low, _FARTHEST_LIMIT), np.maximum(high, -_FARTHEST_LIMIT)
        nothing = np.zeros(0, np.int32)
        accepted(highs.addRows(len(low), low, high, 0, nothing, nothing, np.zeros(0)))
        count = len(self._broken)
        highs.addCols(
            *(count, np.full(count, penalty), np.zeros(count), np.full(count, np.inf)),
            *(count, np.arange(count, dtype=np.int32), self._broken, self._repairs),
        )
        kinds = np.repeat(np.arange(len(problem.curves)), np.diff(self._first_corner))
        self._add_dense(self._corners, problem.block_count + kinds)
        if region.extras:
            self._add_dense(matrix.by_extra, None, *np.array(region.extras, float).T.copy())

    def _add(self, columns: Columns) -> Columns:
        self._add_dense(columns.values, columns.blocks)
        return columns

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

    def _mixture(self, value: float, solution: Any, parts: list[Columns]) -> Mixture:
        problem = self._problem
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
        most = _KEPT_COLUMNS * (problem.block_count + problem.matrix.size) // 2
        kept = np.argsort(costs)[:most]
        return Mixture(
            value, corners, amounts[firsts[-1] : start], columns.only(kept), amounts[start:][kept]
        )


def _sizes(problem: Problem) -> Floats:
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
    sizes[matrix.probe_rows] = _PROBE_SIZE
    return np.where(sizes > 0, sizes, 1.0)
