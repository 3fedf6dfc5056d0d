"""From a solver's answers, which hold only within its tolerances, to an exact one."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from bdopt.model.method import LEAST_GAP, Outcome, Task
from bdopt.model.result import relative_gap
from bdopt.verify.evaluator import Evaluation, Evaluator
from formulations.common.cuts import cut_off, order_twins
from formulations.common.formulation import Formulation
from formulations.common.linear import Row

_SOLVER_TOLERANCE = 2e-6
"""How far a solver's objective may stray, per level, as a share of the greatest possible."""


class Solution(NamedTuple):
    values: Sequence[float]
    """By variable number."""
    objective: float


class Listener(NamedTuple):
    """Objectives and bounds are in the units of the formulation's objective."""

    on_solution: Callable[[Solution], object]
    on_bound: Callable[[float], None]
    on_built: Callable[[], None]


class Backend(Protocol):
    sees_symmetry: bool
    """If so, twins are ordered only once cuts are needed."""

    def add(self, row: Row) -> None: ...

    def run(
        self, task: Task, gap: float, listener: Listener, start: Sequence[int]
    ) -> Solution | None:
        """Return the optimum, or `None` if there is provably none. Raise `Stopped` on time.

        `start` lists the choices of a feasible plan, if one is known.
        """


def report_start(task: Task) -> None:
    """Hand the starting plan back at once, in case the time runs out before the model is built."""
    if task.start is not None:
        found = Evaluator(task.instance)(task.start)
        task.report_plan(task.start, found.objective(task.question))


class Proof:
    """Solves, verifies, and cuts off near misses until the best verified plan meets the bound."""

    def __init__(self, task: Task, formulation: Formulation, backend: Backend) -> None:
        self._task, self._formulation, self._backend = task, formulation, backend
        self._evaluator = Evaluator(task.instance)
        self._sense = task.question.sense
        self._best = task.best.objective
        self._cuts = 0
        self.best_values: Sequence[float] = ()
        largest = max(formulation.objective.values(), default=0) * formulation.objective_unit
        whole = task.instance.tree.total_weight if self._sense > 0 else largest
        self._rounding = _SOLVER_TOLERANCE * whole * task.instance.tree.depths[-1]

    def run(self, symmetric: bool = True) -> Outcome:
        """`symmetric` says that the model treats twins alike, as a user's rows may not."""
        task, formulation, backend = self._task, self._formulation, self._backend
        gap = max(task.settings.gap, LEAST_GAP)
        listener = Listener(self._consider, self._take_bound, self._mark_built)
        start = formulation.choices.variables_of(task.start) if task.start else []
        twin_order = order_twins(formulation) if symmetric else iter(())
        for row in () if backend.sees_symmetry else twin_order:
            backend.add(row)
        while (
            solution := backend.run(task, gap / 2, listener, [] if self._cuts else start)
        ) is not None:
            found = self._consider(solution, is_final=True)
            if self._is_within(gap):
                return task.proved()
            task.clock.check()
            for row in twin_order:
                backend.add(row)
            backend.add(cut_off(formulation, formulation.choices.options(solution.values), found))
            self._cuts += 1
            task.count(cuts=self._cuts)
        if self._best is not None:
            if not self._cuts:
                raise RuntimeError("the solver calls the model infeasible, though a plan is known")
            task.report_bound(self._best)
        return task.proved()

    def _mark_built(self) -> None:
        if not self._cuts:
            self._task.report_built(**self._formulation.size())

    def _consider(self, solution: Solution, is_final: bool = False) -> Evaluation:
        question, choices = self._task.question, self._formulation.choices
        assignment = choices.assignment(choices.options(solution.values))
        found = self._evaluator(assignment)
        value = found.objective(question)
        if found.answers(question) and (
            self._best is None or self._sense * (value - self._best) >= 0
        ):
            self._best, self.best_values = value, list(solution.values)
            claimed = solution.objective * self._formulation.objective_unit
            if not is_final and self._sense * (value - claimed) > 0:
                # On the way, a solution may hold a dearer subtype or a lower value than it needs.
                claimed = value
            self._task.report_plan(assignment, claimed, self._rounding)
        return found

    def _take_bound(self, bound: float) -> None:
        if not math.isfinite(bound):
            return
        if self._sense < 0:
            bound = math.ceil(bound - 1e-3 - 1e-10 * abs(bound))
        bound = max(0.0, bound * self._formulation.objective_unit)
        if self._cuts and self._best is not None:
            # The solver's bound does not cover the plans that were cut off.
            bound = max(bound, self._best) if self._sense > 0 else min(bound, self._best)
        self._task.report_bound(bound)

    def _is_within(self, gap: float) -> bool:
        bound = self._task.best.bound
        if self._best is None or bound is None:
            return False
        return self._sense * (bound - self._best) <= 0 or relative_gap(self._best, bound) <= gap
