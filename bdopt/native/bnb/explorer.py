"""The visit of one region: choose a bound for it, and let that bound settle or split it."""

import math
from collections.abc import Callable
from itertools import count
from typing import Protocol

from bdopt.jit.arrays import Floats
from bdopt.native.bnb.listed import ListedBound
from bdopt.native.bnb.problem import Problem, Region
from bdopt.native.bnb.sharing_trial import SharingTrial
from bdopt.native.bnb.subgraphs import affordable


class Bound(Protocol):
    """Making one offers the plans that it meets to the incumbent."""

    merit: float
    """No plan of the region that is worth having has more."""
    multiplier: float

    def remainder(self, region: Region) -> list[Region]:
        """What is left to search of a region that it does not rule out, the likeliest first."""


UnlistedBound = Callable[[Region, Floats, float, bool], Bound]


class Explorer:
    """`unlisted` bounds the regions that have no graph."""

    def __init__(self, problem: Problem, unlisted: UnlistedBound | None) -> None:
        self._problem, self._unlisted = problem, unlisted
        self._sharing = SharingTrial(problem)
        self._numbers = count(1)
        self.visited = 0
        self.root_merit = math.inf

    def visit(self, region: Region) -> list[Region]:
        """What is left of the region, the likeliest part first."""
        self.visited = number = next(self._numbers)
        if not self._problem.narrow(region):
            return []
        bound = self._bound(region)
        region.merit, region.multiplier = min(region.merit, bound.merit), bound.multiplier
        if number == 1:
            self.root_merit = region.merit
        if region.merit >= self._problem.incumbent.goal:
            return bound.remainder(region)
        self._problem.incumbent.leave(region.merit)
        return []

    def _bound(self, region: Region) -> Bound:
        problem = self._problem
        price, fixed = problem.prices(region)
        exact = problem.worst_chord(region, region.low)[0] < 0
        if region.graph is None:
            assert self._unlisted is not None
            return self._unlisted(region, price, fixed, exact)
        if region.has_new_bans:
            region.graph, region.has_new_bans = affordable(region.graph, price), False
        if shared := self._sharing.if_it_pays(region, self.visited):
            return shared
        by_chords = ListedBound(problem, region, price, fixed, exact)
        return self._sharing.try_once(region, by_chords, self.visited) or by_chords
