"""Best-first search over regions, which dives for plans, and ends each branch in a core."""

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from bdopt.model.method import Outcome, Task
from bdopt.model.result import StopReason
from bdopt.tables.arrays import Floats, Ints
from formulations.price import branching
from formulations.price.contexts import TooManyContexts
from formulations.price.core import Core
from formulations.price.core_milp import solve_by_milp
from formulations.price.curves import Span
from formulations.price.incumbent import Incumbent
from formulations.price.master import Bound, Master, Mixture
from formulations.price.matrix import OBJECTIVE
from formulations.price.pricing import Listed
from formulations.price.problem import Problem, Region

_FIRST_SLACK = 1e-4


@dataclass
class _Closing:
    """A region whose LP needs no more branching, and the slack within which its plans are known."""

    region: Region
    relaxed: Bound
    mixture: Mixture
    slack: float = 0.0

    @property
    def bound(self) -> float:
        return min(self.region.bound, self.relaxed.value - self.slack)


class Search:
    def __init__(self, task: Task, problem: Problem, incumbent: Incumbent) -> None:
        self._task, self._problem, self._incumbent = task, problem, incumbent
        self._master = Master(problem)
        self._queue: list[tuple[float, int, Region | _Closing]] = []
        self._order = count(0, -1)
        self._dropped = -math.inf
        """The greatest bound of what has been ruled out."""
        self._regions = self._cores = 0

    def run(self) -> Outcome:
        task, problem, incumbent = self._task, self._problem, self._incumbent
        if (whole := problem.whole()) is not None:
            whole.bound = problem.most_reach * (1 + 1e-12) if task.question.sense > 0 else 0.0
            self._push(self._tightened(branching.by_root_option(problem, whole)))
        diving: Region | _Closing | None = None
        try:
            while diving or self._queue:
                task.clock.check()
                item = diving or heapq.heappop(self._queue)[2]
                if not diving:
                    incumbent.report_bound(max(item.bound, self._dropped))
                parts = self._step(item)
                dive = (
                    incumbent.assignment is None
                    and item.bound < whole.bound + 1
                    and self._regions >= 0
                )
                diving = (
                    parts.pop(0)
                    if parts and dive and isinstance(item, Region) and item.depth
                    else None
                )
                self._push(parts)
                task.count(nodes=self._regions, sweeps=self._master.rounds, cores=self._cores)
        except TooManyContexts:
            return task.unproved(
                "The contexts that a proof needs do not fit in memory.", StopReason.MEMORY
            )
        incumbent.report_bound(self._dropped)
        return task.proved()

    def _push(self, items: Iterable[Region | _Closing]) -> None:
        for item in items:
            heapq.heappush(self._queue, (-item.bound, next(self._order), item))

    def _tightened(self, regions: Iterable[Region]) -> list[Region | _Closing]:
        return [own for region in regions if (own := self._problem.tightened(region))]

    def _drops(self, bound: float) -> bool:
        if is_dropped := bound <= self._incumbent.cutoff:
            self._dropped = max(self._dropped, bound)
        return is_dropped

    def _step(self, item: Region | _Closing) -> list[Region | _Closing]:
        if self._drops(item.bound):
            return []
        return self._close(item) if isinstance(item, _Closing) else self._explore(item)

    def _explore(self, region: Region) -> list[Region | _Closing]:
        problem, cutoff = self._problem, self._incumbent.cutoff
        if region.depth == 0 and isinstance(region.pricer, Listed):
            prices = problem.matrix.prices(np.zeros(problem.matrix.size), region.bans)
            region.pricer = region.pricer.near(prices, math.inf)
        self._regions += 1
        relaxed, mixture = self._master.relax(
            region, cutoff, lambda bound, value: min(1e-3 * abs(bound), 0.2 * (bound - cutoff))
        )
        if self._drops(relaxed.value) or mixture is None:
            return []
        bound = min(region.bound, relaxed.value)
        region = replace(
            region,
            bound=bound,
            duals=relaxed.duals,
            columns=mixture.columns,
            depth=region.depth + 1,
        )
        mixed = branching.mixed_tiers(problem, region.spans, relaxed, mixture)
        if not mixed and not region.undecided and relaxed.value - mixture.value > 1e-7 * abs(bound):
            relaxed, mixture = self._master.relax(region, cutoff, lambda bound, value: 0.0)
            if self._drops(relaxed.value) or mixture is None:
                return []
            region = replace(
                region,
                bound=min(bound, relaxed.value),
                duals=relaxed.duals,
                columns=mixture.columns,
            )
            mixed = branching.mixed_tiers(problem, region.spans, relaxed, mixture)
        if region.undecided:
            return self._tightened(branching.by_common_kit(problem, region))
        if mixed:
            narrow = replace(
                region, spans=self._spans(region, relaxed, relaxed.value - self._incumbent.value)
            )
            _, kind, last, mean = max(mixed)
            low, high = narrow.spans[kind]
            return self._tightened(
                branching.by_volume(problem, narrow, kind, last, mean)
                if low <= last < high
                else [narrow]
            )
        return self._tightened(branching.by_extra(problem, region, mixture)) or [
            _Closing(region, relaxed, mixture)
        ]

    def _spans(self, region: Region, relaxed: Bound, slack: float) -> list[Span]:
        triples = zip(self._problem.curves, region.spans, relaxed.losses, strict=True)
        return [curve.narrowed(span, losses, max(slack, 0.0)) for curve, span, losses in triples]

    def _close(self, closing: _Closing) -> list[Region | _Closing]:
        problem, incumbent = self._problem, self._incumbent
        region, relaxed = closing.region, closing.relaxed
        needed = relaxed.value - incumbent.cutoff
        slack = max(
            3 * closing.slack, _FIRST_SLACK * abs(relaxed.value), 10 * relaxed.noise, 1e-9 * needed
        )
        slack = needed if slack > needed / 1.5 else slack
        spans = self._spans(region, relaxed, slack + relaxed.noise)
        for kind, (curve, span) in enumerate(zip(problem.curves, spans, strict=True)):
            if curve.tier(span[0]) != (top := curve.tier(span[1])):
                mean = closing.mixture.corners[kind] @ curve.corners(region.spans[kind]).volumes
                last = 0 if span[0] == 0 else top.first - 1
                return self._tightened(
                    branching.by_volume(
                        problem, replace(region, bound=closing.bound), kind, last, mean
                    )
                )
        spans = [
            curve.span(max(whole[0], curve.tier(span[0]).first), span[1])
            for curve, span, whole in zip(problem.curves, spans, region.spans, strict=True)
        ]
        listed = region.pricer.near(
            problem.matrix.prices(relaxed.duals, region.bans), slack + relaxed.noise
        )
        core = Core(problem, listed, spans)
        objective = core.line(OBJECTIVE)

        def offer(flows: Ints, extras: Floats) -> float:
            claimed = objective.constant + objective.coefficients @ flows
            if claimed > incumbent.value:
                incumbent.offer(problem.assignment(core.options(flows)), claimed, extras.tolist())
            return claimed

        self._cores += 1
        inside = solve_by_milp(
            core, region.extras, lambda: incumbent.cutoff, offer, incumbent.tolerance
        )
        self._drops(inside)
        if slack == needed:
            self._drops(min(incumbent.cutoff, relaxed.value - slack))
            return []
        return [replace(closing, slack=slack)]
