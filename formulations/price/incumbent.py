"""The best plan so far, and what a region must promise to be worth a look."""

import math
from collections.abc import Sequence

from bdopt.evaluation.evaluator import Evaluator
from bdopt.model.instance import Assignment
from bdopt.model.question import REACH_TOLERANCE
from bdopt.runtime.method import LEAST_GAP, Task
from formulations.price.program import Program

_GAP_USED = 0.98
"""The rest of the gap is kept back, so that float noise cannot carry the result past it."""

_NEARLY_ONE = 0.99
"""Costs are whole, so a bound this far above one shows that none is a whole unit better."""


class BestPlan:
    """Values are those of the program's objective."""

    def __init__(self, task: Task, program: Program) -> None:
        self._task, self._program = task, program
        self._evaluator = Evaluator(task.instance)
        self._gap = _GAP_USED * max(task.settings.gap, LEAST_GAP)
        self._is_whole = task.question.target is not None
        self.value = -math.inf
        self.extras: Sequence[float] = ()
        self.assignment: Assignment | None = None
        self.cutoff = -program.most_cost - 0.5 if self._is_whole else -REACH_TOLERANCE
        """No plan at or below this is of interest."""

    @property
    def tolerance(self) -> float:
        """How far a solver may stop short of a proof."""
        return max(0.0, self.cutoff - self.value) / 2 if self.assignment else 0.0

    def offer(
        self, assignment: Assignment, claimed: float | None = None, extras: Sequence[float] = ()
    ) -> bool:
        """Keep a plan if it is better. False if the evaluator finds that it is no answer."""
        question, found = self._task.question, self._evaluator(assignment)
        if not found.answers(question):
            return False
        grid = self._program.structure.prices.grid
        value = -grid.floor(found.bill.total) if self._is_whole else found.reach
        if value > self.value:
            self.value, self.assignment, self.extras = value, assignment, extras
            rest = 1 - self._gap
            self.cutoff = math.floor(value * rest) + _NEARLY_ONE if self._is_whole else value / rest
            own = found.objective(question)
            if claimed is not None and claimed >= value:
                own = self._program.in_users_terms(claimed)
            self._task.report_plan(assignment, own)
        return True

    def report_bound(self, bound: float) -> None:
        if math.isfinite(bound := max(bound, self.value)):
            self._task.report_bound(
                max(
                    0.0,
                    self._program.in_users_terms(math.floor(bound) if self._is_whole else bound),
                )
            )
