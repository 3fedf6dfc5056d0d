"""Best-first search over regions, which dives for plans, and ends each branch in a core."""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from bdopt.deep.effort import handed_down, is_sweep_futile, lump_worth_a_split
from bdopt.model.result import StopReason
from bdopt.runtime.method import Outcome, Task
from formulations.common.backend import SolverTrouble
from formulations.price import branching
from formulations.price.core.by_milp import find_by_milp, solve_by_milp
from formulations.price.core.core import Core
from formulations.price.core.lists import find_by_lists, solve_by_lists
from formulations.price.curves import Span
from formulations.price.incumbent import BestPlan
from formulations.price.layout import Worths
from formulations.price.master.master import DualBound, Master, Mixture
from formulations.price.pricing.listed import Listed, OutOfRoom, Remit
from formulations.price.problem import Decomposition, Subproblem

_FIRST_SHORTFALL = 1e-4
"""As a share of the bound. A core grows steeply with its shortfall, so the first is narrow."""

_GROWTH, _SLOW_GROWTH = 3.0, 1.5
"""Of the shortfall from one core to the next; the slow one once a core has many arcs."""


_MANY_ARCS_A_UNIT = 15
"""From here on the lists take most of the time."""


_CLEAR_OF_NOISE = 10
"""A shortfall of fewer rounding errors would prove nothing."""

_LEAST_SHARE_OF_LEAD = 1e-9
"""So that a bound of 0 is left behind in a few steps."""

_NEARLY = 0.4
"""A shortfall that is within this power of its growth of all that is needed takes the rest too."""

_WORTH_A_GUESS = 5e-3
_WORTH_A_SOLVER = 2e-2
"""The shares of the bound that a region must promise over the best plan: for lists, for HiGHS."""

_GUESSING_SHORTFALLS = (1e-3, 4e-3, 16e-3)
"""Tried in turn, as shares of the bound, while the core stays under `_MOST_ARCS_TO_WIDEN`."""


_MOST_ARCS_TO_WIDEN = 10_000
"""A wider core than this would make a guess as slow as a proof."""


_GUESSING_DEPTH = 3
"""A guess takes plans this many shortfalls below the bound, since limits are seldom met exactly."""

_REGIONS_BETWEEN_DIVES, _DIVE_SPACING = 8, 1.25
"""Dives give early plans but no bound, so they grow rarer by this factor."""

_SOLVED = 1e-7
"""An LP within this share of its bound has duals that are good enough for a core."""


@dataclass
class _Closing:
    """A region whose LP needs no branching. Its plans within `shortfall` of the bound are known."""

    region: Subproblem
    relaxed: DualBound
    mixture: Mixture
    shortfall: float = 0.0
    growth: float = _GROWTH
    by_lists: bool = True
    is_tried: bool = False

    @property
    def estimate(self) -> float:
        return self.bound

    @property
    def bound(self) -> float:
        return min(self.region.bound, self.relaxed.value - self.shortfall)


_Item = Subproblem | _Closing
_Listing = Callable[[Worths, float, Remit], Listed | None]


