"""The bound of a region whose contexts are not listed."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from bdopt.jit.arrays import Floats
from bdopt.native.bnb import branching
from bdopt.native.bnb.deep.network import Network
from bdopt.native.bnb.deep.opening import Opening
from bdopt.native.bnb.deep.pool import Pool
from bdopt.native.bnb.deep.whole_fronts import WholeFronts
from bdopt.native.bnb.lagrange import NOISE, Lagrangian, Sweep, follow, tolls, weights
from bdopt.native.bnb.problem import DEEPENING, Point, Problem, Region

_FIRST_TOLERANCE = 2e-3
_LEAST_TOLERANCE = 2e-6
_TIGHTENING = 4
_STEPS_PER_SHAPE = 25
"""So many steps of the search take as long as the table does."""

_FIRST_CORE, _LARGE_CORE = 1.3, 3.0
"""Arcs for each shape."""
_MOST_CORE_ARCS = 200_000


class _NoPlanInRoom(Exception):
    pass


class _Findings(NamedTuple):
    ceiling: float
    is_exact: bool
    steps: int


class SweptBound:
    """Each sweep fills the table, and opens contexts for as long as the region's effort allows."""

    def __init__(
        self,
        network: Network,
        whole_fronts: WholeFronts,
        pool: Pool,
        problem: Problem,
        region: Region,
        price: Floats,
        fixed: float,
        exact: bool,
        frame: tuple[Point, Point] | None,
    ) -> None:
        self._network, self._whole_fronts, self._problem = network, whole_fronts, problem
        self._pool, self._price, self._fixed, self._is_exact = pool, price, fixed, exact
        self._steps_per_effort = _STEPS_PER_SHAPE * len(problem.structure.shapes)
        self._steps = region.effort * self._steps_per_effort
        self._is_cramped = False
        self._openings: dict[float, Opening] = {}
        """By multiplier. Only the latest is kept, since one can fill all the room."""
        self._has_plans, self.merit, self.multiplier = False, math.inf, region.multiplier
        with suppress(_NoPlanInRoom):
            self._dual = Lagrangian(problem, self._sweep, region.multiplier, exact, frame=frame)
            self.merit, self.multiplier = self._dual.merit, self._dual.multiplier
            self._has_plans = True

    def remainder(self, region: Region) -> list[Region]:
        if not self._has_plans:
            return branching.for_room(self._problem, region)
        problem, dual, plans = self._problem, self._dual, (self._dual.cheap, self._dual.dear)
        if parts := branching.by_root(problem, region, *plans):
            return parts
        if not self._is_exact and (self._is_cramped or dual.excess <= self._chords_error()):
            return branching.by_volume(problem, region, *plans)
        if self._is_cramped:
            return branching.for_room(problem, region, *plans)
        if dual.best is None or not dual.best.working.is_exact:
            # A sweep always finishes its first plan, so it may have overrun the next effort too.
            spent = dual.best.working.steps / self._steps_per_effort if dual.best else 0.0
            return [replace(region, effort=max(_TIGHTENING * region.effort, 1.5 * spent))]
        if not self._is_exact:
            return branching.by_volume(problem, region, *plans)
        return self._close(region, dual.best)

    def _chords_error(self) -> float:
        """The merit that the mixture of the two plans would lose at true prices."""
        cheap, dear = self._dual.cheap, self._dual.dear
        share = self._problem.dear_share(cheap, dear)
        money = (1 - share) * (cheap.true_cost - cheap.cost) + share * (dear.true_cost - dear.cost)
        return money * weights(self.multiplier)[1] / self._dual.worth_per_merit

    def _close(self, region: Region, sweep: Sweep[_Findings]) -> list[Region]:
        """List the plans near the bound as a region with a graph, and leave the rest for later."""
        if sweep.multiplier not in self._openings:
            with suppress(_NoPlanInRoom):
                self._sweep(sweep.multiplier)
        dual, opening = self._dual, self._openings[sweep.multiplier]
        whole, noise, ceiling = dual.slack(sweep), 2 * dual.noise(sweep), sweep.working.ceiling
        slack = DEEPENING * region.closed_depth * dual.worth_per_merit + noise
        slack = max(slack, min(whole, 1e-4 * (abs(ceiling) + sweep.point.reach)) / 27)
        shapes = len(self._problem.structure.shapes)
        most_arcs = _MOST_CORE_ARCS + 4 * shapes
        while True:
            slack = whole if slack > 0.6 * whole else slack
            has_room, kept = opening.list(ceiling - slack - noise, most_arcs), opening.kept
            if self._whole_fronts.close(self._price, self._fixed, kept):
                return []
            if not has_room:
                return branching.for_room(self._problem, region, dual.cheap, dual.dear)
            if slack >= whole or kept > _FIRST_CORE * shapes:
                break
            slack *= DEEPENING
        if kept > _LARGE_CORE * shapes and (
            parts := branching.by_lump(self._problem, region, dual.cheap, dual.dear)
        ):
            return parts
        core = replace(region.copy(), graph=opening.core(), closed_depth=region.closed_depth)
        self._problem.tally["core_arcs"] += kept
        depth = math.inf if slack >= whole else slack / dual.worth_per_merit
        return [core] * (core.graph is not None) + region.closed_to(self.merit, depth)

    def _sweep(self, multiplier: float) -> Sweep[_Findings] | None:
        problem, (on_reach, on_cost) = self._problem, weights(multiplier)
        reach, cost = problem.incumbent.least_reach, problem.incumbent.most_cost
        floor = on_reach * reach * (1 - NOISE) - on_cost * (cost * (1 + NOISE) - self._fixed)
        self._openings.clear()
        table = self._network.table(tolls(self._price, multiplier), on_reach)
        opening, tolerance = Opening(self._network, table, problem.clock), _FIRST_TOLERANCE
        self._openings[multiplier] = opening
        has_room = opening.settle(floor, tolerance)
        while has_room and tolerance and opening.ceiling >= floor and opening.steps < self._steps:
            tolerance = tolerance / _TIGHTENING if tolerance > _LEAST_TOLERANCE else 0.0
            has_room = opening.settle(floor, tolerance)
        problem.tally["opened"] += opening.states
        problem.tally["sweeps"] += 1
        self._is_cramped |= not has_room
        if opening.ceiling < floor:
            return None
        if opening.notes.best[0] < 0:
            raise _NoPlanInRoom
        point = follow(problem, opening.graph, opening.notes.best, self._price, self._fixed)
        self._pool.add(point)
        worth = on_reach * point.reach - on_cost * (point.cost - self._fixed)
        findings = _Findings(opening.ceiling, opening.is_exact, opening.steps)
        return Sweep(multiplier, point, max(0.0, opening.ceiling - worth), findings)
