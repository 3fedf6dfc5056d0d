"""The bound of a region whose contexts are not listed."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bdopt.deep.effort import FIRST_EFFORT, lump_worth_a_split
from bdopt.deep.engine import Engine
from bdopt.deep.opening import Opening
from bdopt.encoding.graph import Graph
from bdopt.jit.arrays import Floats
from bdopt.native.bnb import branching
from bdopt.native.bnb.deep.pool import Pool
from bdopt.native.bnb.deep.whole_fronts import WholeFronts
from bdopt.native.bnb.lagrange import NOISE, Lagrangian, Sweep, follow, tolls, weights
from bdopt.native.bnb.problem import DEEPENING, Candidate, Problem, Region, rounded_up
from bdopt.native.bnb.subgraphs import subgraph

_FIRST_CORE, _LARGE_CORE = 1.3, 3.0
"""Arcs for each shape. The first has a few choices; the second hints at a lump."""

_EFFORT_AN_ARC = 32
"""Each deeper core needs a sweep again, so where those are dear the first core is larger."""

_MOST_CORE_ARCS = 200_000
"""Beyond those of a few plans. The lists of a larger core take longer than splitting does."""

_CLEAR_LUMP = 10
"""A lump is this many times what a better multiplier might still take off the bound."""

_NARROWEST = 4e-6
"""The first core's shortfall, as a share of the worth: just beyond the default gap."""


class _NoPlanInRoom(Exception):
    pass


class _Findings(NamedTuple):
    is_exact: bool
    next_effort: float


