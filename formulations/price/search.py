"""Best-first search over regions, which dives for plans, and ends each branch in a core."""

import heapq
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from bdopt.model.result import StopReason
from bdopt.runtime.method import Outcome, Task
from formulations.common.backend import SolverTrouble
from formulations.price import branching
from formulations.price.contexts import TooManyContexts
from formulations.price.core import Core
from formulations.price.core_lists import find_by_lists, solve_by_lists
from formulations.price.core_milp import find_by_milp, solve_by_milp
from formulations.price.curves import Span
from formulations.price.incumbent import Incumbent
from formulations.price.master import Bound, Master, Mixture
from formulations.price.pricing import Listed
from formulations.price.problem import Problem, Region

_FIRST_SLACK = 1e-4
_MANY_ARCS_A_UNIT = 15
_WORTH_A_GUESS = 5e-3
_WORTH_A_SOLVER = 2e-2
_MOST_ARCS_TO_WIDEN = 10_000
_GUESSING_SLACKS = (1e-3, 4e-3, 16e-3)
_REGIONS_BETWEEN_DIVES = 8


@dataclass
class _Closing:
    """A region whose LP needs no more branching, and the slack within which its plans are known."""

    region: Region
    relaxed: Bound
    mixture: Mixture
    slack: float = 0.0
    growth: float = 3.0
    by_lists: bool = True
    is_tried: bool = False

    @property
    def estimate(self) -> float:
        return self.bound

    @property
    def bound(self) -> float:
        return min(self.region.bound, self.relaxed.value - self.slack)


_Item = Region | _Closing


