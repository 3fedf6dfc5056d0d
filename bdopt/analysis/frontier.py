"""`bdopt.frontier`: the plans that no other beats in both cost and reach."""

import heapq
import math
from collections.abc import Callable, Iterable
from decimal import Decimal, localcontext
from functools import cached_property, partial
from itertools import count

from bdopt.model.clock import Clock
from bdopt.model.display import html_table, typage_text
from bdopt.model.errors import Stopped, Unsupported
from bdopt.model.fields import EXACT, VAST
from bdopt.model.instance import Assignment, Instance
from bdopt.model.method import LEAST_GAP, Settings
from bdopt.model.question import Figure, Question, least_accepted, read_amount
from bdopt.model.result import Status, StopReason
from bdopt.running.interrupts import catching_interrupt
from bdopt.running.job import Job, checked_limit, checked_whole
from bdopt.running.registry import MethodLike, Selection, select
from bdopt.running.runner import Runner
from bdopt.tables.compiling import compile_kernels
from bdopt.tables.prices import Prices
from bdopt.verify.evaluator import Evaluation, Evaluator

_MOST_TABLE_WORK = 3e11
_MOST_TABLE_WORK_PER_POINT = 5e7


class FrontierPoint:
    """Its plan is built, and put through the evaluator, when any of its figures is first read."""

    def __init__(self, build: Callable[[], Assignment], evaluator: Evaluator) -> None:
        self._build, self._evaluator = build, evaluator

    @property
    def assignment(self) -> Assignment:
        return self._build()

    @cached_property
    def evaluation(self) -> Evaluation:
        return self._evaluator(self.assignment)

    @property
    def cost(self) -> float:
        return self.evaluation.cost

    @property
    def reach(self) -> float:
        return self.evaluation.reach

    @property
    def volumes(self) -> dict[str, int]:
        return self.evaluation.volumes

    def __repr__(self) -> str:
        return f"FrontierPoint(cost={self.cost}, reach={self.reach})"


