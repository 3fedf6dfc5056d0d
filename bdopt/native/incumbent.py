"""The best plan so far, and the goal that a better one must meet. Costs are in money units."""

import math
from collections.abc import Callable
from functools import partial
from threading import RLock

from bdopt.encoding.prices import Prices
from bdopt.evaluation.evaluator import Evaluator
from bdopt.model.instance import Assignment
from bdopt.model.question import least_accepted
from bdopt.model.result import StopReason
from bdopt.native.fronts.front import Front
from bdopt.runtime.allocation import collector_paused
from bdopt.runtime.method import LEAST_GAP, Outcome, Task

_SECONDS_BETWEEN_REPORTS = 0.25
"""As often as a person can read, and writing a plan out takes time."""


_MOST_REFUSALS = 20
"""Each takes an evaluation, and only rounded costs lead to one."""


_LEAST_REACH = 1e-300
"""Keeps the goal after a reach of 0 among the normal floats, where products stay above 0."""

_REPORTING_PAUSE = 10
"""After a report the search goes on for this many times as long as the report took."""


class Incumbent:
    """A plan is worth having if it costs at most `most_cost` and reaches `least_reach`.

    A *merit* is the objective with the sign that makes more better: reach, or minus the cost.
    """

    def __init__(self, task: Task, prices: Prices) -> None:
        self._task, self._prices, self._grid = task, prices, prices.grid
        question = task.question
        self.by_budget = question.budget is not None
        self.most_cost = prices.limit(question.budget)
        self.least_reach = least_accepted(question.target or 0.0)
        self.merit = -math.inf
        self.goal: float = self.least_reach if self.by_budget else -self.most_cost
        """The least merit worth searching for."""
        # Half of the gap is kept back, so that float noise cannot carry the result past it.
        self._gap = max(task.settings.gap, LEAST_GAP) / 2
        self._lock = RLock()
        self._unreported: Callable[[], Assignment] | None = None
        self._next_report = 2 * task.clock.elapsed + _SECONDS_BETWEEN_REPORTS

    @property
    def ceiling(self) -> float:
        """The greatest merit of a plan that is not worth having."""
        if not self.by_budget:
            return self.goal - 1
        return self.merit * (1 + self._gap) if self.merit > -math.inf else self.merit

    def wants(self, cost: float, reach: float) -> bool:
        return cost <= self.most_cost and reach >= self.least_reach

    def offer(self, cost: int, reach: float, unfold: Callable[[], Assignment]) -> bool:
        """Take a plan if it is worth having. `unfold` is called only when the plan is needed."""
        with self._lock:
            return self._take(cost, reach, unfold)

    def offer_plan(self, plan: Assignment | None) -> None:
        """Take a plan from outside the search, if it answers the question and is worth having."""
        if plan is not None:
            found = Evaluator(self._task.instance)(plan)
            if found.answers(self._task.question):
                self.offer(self._grid.floor(found.bill.total), found.reach, lambda: plan)

    def _take(self, cost: int, reach: float, unfold: Callable[[], Assignment]) -> bool:
        if not self.wants(cost, reach):
            return False
        if not self._grid.exact:
            # Costs were rounded down, so the plan may cost a hair too much.
            found = Evaluator(self._task.instance)(unfold())
            cost = self._grid.floor(found.bill.total)
            if not (self.wants(cost, reach) and found.answers(self._task.question)):
                return False
        if self.by_budget:
            self.merit = reach
            self.goal = math.nextafter(reach * (1 + self._gap), math.inf) + _LEAST_REACH
        else:
            self.merit = -cost
            self.goal = -cost + 1 + int(cost * self._gap / (1 + self._gap))
        self._tighten(cost, reach)
        self._unreported = unfold
        return True

    def _tighten(self, cost: int, reach: float) -> None:
        if self.by_budget:
            self.least_reach = self.goal
        else:
            self.most_cost = -int(self.goal)

    def leave(self, merit: float) -> None:
        """Hear of plans that will not be searched, since their best merit is below the goal."""

    def offer_best(self, front: Front, fixed: int, unfold: Callable[[int], Assignment]) -> float:
        """Take the best point of a front whose costs leave out `fixed`.

        Returns the merit of a still better one that only rounding let in, else minus infinity.
        """
        first = int(front.reach.searchsorted(self.least_reach))
        places = range(first, front.within(self.most_cost - fixed) + 1)
        refused = -math.inf
        for place in (places[::-1] if self.by_budget else places)[:_MOST_REFUSALS]:
            cost, reach = int(front.cost[place]), float(front.reach[place])
            if self.offer(cost + fixed, reach, partial(unfold, cost)):
                break
            refused = max(refused, reach if self.by_budget else -cost - fixed)
        return refused

    def conclude(self, open_merit: float, out_of_memory: bool) -> Outcome:
        """The outcome of a search that has ended with `open_merit` left unsettled."""
        self.report(open_merit, final=True)
        if open_merit < self.goal:
            return self._task.proved()
        if out_of_memory:
            return self._task.unproved("A proof needs too much memory.", StopReason.MEMORY)
        return self._task.unproved("The costs have too many digits for a proof; round them.")

    def report(self, open_merit: float, final: bool = False) -> None:
        """Pass on the plan, and the bound given the best merit that is still unexplored."""
        task = self._task
        if not final and task.clock.elapsed < self._next_report:
            return
        with self._lock:
            started = task.clock.elapsed
            self.unfold_now()
            if math.isfinite(bound := max(open_merit, self.ceiling)):
                task.report_bound(self._objective(bound))
            now = task.clock.elapsed
            self._next_report = now + max(
                _SECONDS_BETWEEN_REPORTS, _REPORTING_PAUSE * (now - started)
            )

    def report_root(self, merit: float) -> None:
        if math.isfinite(merit):
            self._task.count(root_bound=self._objective(merit))

    @collector_paused()
    def unfold_now(self) -> None:
        if self._unreported:
            self._task.report_plan(self._unreported(), self._objective(self.merit))
            self._unreported = None

    def _objective(self, merit: float) -> float:
        return float(merit) if self.by_budget else self._grid.value(max(0, math.ceil(-merit)))
