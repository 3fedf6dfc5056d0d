"""A frontier's points one at a time, by single solves."""

import heapq
import math
from collections.abc import Callable
from decimal import Decimal, localcontext
from functools import cached_property, partial
from typing import NamedTuple

from bdopt.analysis.frontier_points import FrontierPoint
from bdopt.model.clock import Clock
from bdopt.model.fields import EXACT, VAST
from bdopt.model.instance import Instance
from bdopt.model.method import LEAST_GAP, Settings
from bdopt.model.question import REACH_NOISE, Question
from bdopt.model.result import Result, Status
from bdopt.model.tracing import Limit
from bdopt.running.job import Job
from bdopt.running.registry import Selection
from bdopt.running.runner import Runner
from bdopt.tables.dear_prices import has_wide_prices
from bdopt.tables.prices import Prices
from bdopt.verify.evaluator import Evaluator

_POINTS_SPREAD_FIRST = 16


class Unfinished(Exception):
    """A solve proved nothing."""

    def __init__(self, result: Result) -> None:
        self.result = result


class _Stretch(NamedTuple):
    """Costs between two others that may hold points."""

    narrowness: Decimal
    low: Decimal
    high: Decimal
    halve: bool
    """Else ask just below the dear end, which finds a point or ends the stretch."""


class Sampler:
    """Looks in the widest stretch of cost that is still unexplored."""

    def __init__(
        self,
        instance: Instance,
        cap: Decimal | None,
        selection: Selection,
        clock: Clock,
        evaluator: Evaluator,
    ) -> None:
        self._instance, self._cap, self._selection = instance, cap, selection
        self._clock, self._evaluator = clock, evaluator
        self._wanted = math.inf
        self._stretches: list[_Stretch] | None = None
        self.points: dict[Decimal, FrontierPoint] = {}
        self.limits = [Limit(math.inf, instance.tree.total_weight)]

    def advance(self, wanted: float, on_progress: Callable[[int], None]) -> bool:
        """Go on until there are so many points. True if those are all. Raises `Unfinished`."""
        if not self.points and self._best_within(self._cap) is None:
            return True
        self._wanted = wanted
        if wanted == 1:
            return False
        if self._stretches is None:
            dearest, cheapest = max(self.points), self._find(Question(target=0.0))
            assert cheapest is not None, "a plan is known"
            self._stretches = [_Stretch(cheapest - dearest, cheapest, dearest, True)]
        while self._stretches and len(self.points) < wanted:
            on_progress(len(self.points))
            for low, high, halve in self._explore(*heapq.heappop(self._stretches)[1:]):
                heapq.heappush(self._stretches, _Stretch(low - high, low, high, halve))
        return not self._stretches

    def _explore(
        self, low: Decimal, high: Decimal, halve: bool
    ) -> list[tuple[Decimal, Decimal, bool]]:
        with localcontext(EXACT):
            just_below = high - (self._unit or high / 10**11)
            middle = (low + high) / 2
            middle -= middle % self._unit if self._unit else 0
        if just_below <= low:
            return []
        budget = min(middle, just_below) if halve and middle > low else just_below
        found = self._best_within(budget)
        assert found is not None, "the cheapest plan fits"
        parts = [(low, found, self._spreads)] if found > low else []
        if budget != just_below:
            parts.append((budget, high, found > low and self._spreads))
        return parts

    @cached_property
    def _unit(self) -> Decimal | None:
        """What all costs are multiples of, unless a method would have to round them."""
        if not (has_wide_prices(self._instance) or Prices(self._instance).grid.exact):
            return None
        unit = Prices(self._instance, unbounded=True).grid.unit
        return EXACT.divide(unit.numerator, unit.denominator)

    @property
    def _spreads(self) -> bool:
        """Halving spreads the points, but may miss. Going down takes one solve for each."""
        is_unhurried = self._wanted == self._clock.remaining == math.inf
        return not (is_unhurried and len(self.points) > _POINTS_SPREAD_FIRST)

    def _best_within(self, budget: Decimal | None) -> Decimal | None:
        return self._find(Question(budget=VAST if budget is None else budget))

    def _find(self, question: Question) -> Decimal | None:
        """Add the point that answers a question, and return its cost."""
        budget = VAST if question.budget is None else question.budget
        below = max((cost for cost in self.points if cost <= budget), default=None)
        known = None if below is None else self.points[below]
        settings = Settings(gap=LEAST_GAP, settle_ties=True)
        job = Job(self._instance, question, settings, start=known.assignment if known else None)
        run = Runner(seconds_for_ties=math.inf).run(self._selection, job, self._clock)
        result = run.result
        if question.budget is not None and result.bound is not None:
            self.limits.append(Limit(math.inf if budget == VAST else float(budget), result.bound))
        if result.status == Status.INFEASIBLE:
            return None
        if result.status != Status.OPTIMAL or not run.outcome.ties_settled:
            raise Unfinished(result)
        assert result.assignment is not None
        point = FrontierPoint(partial(dict, result.assignment), self._evaluator)
        if known and question.budget is not None and known.reach >= point.reach * (1 - REACH_NOISE):
            return below
        self.points[point.exact_cost] = point
        return point.exact_cost
