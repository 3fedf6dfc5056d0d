"""`bdopt.frontier`: the plans that no other beats in both cost and reach."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from pkgutil import resolve_name

from bdopt.analysis.frontier.points import Frontier, FrontierPoint, WrongPoint, tightest
from bdopt.analysis.frontier.samples import Sampler, Unfinished
from bdopt.evaluation.evaluator import Evaluator
from bdopt.jit.compiling import compile_kernels
from bdopt.model.errors import Stopped, Unsupported
from bdopt.model.instance import Instance
from bdopt.model.question import Figure, read_amount
from bdopt.model.result import Result, Status, StopReason
from bdopt.runtime.clock import Clock
from bdopt.runtime.tracing import Limit, Tracer
from bdopt.solving.choosing import frontier_method
from bdopt.solving.interrupts import catching_interrupt
from bdopt.solving.job import checked_limit, checked_whole
from bdopt.solving.registry import MethodLike, Selection, select

__all__ = ["Frontier", "FrontierPoint", "frontier"]

_SOLVES_BEFORE_SAMPLING = 1000
"""The tracer first gets the work of so many solves: a small frontier is then whole."""
_FIRST_SAMPLES = 9
"""Enough to show the curve, should the time run out before the tracer ends."""
_NODES_VERIFIED_AT_ONCE = 5000
"""Points are put through the evaluator, evenly spread, until their plans have so many nodes.

The first always is, and the rest while there is time.
"""


def frontier(
    instance: Instance,
    budget: Figure | None = None,
    *,
    points: int | None = None,
    method: MethodLike = "auto",
    time_limit: float | None = None,
    on_progress: Callable[[int], None] = lambda found: None,
) -> Frontier:
    """All non-dominated plans that cost at most `budget`, or so many `points` spread among them.

    The instance's own budget and target play no part; its side constraints do. Where points are
    left out, as after a time limit, the result's `ceiling` bounds them, and its `unproved` holds
    good plans in their place. Where points are found one at a time, `on_progress` is told how many
    there are so far.
    """
    cap = None if budget is None else read_amount("budget", budget)
    wanted = math.inf if points is None else checked_whole("points", points)
    selection = select(method)
    with catching_interrupt() as interrupt:
        clock = Clock(checked_limit(time_limit), interrupt)
        try:
            found = _Survey(instance, cap, wanted, selection, clock).run(on_progress)
        except WrongPoint as error:
            found = Frontier(
                [], Status.ERROR, StopReason.DONE, f"{selection.label} failed: {error}."
            )
    marked = instance.budget if cap is None else cap
    found.budget = None if marked is None else float(marked)
    return found


class _Survey:
    """A tracer finds all points at once, but none until late. A sampler finds them as it goes."""

    def __init__(
        self,
        instance: Instance,
        cap: Decimal | None,
        wanted: float,
        selection: Selection,
        clock: Clock,
    ) -> None:
        self._instance, self._cap, self._wanted, self._clock = instance, cap, wanted, clock
        self._evaluator = Evaluator(instance)
        self._sampler = Sampler(instance, cap, selection, clock, self._evaluator)
        self._tracer: Tracer | None = None
        method, half = frontier_method(selection, instance), clock.shortened(clock.remaining / 2)
        if method and method.frontier and half.remaining and compile_kernels(method.kernels, half):
            with suppress(Unsupported, Stopped):
                self._tracer = resolve_name(method.frontier)(instance, cap, half)

    def run(self, on_progress: Callable[[int], None]) -> Frontier:
        wanted, first_solves = self._wanted, min(self._wanted, _SOLVES_BEFORE_SAMPLING)
        stages = (first_solves, min(wanted, _FIRST_SAMPLES)), (wanted - first_solves, wanted)
        try:
            for solves, samples in stages:
                if self._tracer and self._tracer.advance(self._clock.remaining / 2, solves):
                    return self._traced_whole()
                if is_whole := self._sampler.advance(samples, on_progress, wanted):
                    break
        except Unfinished as unfinished:
            return self._so_far(unfinished.result)
        points = _rising(self._sampler.points)
        return _finished(points, [] if is_whole else self._ceiling(points))

    def _traced_whole(self) -> Frontier:
        every = self._traced()
        while every and self._cap is not None and every[-1].exact_cost > self._cap:
            every.pop()  # It was let in by rounded costs.
        points = self._verified(_spread(every, self._wanted))
        return _finished(points, [] if len(points) == len(every) else self._ceiling(points))

    def _so_far(self, last: Result) -> Frontier:
        by_cost = dict(self._sampler.points)
        if self._wanted == math.inf:
            by_cost |= {point.exact_cost: point for point in self._verified(self._traced())}
        points = _rising(by_cost)
        unproved = [
            plan
            for plan in _rising(self._sampler.unproved | by_cost)
            if plan.exact_cost not in by_cost
        ]
        status, reason, message = last.status, last.stop_reason, last.message
        if status not in (Status.ERROR, Status.UNSUPPORTED):
            status = Status.FEASIBLE if points or unproved else Status.UNKNOWN
            if not self._clock.remaining:
                reason = StopReason.INTERRUPT if self._clock.interrupted else StopReason.TIME_LIMIT
            message = message if reason == StopReason.DONE else f"Stopped early: {reason}."
        message += " Points may be missing."
        return Frontier(points, status, reason, message, self._ceiling(points), unproved=unproved)

    def _traced(self) -> list[FrontierPoint]:
        claims = self._tracer.claims() if self._tracer else []
        return [FrontierPoint(claim.plan, self._evaluator, claim) for claim in claims]

    def _verified(self, points: list[FrontierPoint]) -> list[FrontierPoint]:
        some = max(2, _NODES_VERIFIED_AT_ONCE // self._instance.tree.control_count)
        for point in _spread(points, some):
            _ = point.assignment
            if not self._clock.remaining:
                break
        return points

    def _ceiling(self, points: Sequence[FrontierPoint]) -> list[Limit]:
        end = math.inf if self._cap is None else float(self._cap)
        limits = [*self._sampler.limits, *(self._tracer.limits() if self._tracer else ())]
        limits += [Limit(point.cost, point.reach) for point in points]
        return tightest(Limit(min(cost, end), reach) for cost, reach in limits)


def _finished(points: list[FrontierPoint], ceiling: list[Limit]) -> Frontier:
    if not points:
        message = "No plan keeps the budget and the constraints."
        return Frontier([], Status.INFEASIBLE, StopReason.DONE, message)
    return Frontier(points, Status.OPTIMAL, StopReason.DONE, "", ceiling)


def _rising(by_cost: dict[Decimal, FrontierPoint]) -> list[FrontierPoint]:
    """A solve is exact only within its gap, so another may beat its point by a hair."""
    points: list[FrontierPoint] = []
    for _, point in sorted(by_cost.items()):
        if not points or point.reach > points[-1].reach:
            points.append(point)
    return points


def _spread(points: list[FrontierPoint], wanted: float) -> list[FrontierPoint]:
    if wanted >= len(points):
        return points
    last, steps = len(points) - 1, max(1, int(wanted) - 1)
    return [points[last - step * last // steps] for step in reversed(range(int(wanted)))]
