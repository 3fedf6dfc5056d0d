"""The search over regions: best bound first, with dives toward good plans."""

import heapq
import math
from functools import partial
from itertools import count

import numpy as np

from bdopt.model.method import Outcome, Task
from bdopt.native.bnb import cost_kernels
from bdopt.native.bnb.hulls import HullBound
from bdopt.native.bnb.lagrange import Lagrangian
from bdopt.native.bnb.problem import Problem, Region
from bdopt.native.fronts.front import TooManyPoints
from bdopt.tables.arrays import Floats

Relaxation = Lagrangian | HullBound

_DEEPENING = 3.0
_DIVE_SHARE = 0.6
"""Dive while a region keeps this share of the best open region's lead over the goal."""
_MOST_QUEUED_BYTES = 2**30


class Search:
    def __init__(self, task: Task, problem: Problem, relax: type[Relaxation]) -> None:
        self._task, self._problem, self._relax = task, problem, relax
        self._incumbent = problem.incumbent
        self._queue: list[tuple[float, int, Region]] = []
        self._ticket = count()
        self._graph_users: dict[int, int] = {}
        self._queued_bytes = 0
        self._given_up = -math.inf
        self._out_of_memory = False
        self._visited = 0

    def run(self, root: Region) -> Outcome:
        region: Region | None = root
        try:
            while region is not None:
                self._visited += 1
                region = self._next(self._visit(region))
                self._incumbent.report(self._open_merit(region))
        finally:
            self._task.count(nodes=self._visited)
            self._incumbent.report(self._open_merit(region), final=True)
        return self._incumbent.conclude(self._given_up, self._out_of_memory)

    def _open_merit(self, current: Region | None) -> float:
        queued = -self._queue[0][0] if self._queue else -math.inf
        return max(queued, self._given_up, current.merit if current else -math.inf)

    def _next(self, parts: list[Region]) -> Region | None:
        """Queue a visited region's parts, the most promising first, and pick the next to visit."""
        goal = self._incumbent.goal
        dive = None
        if len(parts) > 1:
            crowded = self._queued_bytes > _MOST_QUEUED_BYTES
            lead = parts[0].merit - goal
            if crowded or lead >= _DIVE_SHARE * (self._open_merit(None) - goal):
                dive = parts.pop(0)
        for part in parts:
            if self._queued_bytes > 2 * _MOST_QUEUED_BYTES:
                self._give_up(part.merit, out_of_memory=True)
            else:
                self._account(part, 1)
                heapq.heappush(self._queue, (-part.merit, -next(self._ticket), part))
        if dive or not self._queue or -self._queue[0][0] < goal:
            return dive
        region = heapq.heappop(self._queue)[2]
        self._account(region, -1)
        return region

    def _account(self, region: Region, change: int) -> None:
        """Keep count of the memory that the queue holds; regions share graphs."""
        users = self._graph_users.pop(id(region.graph), 0)
        if users + change:
            self._graph_users[id(region.graph)] = users + change
        own = region.allowed.nbytes + 2 * region.low.nbytes + 1000
        shared = 0 if users and users + change else region.graph.nbytes
        self._queued_bytes += change * (own + shared)

    def _visit(self, region: Region) -> list[Region]:
        """Bound a region, and return what is left of it."""
        problem = self._problem
        if not self._narrow(region):
            return []
        exact = self._worst_chord(region, region.low)[0] < 0
        price, fixed = problem.prices(region)
        relaxed = self._relax(problem, region, price, fixed, exact)
        region.merit, region.multiplier = min(region.merit, relaxed.merit), relaxed.multiplier
        if self._visited == 1:
            self._incumbent.report_root(region.merit)
        if region.merit < self._incumbent.goal:
            return []
        relaxed.reduce(region, may_copy=self._queued_bytes < _MOST_QUEUED_BYTES)
        cheap, dear = relaxed.cheap, relaxed.dear
        root = problem.structure.root
        if self._differ(relaxed, root):
            return self._split_by_kit(region, relaxed, root)
        if exact:
            return self._close(region, relaxed, int(fixed))
        volume = cheap.volume + problem.dear_share(cheap, dear) * (dear.volume - cheap.volume)
        if not self._narrow(region):
            return []
        kind, cut, _ = self._worst_chord(region, volume)
        if kind < 0:
            return [region]
        below, above = region.copy(), region.copy()
        below.high[kind], above.low[kind] = cut, cut + 1
        return [above, below] if volume[kind] > cut else [below, above]

    def _narrow(self, region: Region) -> bool:
        ranges = region.low, region.high
        problem = self._problem
        return cost_kernels.narrow(
            problem.catalogue, region.allowed, *ranges
        ) and problem.rules.propagate(*ranges)

    def _worst_chord(self, region: Region, volume: Floats) -> tuple[int, float, float]:
        problem = self._problem
        return cost_kernels.worst_chord(
            problem.catalogue, region.low, region.high, volume, problem.rules.must_decide
        )

    def _close(self, region: Region, relaxed: Relaxation, fixed: int) -> list[Region]:
        """With exact prices, list the plans near the bound, going deeper at each visit."""
        structure = self._problem.structure
        try:
            fronts, depth = relaxed.close(_DEEPENING * region.closed_depth)
            refused = region.merit
            if fronts:
                unfold = partial(fronts.assignment, structure)
                refused = self._incumbent.offer_best(fronts.front, fixed, unfold)
        except TooManyPoints:
            for shape in range(structure.root, -1, -1):
                if structure.copies[shape] == 1 and region.allowed[self._options(shape)].sum() > 1:
                    return self._split_by_kit(region, relaxed, shape)
            self._give_up(region.merit, out_of_memory=True)
            return []
        self._give_up(refused)
        if depth == math.inf:
            return []
        region.merit, region.closed_depth = min(region.merit, relaxed.merit - depth), depth
        return [region]

    def _give_up(self, merit: float, out_of_memory: bool = False) -> None:
        self._given_up = max(self._given_up, merit)
        self._out_of_memory |= out_of_memory

    def _options(self, shape: int) -> slice:
        return slice(*self._problem.structure.first_option[shape : shape + 2])

    def _differ(self, relaxed: Relaxation, shape: int) -> bool:
        options = self._options(shape)
        return bool(relaxed.cheap.usage[options].argmax() != relaxed.dear.usage[options].argmax())

    def _split_by_kit(self, region: Region, relaxed: Relaxation, shape: int) -> list[Region]:
        """One part in which a single node has the likelier plan's kit, and one with the rest."""
        options = self._options(shape)
        likelier = (
            relaxed.dear
            if self._problem.dear_share(relaxed.cheap, relaxed.dear) > 0.5
            else relaxed.cheap
        )
        open_options = np.flatnonzero(region.allowed[options]) + options.start
        chosen = open_options[likelier.usage[open_options].argmax()]
        with_it, without = region.copy(), region.copy()
        with_it.allowed, without.allowed = region.allowed.copy(), region.allowed.copy()
        with_it.allowed[options] = False
        with_it.allowed[chosen], without.allowed[chosen] = True, False
        return [with_it, without]
