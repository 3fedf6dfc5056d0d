"""The bound of a region whose contexts are listed in a graph."""

import math
import sys
from functools import partial

import numpy as np

from bdopt.jit.arrays import Flags, Floats
from bdopt.native.bnb import branching, kernels
from bdopt.native.bnb.lagrange import MOST_SWEEPS, Lagrangian, Sweep, follow, tolls, weights
from bdopt.native.bnb.problem import DEEPENING, Problem, Region, rounded_up
from bdopt.native.bnb.subgraphs import subgraph, thinned
from bdopt.native.fronts.front import Combine, TooManyPoints, add
from bdopt.native.fronts.passes import FrontPass

_FIRST_DEVIATIONS = 8
"""The first lists hold so many departures from the best plan, which often fill the budget."""


class ListedBound:
    """At linear prices that no plan of the region undercuts; `exact` if they are the true ones."""

    def __init__(
        self,
        problem: Problem,
        region: Region,
        price: Floats,
        fixed: float,
        exact: bool = False,
        sweeps: int = MOST_SWEEPS,
    ) -> None:
        assert region.graph is not None
        self._problem, self._graph = problem, region.graph
        self._price, self._fixed, self._is_exact = price, fixed, exact
        self._dual = Lagrangian(problem, self._sweep, region.multiplier, exact, sweeps)
        self.merit, self.multiplier = self._dual.merit, self._dual.multiplier

    def remainder(self, region: Region) -> list[Region]:
        problem, plans = self._problem, (self._dual.cheap, self._dual.dear)
        self.reduce(region)
        if parts := branching.by_root(problem, region, *plans):
            return parts
        if not self._is_exact:
            return branching.by_volume(problem, region, *plans)
        try:
            depth = self._close(region)
        except TooManyPoints:
            return branching.for_room(problem, region, *plans)
        return region.closed_to(self.merit, depth)

    def reduce(self, region: Region) -> None:
        """Take from the region what no plan worth having can use."""
        if self._dual.best is not None:
            _, by_option, keep, within = self._regrets(self._dual.shortfall(self._dual.best))
            region.allowed = by_option < np.inf
            region.graph = thinned(self._graph, keep, within)

    def shortfall_in_money(self) -> float:
        """How much dearer than the bound's best a plan may be, and still be worth having."""
        assert self._dual.best is not None
        return self._dual.shortfall(self._dual.best) / weights(self.multiplier)[1]

    def regrets_in_money(self) -> Floats:
        """What using each option adds at least."""
        return self._regrets(sys.float_info.max)[1] / weights(self.multiplier)[1]

    def _close(self, region: Region) -> float:
        """Offer the best of all plans within some depth of the bound, and return that depth.

        It is shallow at first, and deeper at each visit.
        """
        problem, sweep = self._problem, self._dual.best
        if sweep is None or (
            sweep.multiplier == math.inf and not problem.structure.prices.grid.exact
        ):
            # The cheapest plan would have closed the region, so rounded costs are in the way.
            problem.unsettled.add(region.merit)
            return math.inf
        whole, noise = self._dual.shortfall(sweep), 2 * self._dual.noise(sweep)
        if region.closed_depth:
            shortfall = DEEPENING * region.closed_depth * self._dual.worth_per_merit + noise
        else:
            shortfall, by_option = whole, self._regrets(whole)[1]
            deviations = by_option[(by_option > noise) & (by_option < np.inf)]
            if len(deviations) > _FIRST_DEVIATIONS:
                shortfall = float(np.partition(deviations, _FIRST_DEVIATIONS)[_FIRST_DEVIATIONS])
        shortfall = rounded_up(shortfall, whole)
        fronts = self._fronts(shortfall, noise)
        if fronts is None:
            problem.unsettled.add(region.merit)
            return math.inf
        unfold = partial(fronts.assignment, problem.structure)
        problem.unsettled.add(problem.incumbent.offer_best(fronts.front, int(self._fixed), unfold))
        if shortfall >= whole:
            return math.inf
        return max(shortfall - noise, noise) / self._dual.worth_per_merit

    def _fronts(self, shortfall: float, noise: float) -> FrontPass | None:
        clock = self._problem.clock
        by_state, _, keep, _ = self._regrets(shortfall)
        graph = subgraph(self._graph, keep)
        if graph is None:
            return None
        rooms = shortfall + noise - by_state[by_state <= shortfall]
        if len(rooms) != len(graph.first_arc) - 1:
            # Rounding left a dead end, so the states are no longer numbered alike.
            rooms = np.full(len(graph.first_arc) - 1, shortfall + noise)
        cap = self._problem.incumbent.most_cost - int(self._fixed)

        def combine_for(state: int) -> Combine:
            if self.multiplier == math.inf:  # Vast weights have drowned every other bound.
                return partial(add, clock=clock, cap=cap)
            return partial(
                add, clock=clock, cap=cap, rate=self.multiplier, room=float(rooms[state])
            )

        price = np.where(self._price < np.inf, self._price, 0).astype(np.int64)
        return FrontPass(graph, price, cap, combine_for, clock)

    def _regrets(self, shortfall: float) -> tuple[Floats, Floats, Flags, int]:
        assert self._dual.best is not None
        graph, (toll, worth) = self._graph, self._dual.best.working
        by_state, by_option = np.full(len(worth), np.inf), np.full(len(toll), np.inf)
        keep, weight = np.zeros(len(graph.gain), bool), weights(self.multiplier)[0]
        within = kernels.regrets(graph, toll, weight, worth, shortfall, by_state, by_option, keep)
        return by_state, by_option, keep, within

    def _sweep(self, multiplier: float) -> Sweep[tuple[Floats, Floats]] | None:
        graph, toll = self._graph, tolls(self._price, multiplier)
        states = len(graph.first_arc) - 1
        worth, best = np.empty(states), np.empty(states, np.int32)
        kernels.sweep(graph, toll, weights(multiplier)[0], worth, best)
        if worth[0] == -np.inf:
            return None
        point = follow(self._problem, graph, best, self._price, self._fixed)
        return Sweep(multiplier, point, 0.0, (toll, worth))
