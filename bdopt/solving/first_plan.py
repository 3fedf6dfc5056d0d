"""When `auto` turns to the heuristic: before long work, and again at an unproved end."""

from functools import cached_property
from threading import Event
from typing import TYPE_CHECKING

from bdopt.model.instance import Assignment
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Outcome
from bdopt.solving.best_known import BestKnown
from bdopt.solving.reporting import Reporter

if TYPE_CHECKING:
    from bdopt.heuristic.planner import Planner

_LABEL = "heuristic"

_LEAST_PATIENCE, _MOST_PATIENCE, _PATIENCE_PER_NODE = 2.0, 5.0, 0.01
"""Seconds, a little more than the heuristic takes. Methods that are done by then never wait."""

_SHARE_OF_PATIENCE_TO_START = 0.5
"""With less of it left, another attempt would only be cut short."""

_SHARE_BEFORE_PLAN, _SHARE_FOR_PLAN = 0.6, 0.7
"""Of a short limit, and of what is then left: the rest is for a bound."""

_MOST_SECONDS = 8.0
"""For one plan. The sweeps get half of it, and need up to 4 at 600 sites with 15 kits."""

_GOOD_GAP = 0.05
"""With a plan this near its bound, a method gains less from the heuristic than a restart costs."""

_SHARE_AT_THE_END, _SECONDS_AT_THE_END = 0.04, 1.0
"""The lesser is held back from the methods, to spend what their last plan leaves over."""

_GRACE = 0.2
"""Seconds past the limit, so that a short one leaves something for that too."""


class _Probation(Event):
    """To a method it is the user's interrupt. It also comes if a good plan is overdue."""

    def __init__(self, clock: Clock, patience: float) -> None:
        super().__init__()
        self._clock, self._due = clock, clock.worked + patience
        # Waiting for the compiler uses up no patience, but it must not use up the limit.
        self._least_left = (1 - _SHARE_BEFORE_PLAN) * min(clock.remaining, _MOST_SECONDS)
        self.has_good_plan = False

    def is_set(self) -> bool:
        is_due = self._clock.worked > self._due or self._clock.remaining < self._least_left
        if is_due and not self.has_good_plan:
            self.set()
        return super().is_set() or self._clock.interrupted


class FirstPlan:
    """Until the heuristic has run, methods are on probation: quick ones never notice it."""

    def __init__(self, best: BestKnown, clock: Clock, report: Reporter) -> None:
        self._best, self._clock, self._report = best, clock, report
        by_size = _PATIENCE_PER_NODE * best.job.instance.tree.control_count
        patience = min(max(by_size, _LEAST_PATIENCE), _MOST_PATIENCE)
        self._probation = _Probation(clock, patience)
        self._last_start = clock.worked + (1 - _SHARE_OF_PATIENCE_TO_START) * patience
        self._reserve = min(_SHARE_AT_THE_END * clock.remaining, _SECONDS_AT_THE_END)
        self._grace = min(_GRACE, clock.remaining)
        # Only a user's own question has its ties settled. Any other start is a solve's own plan.
        self._is_made = best.plan is not None and not best.job.settings.settle_ties
        self._broken: Assignment | None = None

    @property
    def is_overdue(self) -> bool:
        return not self._is_made and self._probation.is_set() and not self._clock.interrupted

    def before_attempt(self) -> Clock:
        """The clock for an attempt. Once the work has proved long, the plan is made first."""
        is_late = self._clock.worked > self._last_start
        if self.is_overdue or (is_late and not self._has_good_plan(Outcome())):
            self._make()
        step = self._clock.shortened(self._clock.remaining - self._reserve)
        if not self._is_made:
            step.interrupt = self._probation
        return step

    def hear(self, report: Outcome) -> None:
        self._probation.has_good_plan = self._has_good_plan(report)

    def repair(self, broken: Assignment) -> None:
        """A plan that breaks rules. It is put by for as long as the answer may still be quick."""
        self._broken = broken
        if self._is_made and not self._has_good_plan(Outcome()):
            self._repair(self._step())

    def finish(self) -> None:
        """There will be no proof, so make the most of the plan."""
        step = Clock(min(self._clock.remaining + self._grace, _MOST_SECONDS), self._clock.interrupt)
        if not step.remaining:
            return
        if self._best.plan is not None and self._best.plan != self._planner.assignment:
            self._planner.improved(self._best.plan, step, self._best.evaluation)
            self._take()
        if self._clock.remaining > self._reserve:
            self._make()
        if self._best.plan is None:
            self._repair(step)

    @cached_property
    def _planner(self) -> "Planner":
        from bdopt.heuristic.planner import Planner

        return Planner(self._best.job.instance, self._best.job.question)

    def _has_good_plan(self, report: Outcome) -> bool:
        return self._best.gap(report) <= _GOOD_GAP

    def _step(self) -> Clock:
        return self._clock.shortened(min(_SHARE_FOR_PLAN * self._clock.remaining, _MOST_SECONDS))

    def _make(self) -> None:
        was_made, self._is_made, step = self._is_made, True, self._step()
        if was_made or not step.remaining:
            return
        self._repair(step)
        if not self._has_good_plan(Outcome()):
            self._planner.plan(step)
            self._take()

    def _repair(self, step: Clock) -> None:
        if self._broken is not None:
            self._planner.improved(self._broken, step)
            self._broken = None
            self._take()

    def _take(self) -> None:
        if self._planner.assignment is not None:
            self._best.offer(self._planner.assignment, self._planner.best)
            self._report(_LABEL, self._best.merged(Outcome()))