class Frontier(list[FrontierPoint]):
    """Cheapest first. Every point is exact; `message` says why some are missing, if any are.

    `status` is `optimal` if all points asked for are there, and else says what went wrong.
    """

    def __init__(
        self, points: Iterable[FrontierPoint], status: Status, stop_reason: StopReason, message: str
    ) -> None:
        super().__init__(points)
        self.status, self.stop_reason, self.message = status, stop_reason, message

    def _repr_html_(self) -> str:
        rows = ([point.cost, point.reach, typage_text(point.volumes)] for point in self)
        return html_table(self.message or "Frontier", ["cost", "reach", "typage"], rows, len(self))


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

    The instance's own budget and target play no part; its side constraints do. Where points
    are found one at a time, `on_progress` is told how many there are so far.
    """
    cap = None if budget is None else read_amount("budget", budget)
    wanted = math.inf if points is None else checked_whole("points", points)
    selection, evaluator = select(method), Evaluator(instance)
    with catching_interrupt() as interrupt:
        clock = Clock(checked_limit(time_limit), interrupt)
        if selection.name in ("auto", "dp") and not instance.constraints:
            # Half of the time is kept for single solves, which give points as they go.
            plans = _by_tables(instance, cap, wanted, clock.shortened(clock.remaining / 2))
            if plans is not None:
                found = [FrontierPoint(plan, evaluator) for plan in _spread(plans, wanted)]
                while found and cap is not None and found[-1].evaluation.bill.total > cap:
                    found.pop()
                return _complete(found)
        return _Bisection(instance, selection, clock, evaluator).run(cap, wanted, on_progress)


def _complete(points: list[FrontierPoint]) -> Frontier:
    if not points:
        return Frontier(
            [], Status.INFEASIBLE, StopReason.DONE, "No plan keeps the budget and the constraints."
        )
    return Frontier(points, Status.OPTIMAL, StopReason.DONE, "")


def _by_tables(
    instance: Instance, cap: Decimal | None, wanted: float, clock: Clock
) -> list[Callable[[], Assignment]] | None:
    method = select("dp").method
    if not (method and compile_kernels(method.kernels, clock)):
        return None
    from bdopt.native.dp.frontier import frontier_plans
    from bdopt.native.fronts.front import TooManyPoints

    try:
        return frontier_plans(
            instance, cap, clock, min(_MOST_TABLE_WORK, wanted * _MOST_TABLE_WORK_PER_POINT)
        )
    except (Unsupported, Stopped, TooManyPoints):
        return None


def _spread(plans: list[Callable[[], Assignment]], wanted: float) -> list[Callable[[], Assignment]]:
    if wanted >= len(plans):
        return plans
    last, steps = len(plans) - 1, max(1, int(wanted) - 1)
    return [plans[last - step * last // steps] for step in reversed(range(int(wanted)))]


class _Unfinished(Exception):
    """Carries the status, stop reason and message of a solve that proved nothing."""


class _Bisection:
    """Finds points one at a time, always in the widest stretch of cost that is still unexplored."""

    def __init__(
        self, instance: Instance, selection: Selection, clock: Clock, evaluator: Evaluator
    ) -> None:
        self._instance, self._selection, self._clock, self._evaluator = (
            instance,
            selection,
            clock,
            evaluator,
        )
        self._points: dict[Decimal, FrontierPoint] = {}

    def run(
        self, cap: Decimal | None, wanted: float, on_progress: Callable[[int], None]
    ) -> Frontier:
        try:
            self._explore(cap, wanted, on_progress)
        except _Unfinished as unfinished:
            status, reason, message = unfinished.args
            if status not in (Status.ERROR, Status.UNSUPPORTED):
                status = Status.FEASIBLE if self._points else Status.UNKNOWN
                message = message if reason == StopReason.DONE else f"Stopped early: {reason}."
            return Frontier(self._sorted(), status, reason, f"{message} Points may be missing.")
        return _complete(self._sorted())

    def _explore(
        self, cap: Decimal | None, wanted: float, on_progress: Callable[[int], None]
    ) -> None:
        dearest = self._best_within(VAST if cap is None else cap)
        if dearest is None or wanted == 1 or not (cheapest := self._solve(Question(target=0.0))):
            return
        lowest = cheapest.evaluation.bill.total
        self._best_within(lowest)
        # Costs that a method has to round need a wider step to be told apart.
        exact = Prices(self._instance).grid.exact
        ticket = count()
        stretches = [(lowest - dearest, next(ticket), lowest, dearest, True)]
        while stretches and len(self._points) < wanted:
            on_progress(len(self._points))
            _, _, low, high, halve = heapq.heappop(stretches)
            with localcontext(EXACT):
                just_below = high - (1 / VAST if exact else high / 10**11)
                # After a miss, asking just below the dear end finds a point or ends the stretch.
                budget = (low + high) / 2 if halve and high - low > 1 / VAST else just_below
            if just_below <= low:
                continue
            found = self._best_within(budget)
            assert found is not None, "the cheapest plan fits"
            is_new = found > low
            parts = [(low, found)] if is_new else []
            if budget != just_below:
                parts.append((budget, high))
            for part in parts:
                heapq.heappush(stretches, (part[0] - part[1], next(ticket), *part, is_new))

    def _best_within(self, budget: Decimal) -> Decimal | None:
        """Add the dearest point within a budget, and return its cost."""
        point = self._solve(Question(budget=budget))
        if point is None:
            return None
        known = max((cost for cost in self._points if cost <= budget), default=None)
        if known is not None and self._points[known].reach >= least_accepted(point.reach):
            return known
        cheaper = self._solve(Question(target=point.reach))
        if cheaper and cheaper.evaluation.bill.total < point.evaluation.bill.total:
            point = cheaper
        self._points[point.evaluation.bill.total] = point
        return point.evaluation.bill.total

    def _solve(self, question: Question) -> FrontierPoint | None:
        job = Job(self._instance, question, Settings(gap=LEAST_GAP))
        result = Runner().run(self._selection, job, self._clock).result
        if result.status not in (Status.OPTIMAL, Status.INFEASIBLE):
            raise _Unfinished(result.status, result.stop_reason, result.message)
        if result.assignment is None:
            return None
        return FrontierPoint(partial(dict, result.assignment), self._evaluator)

    def _sorted(self) -> list[FrontierPoint]:
        return [self._points[cost] for cost in sorted(self._points)]
