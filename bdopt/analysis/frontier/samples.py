"""A frontier's points one at a time, by single solves."""

import heapq
import math
from collections.abc import Callable
from decimal import Decimal, localcontext
from functools import cached_property, partial
from typing import NamedTuple

from bdopt.analysis.frontier.points import FrontierPoint
from bdopt.encoding.prices import Prices
from bdopt.evaluation.evaluator import Evaluator
from bdopt.model.fields import EXACT, VAST, ZERO
from bdopt.model.instance import Instance
from bdopt.model.question import REACH_NOISE, Question
from bdopt.model.result import Result, Status
from bdopt.presolve.dear_prices import has_wide_prices
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import LEAST_GAP, Settings
from bdopt.runtime.tracing import Limit
from bdopt.solving.job import Job
from bdopt.solving.registry import Selection
from bdopt.solving.runner import Runner

_POINTS_SPREAD_FIRST = 16
"""So that an interrupted run has points from the whole range."""
_SHARES_OF_THE_TIME = 12
"""With smaller shares, the solves of a hard instance would all be put off."""
_FINEST_STEPS = 10**11
"""Where costs have no common unit, one part in so many is a step that methods still resolve."""


class Unfinished(Exception):
    """A solve proved nothing."""

    def __init__(self, result: Result) -> None:
        self.result = result


class _Stretch(NamedTuple):
    """Costs between two others that may hold points."""

    smallness: tuple[float, Decimal]
    low: Decimal
    high: Decimal
    halve: bool
    """Else ask just below the dear end, which finds a point or ends the stretch."""


class Sampler:
    """Looks where the frontier is least known: in the stretch with the most cost times reach.

    Under a time limit a solve gets a share of it. One that needs more is put off until the rest is
    done, and leaves a bound and an unproved plan meanwhile.
    """

    def __init__(
        self,
        instance: Instance,
        cap: Decimal | None,
        selection: Selection,
        clock: Clock,
        evaluator: Evaluator,
    ) -> None:
        self._instance, self._selection = instance, selection
        self._dearest = Question(budget=VAST if cap is None else cap)
        self._clock, self._evaluator = clock, evaluator
        self._wanted = self._share = math.inf
        self._stretches: list[_Stretch] | None = None
        self._put_off: list[Question] = []
        self.points: dict[Decimal, FrontierPoint] = {}
        self.unproved: dict[Decimal, FrontierPoint] = {}
        self.limits = [Limit(math.inf, instance.tree.total_weight)]

    def advance(self, wanted: float, on_progress: Callable[[int], None], most: float) -> bool:
        """Go on until there are so many points, of `most` in the end. True if those are all.

        Raises `Unfinished`.
        """
        self._wanted, self._share = wanted, self._clock.remaining / min(most, _SHARES_OF_THE_TIME)
        if self._stretches is None and not self._find_ends():
            return True
        while len(self.points) < wanted:
            on_progress(len(self.points))
            if self._stretches and len(self.points) + len(self._put_off) < wanted:
                self._explore(*heapq.heappop(self._stretches)[1:])
            elif self._put_off and (wanted == most or not self._stretches):
                self._take_up(self._put_off.pop())
            else:
                break
        return self._stretches == [] and not self._put_off

    def _find_ends(self) -> bool:
        """False if there is no plan."""
        if not (self.points or self.unproved):
            self._find(self._dearest, self._share)
        if self._put_off and not self.unproved:
            self._find(self._put_off.pop())
        if not (costs := [*self.points, *self.unproved]):
            return False
        if self._wanted > 1:
            self._stretches = []
            cheapest = self._find(Question(target=0.0), self._share)
            self._keep(cheapest or ZERO, max(costs), True)
        return True

    def _explore(self, low: Decimal, high: Decimal, halve: bool) -> None:
        with localcontext(EXACT):
            just_below = high - (self._unit or high / _FINEST_STEPS)
            middle = (low + high) / 2
            middle -= middle % self._unit if self._unit else 0
        if just_below <= low:
            return
        budget = min(middle, just_below) if halve and middle > low else just_below
        found = self._find(question := Question(budget=budget), self._share)
        if question in self._put_off:
            found = budget
        go_on_halving = found is not None and found > low and self._spreads
        self._keep(low, found or ZERO, go_on_halving)
        if budget != just_below:
            self._keep(budget, high, go_on_halving)

    def _take_up(self, question: Question) -> None:
        if (found := self._find(question)) is not None:
            self._keep(
                max((cost for cost in self.points if cost < found), default=ZERO), found, False
            )

    def _keep(self, low: Decimal, high: Decimal, halve: bool) -> None:
        if self._stretches is not None and low < high:
            least, most = (getattr(self._best_known(cost), "reach", 0.0) for cost in (low, high))
            smallness = float(low - high) * (most - least), low - high
            heapq.heappush(self._stretches, _Stretch(smallness, low, high, halve))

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

    def _best_known(self, budget: Decimal) -> FrontierPoint | None:
        below = max((cost for cost in self.points if cost <= budget), default=None)
        plans = [] if below is None else [self.points[below]]
        plans += [plan for cost, plan in self.unproved.items() if cost <= budget]
        return max(plans, key=lambda plan: plan.reach, default=None)

    def _find(self, question: Question, seconds: float = math.inf) -> Decimal | None:
        """Add the point that answers a question, and return its cost.

        `None` if there is none, or if the question is put off.
        """
        budget = VAST if question.budget is None else question.budget
        known = self._best_known(budget)
        settings = Settings(gap=LEAST_GAP, settle_ties=True)
        job = Job(self._instance, question, settings, start=known.assignment if known else None)
        share = self._clock.shortened(seconds)
        run = Runner(seconds_for_ties=math.inf).run(self._selection, job, share)
        result = run.result
        if question.budget is not None and result.bound is not None:
            self.limits.append(Limit(math.inf if budget == VAST else float(budget), result.bound))
        if result.status == Status.INFEASIBLE:
            return None
        point = FrontierPoint(partial(dict, result.assignment or {}), self._evaluator)
        if result.status != Status.OPTIMAL or not run.outcome.ties_settled:
            if result.assignment is not None:
                self.unproved[point.exact_cost] = point
            is_sound = result.status not in (Status.ERROR, Status.UNSUPPORTED)
            if not (is_sound and self._clock.remaining and not share.remaining):
                raise Unfinished(result)
            self._put_off.append(question)
            return None
        below = max((cost for cost in self.points if cost <= budget), default=None)
        least = point.reach * (1 - REACH_NOISE)
        if question.budget is not None and below is not None and self.points[below].reach >= least:
            return below
        self.points[point.exact_cost] = point
        return point.exact_cost
