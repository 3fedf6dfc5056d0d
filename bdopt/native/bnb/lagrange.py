"""A region's bound with the budget or the target moved into the objective by a multiplier."""

import math
import sys
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bdopt.model.instance import Assignment
from bdopt.native.bnb import kernels
from bdopt.native.bnb.problem import Point, Problem, Region
from bdopt.native.bnb.subgraphs import subgraph, thinned
from bdopt.native.fronts.front import Combine, add
from bdopt.native.fronts.passes import FrontPass
from bdopt.tables.arrays import Flags, Floats, Indices
from bdopt.tables.graph import Graph
from bdopt.tables.shapes import Structure

NOISE = 1e-12
"""The relative error allowed for in a sweep's floating-point sums."""

_WIDENING_STEPS = (1.08, 1.4, 4.0)
_MOST_SWEEPS = 60

_FIRST_DEVIATIONS = 8
_CLOSE_ENOUGH = 0.1
"""Where branching follows anyway, stop once this share of the gap is all that could be won."""


class _Sweep(NamedTuple):
    multiplier: float
    toll: Floats
    worth: Floats
    point: Point


class Lagrangian:
    """Needs a graph that is not folded. `cheap` and `dear` are the plans that frame the bound."""

    def __init__(
        self,
        problem: Problem,
        region: Region,
        price: Floats,
        fixed: float,
        final: bool,
        sweeps: int = _MOST_SWEEPS,
    ) -> None:
        self._problem, self._graph = problem, region.graph
        self._price, self.fixed = price, fixed
        self._is_final = final
        self.merit = math.inf
        self.multiplier = region.multiplier
        self._best: _Sweep | None = None
        sides: dict[bool, Point] = {}
        multiplier, steps = region.multiplier, iter(_WIDENING_STEPS)
        for _ in range(sweeps):
            problem.clock.check()
            sweep = self._sweep(multiplier)
            if sweep is None or self._slack(sweep) < 0:
                self.merit = -math.inf
                return
            point = sweep.point
            dear = problem.is_dear(point.cost, point.reach)
            known = len(sides) == 2 and not self._improves(sweep, sides[dear])
            sides[dear] = point
            if (merit := self._merit(sweep)) < self.merit:
                self.merit, self.multiplier, self._best = merit, multiplier, sweep
            if len(sides) == 1:
                extreme = math.inf if dear else 0.0
                if multiplier == extreme:
                    break
                step = next(steps, None) if 0 < multiplier < math.inf else None
                multiplier = extreme if step is None else multiplier * step ** (1 if dear else -1)
                continue
            mixed = problem.mixed_merit(sides[False], sides[True])
            to_goal = min(mixed - problem.incumbent.goal, 0.02 * abs(mixed))
            if known or (not final and self.merit - mixed < _CLOSE_ENOUGH * to_goal):
                break
            extra_cost = sides[True].cost - sides[False].cost
            extra_reach = max(0.0, sides[True].reach - sides[False].reach)
            multiplier = extra_reach / extra_cost if extra_cost > 0 else math.inf
        self.cheap, self.dear = sides.get(False, point), sides.get(True, point)

    def reduce(self, region: Region) -> None:
        """Take from the region what no plan worth having can use."""
        if self._best is None:
            return
        _, by_option, keep, within = self._regrets(self._slack(self._best))
        region.allowed = by_option < np.inf
        region.graph = thinned(self._graph, keep, within)

    def slack_in_money(self) -> float:
        """How much dearer than the bound's best a plan may be, and still be worth having."""
        assert self._best is not None
        return self._slack(self._best) / _weights(self.multiplier)[1]

    def regrets_in_money(self) -> tuple[Floats, float]:
        """What using each option adds at least, and the sum at which the region is ruled out."""
        assert self._best is not None
        by_option = self._regrets(sys.float_info.max)[1]
        return by_option / _weights(self.multiplier)[1], self.slack_in_money()

    def close(self, depth: float) -> tuple[FrontPass | None, float]:
        """The front of all plans whose merit may be within some depth of the bound, and that depth.

        The prices must be exact. A `depth` of 0 asks for a first, shallow try.
        """
        problem, sweep = self._problem, self._best
        if sweep is None or sweep.multiplier == math.inf:
            return None, math.inf
        per_merit = 1.0 if problem.incumbent.by_budget else sweep.multiplier
        whole = self._slack(sweep)
        noise = 2 * self._noise(sweep)
        slack = min(whole, depth * per_merit + noise) if depth else whole
        if not depth:
            by_option = self._regrets(whole)[1]
            deviations = by_option[(by_option > noise) & (by_option < np.inf)]
            if len(deviations) > _FIRST_DEVIATIONS:
                slack = float(np.partition(deviations, _FIRST_DEVIATIONS)[_FIRST_DEVIATIONS])
        slack = whole if slack > 0.6 * whole else slack
        by_state, _, keep, _ = self._regrets(slack)
        graph = subgraph(self._graph, keep)
        if graph is None:
            return None, math.inf
        rooms = slack + noise - by_state[by_state <= slack]
        if len(rooms) != len(graph.first_arc) - 1:
            # Rounding left a dead end, so the states are no longer numbered alike.
            rooms = np.full(len(graph.first_arc) - 1, slack + noise)
        cap = problem.incumbent.most_cost - int(self.fixed)

        def combine_for(state: int) -> Combine:
            return partial(
                add, clock=problem.clock, cap=cap, rate=sweep.multiplier, room=float(rooms[state])
            )

        price = np.where(self._price < np.inf, self._price, 0).astype(np.int64)
        fronts = FrontPass(graph, price, cap, combine_for, problem.clock)
        return fronts, math.inf if slack >= whole else max(slack - noise, noise) / per_merit

    def _regrets(self, slack: float) -> tuple[Floats, Floats, Flags, int]:
        assert self._best is not None
        multiplier, toll, worth, _ = self._best
        by_state, by_option = np.full(len(worth), np.inf), np.full(len(toll), np.inf)
        keep = np.zeros(len(self._graph.gain), bool)
        weight = _weights(multiplier)[0]
        return (
            by_state,
            by_option,
            keep,
            kernels.regrets(self._graph, toll, weight, worth, slack, by_state, by_option, keep),
        )

    def _sweep(self, multiplier: float) -> _Sweep | None:
        graph, price = self._graph, self._price
        on_reach, on_cost = _weights(multiplier)
        toll = price * on_cost if on_cost else np.where(price < np.inf, 0.0, np.inf)
        states = len(graph.first_arc) - 1
        worth, best, usage = np.empty(states), np.empty(states, np.int32), np.zeros(len(price))
        kernels.sweep(graph, toll, on_reach, worth, best)
        if worth[0] == -np.inf:
            return None
        reach = kernels.trace(graph, best, usage)
        unfold = partial(_unfold, self._problem.structure, graph, best)
        return _Sweep(
            multiplier,
            toll,
            worth,
            self._problem.consider(usage, reach, price, self.fixed, unfold),
        )

    def _slack(self, sweep: _Sweep) -> float:
        """How far a plan may fall short of the sweep's best and still be worth having."""
        on_reach, on_cost = _weights(sweep.multiplier)
        incumbent, point = self._problem.incumbent, sweep.point
        spare_reach, spare_cost = (
            point.reach - incumbent.least_reach,
            incumbent.most_cost - point.cost,
        )
        return on_reach * spare_reach + on_cost * spare_cost + self._noise(sweep)

    def _merit(self, sweep: _Sweep) -> float:
        on_reach, on_cost = _weights(sweep.multiplier)
        incumbent, point = self._problem.incumbent, sweep.point
        if incumbent.by_budget:
            bound = point.reach + on_cost * (incumbent.most_cost - point.cost) + self._noise(sweep)
            return bound if on_reach else math.inf
        spare_reach = on_reach * (point.reach - incumbent.least_reach) + self._noise(sweep)
        return spare_reach / on_cost - point.cost if on_cost else math.inf

    def _improves(self, sweep: _Sweep, other: Point) -> bool:
        on_reach, on_cost = _weights(sweep.multiplier)
        gain = on_reach * (sweep.point.reach - other.reach) - on_cost * (
            sweep.point.cost - other.cost
        )
        return gain > self._noise(sweep)

    def _noise(self, sweep: _Sweep) -> float:
        on_reach, on_cost = _weights(sweep.multiplier)
        if self._is_final and not on_reach:
            return 0.0  # Whole prices add exactly.
        return NOISE * (on_reach * sweep.point.reach + on_cost * sweep.point.cost)


def _weights(multiplier: float) -> tuple[float, float]:
    """The weights on reach and on cost; an infinite multiplier asks for the cheapest plan."""
    return (0.0, 1.0) if multiplier == math.inf else (1.0, multiplier)


def _unfold(structure: Structure, graph: Graph, best: Indices) -> Assignment:
    def decide(state: int) -> tuple[int, Sequence[Sequence[int]]]:
        arc = best[state]
        links = graph.links(arc)
        below = zip(graph.child[links].tolist(), graph.copies[links].tolist(), strict=True)
        return int(graph.option[arc]), [[child] * copies for child, copies in below]

    return structure.assignment(0, decide)
