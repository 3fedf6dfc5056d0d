"""A region's bound on a folded graph, for trees too deep to unfold.

A folded state stands for contexts of many scales, and so for many multipliers at once. It
therefore carries the whole concave hull of its plans, where an unfolded state has one number.
"""

import math
from functools import partial

import numpy as np

from bdopt.native.bnb.lagrange import NOISE
from bdopt.native.bnb.problem import Point, Problem, Region
from bdopt.native.bnb.subgraphs import subgraph
from bdopt.native.fronts import kernels
from bdopt.native.fronts.front import NO_CAP, Front, add
from bdopt.native.fronts.passes import FrontPass
from bdopt.tables.arrays import Floats
from bdopt.tables.graph import Graph


class HullBound:
    """Offers what `Lagrangian` does."""

    def __init__(
        self, problem: Problem, region: Region, price: Floats, fixed: float, final: bool
    ) -> None:
        self._problem, self.fixed = problem, fixed
        self.merit, self.multiplier = -math.inf, 0.0
        graph = subgraph(region.graph, price[region.graph.option] < np.inf)
        if graph is None:
            return
        self._graph = graph
        self._price = np.floor(np.where(price < np.inf, price, 0))
        hull = self._pass(NO_CAP, [0.0] * (len(graph.first_arc) - 1))
        corners = zip(hull.front.cost + fixed, hull.front.reach, strict=True)
        cheap = sum(not problem.is_dear(*corner) for corner in corners)
        if cheap == (0 if problem.incumbent.by_budget else len(hull.front.cost)):
            return
        places = {max(cheap - 1, 0), min(cheap, len(hull.front.cost) - 1)}
        points = [self._point(hull, place) for place in sorted(places)]
        self.cheap, self.dear = points[0], points[-1]
        if len(points) == 2:
            self.multiplier = (self.dear.reach - self.cheap.reach) / (
                self.dear.cost - self.cheap.cost
            )
        merit = problem.mixed_merit(self.cheap, self.dear)
        self.merit = merit + NOISE * abs(merit)

    def reduce(self, region: Region) -> None:
        """A hull gives no reduced costs."""

    def close(self, depth: float) -> tuple[FrontPass | None, float]:
        incumbent = self._problem.incumbent
        whole = self.merit - incumbent.goal
        depth = min(depth or 1e-4 * abs(self.merit), whole)
        slack = depth * (1.0 if incumbent.by_budget else self.multiplier)
        slack += 2 * NOISE * self.dear.reach
        # A plan falls short of the bound by at least its distance from any state's hull, scaled.
        bands = [slack / scale if scale else math.inf for scale in _least_scales(self._graph)]
        fronts = self._pass(incumbent.most_cost - int(self.fixed), bands)
        return fronts, math.inf if depth >= whole else depth

    def _pass(self, cap: int, bands: list[float]) -> FrontPass:
        clock = self._problem.clock

        def trim(state: int, front: Front) -> Front:
            return Front(*kernels.near_hull(*front, bands[state]))

        def combine(state: int, one: Front, other: Front) -> Front:
            return trim(state, add(one, other, clock, cap))

        price = self._price.astype(np.int64)
        return FrontPass(
            self._graph, price, cap, lambda state: partial(combine, state), clock, trim
        )

    def _point(self, hull: FrontPass, place: int) -> Point:
        cost, reach = int(hull.front.cost[place]), float(hull.front.reach[place])
        usage = np.zeros(len(self._price))
        counts = self._problem.structure.usage((0, cost), hull.decide)
        usage[list(counts)] = list(counts.values())
        unfold = partial(hull.assignment, self._problem.structure, cost)
        return self._problem.consider(usage, reach, self._price, self.fixed, unfold)


def _least_scales(graph: Graph) -> list[float]:
    """For each state, the smallest factor with which its reach can count at the root."""
    scales = [1.0] + [math.inf] * (len(graph.first_arc) - 2)
    ends = graph.first_link[graph.first_arc].tolist()
    children, factors = graph.child.tolist(), graph.scale.tolist()
    for state, scale in enumerate(scales):
        for link in range(ends[state], ends[state + 1]):
            scales[children[link]] = min(scales[children[link]], scale * factors[link])
    return scales