class SweptBound:
    """Each sweep fills the table, and opens contexts for as long as the region's effort allows."""

    def __init__(
        self,
        engine: Engine,
        whole_fronts: WholeFronts,
        pool: Pool,
        problem: Problem,
        region: Region,
        price: Floats,
        fixed: float,
        exact: bool,
        frame: tuple[Candidate, Candidate] | None,
    ) -> None:
        self._engine, self._whole_fronts, self._problem = engine, whole_fronts, problem
        self._pool, self._price, self._fixed, self._is_exact = pool, price, fixed, exact
        self._effort = region.effort
        self._is_cramped = False
        self._leads = region.leads
        self._has_plans, self.merit, self.multiplier = False, math.inf, region.multiplier
        with suppress(_NoPlanInRoom):
            if not frame and region.effort > FIRST_EFFORT:
                # The multiplier is first sought by quick sweeps, which find nearly the same plans.
                self._effort = FIRST_EFFORT
                self._dual = Lagrangian(problem, self._sweep, self.multiplier, False)
                self.merit, self.multiplier = self._dual.merit, self._dual.multiplier
                self._effort, frame = region.effort, pool.frame(price, fixed)
            if self.merit >= problem.incumbent.goal:
                self._dual = Lagrangian(problem, self._sweep, self.multiplier, exact, frame=frame)
                self.merit, self.multiplier = self._dual.merit, self._dual.multiplier
            self._has_plans = True

    def remainder(self, region: Region) -> list[Region]:
        if not self._has_plans:
            return branching.for_room(self._problem, region)
        problem, dual, plans = self._problem, self._dual, (self._dual.cheap, self._dual.dear)
        if parts := branching.by_root(problem, region, *plans):
            return parts
        least_lump = lump_worth_a_split(region.effort) * abs(self.merit)
        if parts := self._by_lead(region, max(self._chords_error(), dual.excess, least_lump)):
            return parts
        if not self._is_exact and (self._is_cramped or dual.excess <= self._chords_error()):
            return branching.by_volume(problem, region, *plans)
        if self._is_cramped:
            return branching.for_room(problem, region, *plans)
        if dual.best is None or not dual.best.working.is_exact:
            effort = dual.best.working.next_effort if dual.best else self._next_effort
            return [replace(region, effort=effort)]
        if not self._is_exact:
            return branching.by_volume(problem, region, *plans)
        return self._close(region, dual.best)

    def _chords_error(self) -> float:
        """The merit that the mixture of the two plans would lose at true prices."""
        cheap, dear = self._dual.cheap, self._dual.dear
        share = self._problem.dear_share(cheap, dear)
        money = (1 - share) * (cheap.true_cost - cheap.cost) + share * (dear.true_cost - dear.cost)
        return money * weights(self.multiplier)[1] / self._dual.worth_per_merit

    def _by_lead(self, region: Region, least_lump: float) -> list[Region]:
        """On a lead, if its lump may put the two plans' mixture so much merit above real plans."""
        problem, splitter, dual = self._problem, self._engine.splitter, self._dual
        share = problem.dear_share(dual.cheap, dual.dear)
        merit_per_reach = weights(self.multiplier)[0] / (dual.worth_per_merit or math.inf)
        per_reach = min(share, 1 - share) * merit_per_reach
        if per_reach * (dual.dear.reach - dual.cheap.reach) <= least_lump:
            return []
        # Where the multiplier is still in doubt, the two plans lie far apart for that reason alone.
        doubt = self.merit - dual.excess - problem.mixed_merit(dual.cheap, dual.dear)
        leads = region.leads or splitter.free
        lump = splitter.lump(problem.choices(dual.cheap), problem.choices(dual.dear), leads)
        if not lump or per_reach * lump.weight <= max(least_lump, _CLEAR_LUMP * doubt):
            return []
        problem.tally["splits_on_leads"] += 1
        halves = splitter.halves(leads, lump)
        parts = [replace(region.copy(), leads=half) for half in halves]
        return parts[::-1] if share > 0.5 else parts

    def _close(self, region: Region, sweep: Sweep[_Findings]) -> list[Region]:
        """List the plans near the bound as a region with a graph, and leave the rest for later."""
        dual, opening = self._dual, self._opening(sweep.multiplier)[0]
        if not opening.is_exact:
            # The best plan has improved since, or the guide has moved.
            if opening.is_cramped:
                return branching.for_room(self._problem, region, dual.cheap, dual.dear)
            return [replace(region, effort=self._engine.more_effort(opening, self._effort))]
        whole, noise, ceiling = dual.shortfall(sweep), 2 * dual.noise(sweep), opening.ceiling
        if whole < 0:
            return []  # Another thread has just found a better plan than any here.
        deeper = DEEPENING * region.closed_depth * dual.worth_per_merit + noise
        narrowest = _NARROWEST * (abs(ceiling) + sweep.point.reach)
        shortfall = max(deeper, min(narrowest, whole / DEEPENING**3))
        shapes = len(self._problem.structure.shapes)
        most_arcs = _MOST_CORE_ARCS + 4 * shapes
        enough = min(_FIRST_CORE + region.effort / _EFFORT_AN_ARC, _LARGE_CORE)
        while True:
            shortfall = rounded_up(shortfall, whole)
            has_room, kept = opening.list(ceiling - shortfall - noise, most_arcs), opening.kept
            if self._whole_fronts.close(self._price, self._fixed, kept):
                return []
            if not has_room:
                parts = self._by_lead(region, shortfall / dual.worth_per_merit)
                return parts or branching.for_room(self._problem, region, dual.cheap, dual.dear)
            if shortfall >= whole or kept > enough * shapes:
                break
            shortfall *= DEEPENING
        if kept > _LARGE_CORE * shapes and (
            parts := self._by_lead(region, shortfall / dual.worth_per_merit)
            or branching.by_lump(self._problem, region, dual.cheap, dual.dear)
        ):
            return parts
        core = replace(region.copy(), graph=_core(opening), closed_depth=region.closed_depth)
        self._problem.tally["core_arcs"] += kept
        depth = math.inf if shortfall >= whole else shortfall / dual.worth_per_merit
        return [core] * (core.graph is not None) + region.closed_to(self.merit, depth)

    def _opening(self, multiplier: float) -> tuple[Opening, float]:
        """A sweep, and the worth below which no plan is worth having."""
        problem, (on_reach, on_cost) = self._problem, weights(multiplier)
        reach, cost = problem.incumbent.least_reach, problem.incumbent.most_cost
        floor = on_reach * reach * (1 - NOISE) - on_cost * (cost * (1 + NOISE) - self._fixed)
        toll = tolls(self._price, multiplier)
        weight = np.full(len(problem.structure.shapes), on_reach)
        return self._engine.sweep(toll, weight, floor, self._effort, self._leads), floor

    def _sweep(self, multiplier: float) -> Sweep[_Findings] | None:
        problem, (on_reach, on_cost) = self._problem, weights(multiplier)
        opening, floor = self._opening(multiplier)
        problem.tally["opened"] += opening.states
        problem.tally["sweeps"] += 1
        self._is_cramped |= opening.is_cramped
        if opening.ceiling < floor:
            return None
        if not opening.has_plan:
            raise _NoPlanInRoom
        best = opening.notes.best[: opening.states].copy()  # The sweep may go on later.
        point = follow(problem, opening.graph, best, self._price, self._fixed)
        self._pool.add(point)
        worth = on_reach * point.reach - on_cost * (point.cost - self._fixed)
        self._next_effort = self._engine.more_effort(opening, self._effort)
        findings = _Findings(opening.is_exact, self._next_effort)
        return Sweep(multiplier, point, max(0.0, opening.ceiling - worth), findings)


def _core(opening: Opening) -> Graph | None:
    graph = opening.core()[0]
    return subgraph(graph, np.ones(len(graph.gain), bool))