class Search:
    def __init__(self, task: Task, problem: Problem, incumbent: Incumbent) -> None:
        self._task, self._problem, self._incumbent = task, problem, incumbent
        self._master = Master(problem)
        self._queue: list[tuple[float, int, _Item]] = []
        self._order = count(0, -1)
        self._dropped = -math.inf
        """The greatest bound of what has been ruled out."""
        self._counts = Counter[str]()

    def run(self) -> Outcome:
        whole, next_dive = self._problem.whole(), 0
        try:
            for region in branching.by_root_option(self._problem, whole) if whole else ():
                self._push(self._step(region))
            if self._queue:
                self._task.count(root_bound=self._problem.program.in_users_terms(self._best_bound))
            while self._queue:
                item = heapq.heappop(self._queue)[2]
                self._incumbent.report_bound(max(item.bound, self._dropped))
                if isinstance(item, Region) and self._counts["nodes"] >= next_dive:
                    self._dive([item])
                    next_dive = self._counts["nodes"] * 5 // 4 + _REGIONS_BETWEEN_DIVES
                else:
                    self._push(self._step(item))
        except SolverTrouble as trouble:
            return self._task.unproved(f"There is no proof: {trouble}.")
        except TooManyContexts:
            return self._task.unproved(
                "The contexts that a proof needs do not fit in memory.", StopReason.MEMORY
            )
        self._incumbent.report_bound(self._dropped)
        return self._task.proved()

    @property
    def _best_bound(self) -> float:
        return -self._queue[0][0] if self._queue else -math.inf

    def _dive(self, parts: list[_Item]) -> None:
        """Go down the better side to a region whose LP needs no branching, and try a plan there."""
        while sides := [own for part in parts if (own := self._step(part))]:
            parts, *others = sorted(sides, key=lambda own: -own[0].estimate)
            self._push(part for own in others for part in own)
            if isinstance(parts[0], _Closing):
                self._push(parts)
                self._guess(parts[0])
                return

    def _guess(self, closing: _Closing) -> None:
        """Look for a good plan with the LP's own tiers, proving nothing."""
        problem, incumbent, relaxed = self._problem, self._incumbent, closing.relaxed
        closing.is_tried, before, size = True, incumbent.value, abs(relaxed.value)
        if relaxed.value <= max(incumbent.cutoff, before + _WORTH_A_GUESS * size):
            return
        spans = [
            curve.within_tier(span, weights)
            for curve, span, weights in zip(
                problem.curves, closing.region.spans, closing.mixture.corners, strict=True
            )
        ]
        cores = []
        for share in _GUESSING_SLACKS:
            slack = min(share * size, relaxed.value - incumbent.cutoff)
            core = self._core(closing, spans, slack)
            find_by_lists(core, max(incumbent.cutoff, relaxed.value - 3 * slack))
            if incumbent.value > before:
                return
            cores.append(core)
            if slack < share * size or len(core.graph.gain) > _MOST_ARCS_TO_WIDEN:
                break
        # A solver is slow, so it is only for a plan that gains much and leaves little open.
        if self._best_bound - relaxed.value < _WORTH_A_SOLVER * size < relaxed.value - before:
            find_by_milp(cores[:2][-1], closing.region.extras)

    def _core(self, closing: _Closing, spans: list[Span], slack: float) -> Core:
        region, relaxed = closing.region, closing.relaxed
        prices = self._problem.matrix.prices(relaxed.duals, region.bans)
        graph = region.pricer.near(prices, slack + relaxed.noise).graph
        if log := self._task.log:
            log(
                f"{self._counts['nodes']} regions, {len(self._queue)} open; a core of"
                f" {len(graph.gain):,} arcs within {slack:.3g} of {abs(relaxed.value):.8g}"
            )
        return Core(self._problem, self._incumbent, graph, spans, relaxed)

    def _push(self, items: Iterable[_Item]) -> None:
        for item in items:
            heapq.heappush(self._queue, (-item.bound, next(self._order), item))

    def _drops(self, bound: float) -> bool:
        if is_dropped := bound <= self._incumbent.cutoff:
            self._dropped = max(self._dropped, bound)
        return is_dropped

    def _step(self, item: _Item) -> list[_Item]:
        self._task.clock.check()
        if isinstance(item, _Closing) and not item.is_tried:
            self._guess(item)
        if self._drops(item.bound):
            return []
        parts = self._explore(item) if isinstance(item, Region) else self._close(item)
        self._task.count(**self._counts, sweeps=self._master.rounds)
        return list(parts)

    def _explore(self, region: Region) -> Iterable[_Item]:
        problem, cutoff = self._problem, self._incumbent.cutoff
        if region.depth == 0 and isinstance(region.pricer, Listed):
            prices = problem.matrix.prices(np.zeros(problem.matrix.size), region.bans)
            region.pricer = region.pricer.near(prices, math.inf)
        self._counts["nodes"] += 1
        region = replace(region, depth=region.depth + 1)
        # A rough solution is enough to branch on, but a core needs the best duals.
        for is_rough in (True, False):
            relaxed, mixture = self._master.relax(region, cutoff, is_rough)
            if self._drops(relaxed.value) or mixture is None:
                return []
            bound = min(region.bound, relaxed.value)
            region = replace(
                region, bound=bound, estimate=bound, duals=relaxed.duals, columns=mixture.columns
            )
            if region.undecided:
                return branching.by_common_kit(problem, region)
            split, excess = branching.mixed_tier(problem, region.spans, relaxed, mixture)
            region.estimate = bound - excess / 2
            if split:
                spans = self._spans(region, relaxed, relaxed.value - self._incumbent.value)
                return branching.by_volume(problem, replace(region, spans=spans), split)
            if relaxed.value - mixture.value <= 1e-7 * abs(bound):
                break
        assert mixture is not None
        if parts := branching.by_extra(problem, region, mixture):
            return parts
        return [problem.keeping_minima(region) or _Closing(region, relaxed, mixture)]

    def _spans(self, region: Region, relaxed: Bound, slack: float) -> list[Span]:
        triples = zip(self._problem.curves, region.spans, relaxed.losses, strict=True)
        return [curve.narrowed(span, losses, max(slack, 0.0)) for curve, span, losses in triples]

    def _close(self, closing: _Closing) -> Iterable[_Item]:
        problem, incumbent = self._problem, self._incumbent
        region, relaxed = closing.region, closing.relaxed
        needed = relaxed.value - incumbent.cutoff
        first = max(_FIRST_SLACK * abs(relaxed.value), 10 * relaxed.noise, 1e-9 * needed)
        slack = max(closing.growth * closing.slack, first)
        slack = needed if slack * closing.growth**0.4 > needed else slack
        spans = self._spans(region, relaxed, slack + relaxed.noise)
        for kind, (curve, span) in enumerate(zip(problem.curves, spans, strict=True)):
            if curve.tier(span[0]) != (top := curve.tier(span[1])):
                mean = closing.mixture.corners[kind] @ curve.corners(region.spans[kind]).volumes
                split = branching.Split(kind, 0 if span[0] == 0 else top.first - 1, float(mean))
                return branching.by_volume(problem, replace(region, bound=closing.bound), split)
        core = self._core(closing, spans, slack)
        graph, floor = core.graph, incumbent.cutoff if slack == needed else relaxed.value - slack
        self._counts["cores"] += 1
        inside = solve_by_lists(core, floor) if closing.by_lists else None
        closing = replace(closing, slack=slack, by_lists=inside is not None)
        if len(graph.gain) > _MANY_ARCS_A_UNIT * len(problem.units.all):
            closing.growth = 1.5
        if inside is None:
            self._counts["cores_by_highs"] += 1
            inside = solve_by_milp(core, region.extras, floor)
        return [] if self._drops(max(inside, floor)) else [closing]