class PriceSearch:
    def __init__(self, task: Task, problem: Decomposition, incumbent: BestPlan) -> None:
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
            regions: Iterable[Subproblem] = [whole] if whole else []
            if whole and not self._problem.deep:
                regions = branching.by_root_option(self._problem, whole)
            for region in regions:
                self._push(self._step(region))
            if self._queue:
                self._task.count(root_bound=self._problem.program.in_users_terms(self._best_bound))
            while self._queue:
                item = heapq.heappop(self._queue)[2]
                self._incumbent.report_bound(max(item.bound, self._dropped))
                if isinstance(item, Subproblem) and self._counts["nodes"] >= next_dive:
                    self._dive([item])
                    next_dive = int(self._counts["nodes"] * _DIVE_SPACING) + _REGIONS_BETWEEN_DIVES
                else:
                    self._push(self._step(item))
        except SolverTrouble as trouble:
            return self._task.unproved(f"There is no proof: {trouble}.")
        except OutOfRoom:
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
        while sides := [own for part in parts if (own := self._step(part, is_diving=True))]:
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
        for share in _GUESSING_SHORTFALLS:
            shortfall = min(share * size, relaxed.value - incumbent.cutoff)
            if not (core := self._core(closing, spans, shortfall, closing.region.pricer.promising)):
                return
            find_by_lists(core, max(incumbent.cutoff, relaxed.value - _GUESSING_DEPTH * shortfall))
            if incumbent.value > before:
                return
            cores.append(core)
            if shortfall < share * size or len(core.graph.gain) > _MOST_ARCS_TO_WIDEN:
                break
        # A solver is slow, so it is only for a plan that gains much and leaves little open.
        if self._best_bound - relaxed.value < _WORTH_A_SOLVER * size < relaxed.value - before:
            find_by_milp(cores[:2][-1], closing.region.extras)

    def _core(
        self, closing: _Closing, spans: list[Span], shortfall: float, listing: _Listing
    ) -> Core | None:
        region, relaxed = closing.region, closing.relaxed
        prices = self._problem.matrix.prices(relaxed.duals, region.bans)
        if (listed := listing(prices, shortfall + relaxed.noise, region.remit)) is None:
            return None
        graph = listed.graph
        if log := self._task.log:
            log(
                f"{self._counts['nodes']} regions, {len(self._queue)} open; a core of"
                f" {len(graph.gain):,} arcs within {shortfall:.3g} of {abs(relaxed.value):.8g}"
            )
        return Core(self._problem, self._incumbent, graph, spans, relaxed)

    def _push(self, items: Iterable[_Item]) -> None:
        for item in items:
            heapq.heappush(self._queue, (-item.bound, next(self._order), item))

    def _drops(self, bound: float) -> bool:
        if is_dropped := bound <= self._incumbent.cutoff:
            self._dropped = max(self._dropped, bound)
        return is_dropped

    def _step(self, item: _Item, is_diving: bool = False) -> list[_Item]:
        self._task.clock.check()
        if isinstance(item, _Closing) and not item.is_tried:
            self._guess(item)
        if self._drops(item.bound):
            return []
        parts = (
            self._explore(item, is_diving) if isinstance(item, Subproblem) else self._close(item)
        )
        self._task.count(**self._counts, sweeps=self._master.rounds)
        return list(parts)

    def _explore(self, region: Subproblem, is_diving: bool) -> Iterable[_Item]:
        problem, cutoff = self._problem, self._incumbent.cutoff
        if region.depth == 0 and isinstance(region.pricer, Listed):
            prices = problem.matrix.prices(np.zeros(problem.matrix.size), region.bans)
            region.pricer = region.pricer.near(prices, math.inf, region.remit)
        self._counts["nodes"] += 1
        region = replace(region, depth=region.depth + 1)
        if problem.deep and not is_diving and (parts := self._without_a_sweep(region)) is not None:
            return parts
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
            if (
                problem.deep
                and (parts := branching.by_option(problem, region, mixture, among=1)) is not None
            ):
                return parts
            split, chords_error = branching.mixed_tier(
                problem, region.spans, relaxed.duals, mixture
            )
            region.estimate = bound - chords_error / 2
            least_lump = lump_worth_a_split(region.effort) * abs(bound)
            least_lump = max(chords_error, relaxed.excess, least_lump)
            if parts := branching.by_lead(problem, region, relaxed, mixture, least_lump):
                self._counts["splits_on_leads"] += 1
                return parts
            if split and (is_diving or relaxed.excess <= chords_error or relaxed.is_cramped):
                spans = self._spans(region, relaxed, relaxed.value - self._incumbent.value)
                narrowed = replace(region, spans=spans, effort=handed_down(region.effort))
                return branching.by_volume(problem, narrowed, split)
            if split:
                return [replace(region, effort=relaxed.next_effort)]
            if relaxed.excess or relaxed.value - mixture.value <= _SOLVED * abs(bound):
                break
        assert mixture is not None
        return branching.by_extra(problem, region, mixture) or [_Closing(region, relaxed, mixture)]

    def _without_a_sweep(self, region: Subproblem) -> list[Subproblem] | None:
        """The region's parts, if known plans show that its own bound would hardly fall."""
        problem = self._problem
        if region.undecided or not (known := self._master.glance(region)):
            return None
        duals, mixture = known
        if not is_sweep_futile(region.bound, mixture.value, self._incumbent.cutoff):
            return None
        if (parts := branching.by_option(problem, region, mixture, among=1)) is not None:
            return parts
        split = branching.mixed_tier(problem, region.spans, duals, mixture)[0]
        return split and list(branching.by_volume(problem, replace(region, duals=duals), split))

    def _for_room(self, closing: _Closing) -> list[Subproblem]:
        """Smaller parts of a region whose contexts outgrow memory."""
        problem, region = self._problem, replace(closing.region, bound=closing.bound)
        self._counts["splits_for_room"] += 1
        if halves := branching.by_lead(problem, region, closing.relaxed, closing.mixture, 0.0):
            return halves
        if (parts := branching.by_option(problem, region, closing.mixture)) is None and (
            parts := branching.by_option(problem, region, None)
        ) is None:
            raise OutOfRoom
        return parts

    def _spans(self, region: Subproblem, relaxed: DualBound, shortfall: float) -> list[Span]:
        triples = zip(self._problem.curves, region.spans, relaxed.losses, strict=True)
        return [
            curve.narrowed(span, losses, max(shortfall, 0.0)) for curve, span, losses in triples
        ]

    def _close(self, closing: _Closing) -> Iterable[_Item]:
        problem, incumbent = self._problem, self._incumbent
        region, relaxed = closing.region, closing.relaxed
        if relaxed.is_cramped:
            return self._for_room(closing)
        if relaxed.excess:
            return [replace(region, effort=relaxed.next_effort)]
        needed = relaxed.value - incumbent.cutoff
        first = max(
            _FIRST_SHORTFALL * abs(relaxed.value),
            _CLEAR_OF_NOISE * relaxed.noise,
            _LEAST_SHARE_OF_LEAD * needed,
        )
        shortfall = max(closing.growth * closing.shortfall, first)
        shortfall = needed if shortfall * closing.growth**_NEARLY > needed else shortfall
        spans = self._spans(region, relaxed, shortfall + relaxed.noise)
        for kind, (curve, span) in enumerate(zip(problem.curves, spans, strict=True)):
            if curve.tier(span[0]) != (top := curve.tier(span[1])):
                mean = closing.mixture.corners[kind] @ curve.corners(region.spans[kind]).volumes
                split = branching.Split(kind, 0 if span[0] == 0 else top.first - 1, float(mean))
                return branching.by_volume(problem, replace(region, bound=closing.bound), split)
        if not (core := self._core(closing, spans, shortfall, region.pricer.near)):
            return self._for_room(closing)
        graph, floor = (
            core.graph,
            incumbent.cutoff if shortfall == needed else relaxed.value - shortfall,
        )
        if len(graph.gain) > _MANY_ARCS_A_UNIT * len(problem.units.all) and (
            halves := branching.by_lead(
                problem, replace(region, bound=closing.bound), relaxed, closing.mixture, shortfall
            )
        ):
            return halves
        self._counts["cores"] += 1
        inside = solve_by_lists(core, floor) if closing.by_lists else None
        closing = replace(closing, shortfall=shortfall, by_lists=inside is not None)
        if len(graph.gain) > _MANY_ARCS_A_UNIT * len(problem.units.all):
            closing.growth = _SLOW_GROWTH
        if inside is None:
            self._counts["cores_by_highs"] += 1
            inside = solve_by_milp(core, region.extras, floor)
        return [] if self._drops(max(inside, floor)) else [closing]
