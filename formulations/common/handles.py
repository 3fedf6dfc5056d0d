"""What every open model has: handles in its solver's own expressions, and a verified solve."""

import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from bdopt.model.errors import InputError
from bdopt.model.instance import Assignment
from bdopt.presolve.taming import by_rising_cost
from bdopt.runtime.method import Outcome, Task
from formulations.common.backend import Backend
from formulations.common.formulation import Formulation
from formulations.common.linear import Terms
from formulations.common.options import asks_for_log
from formulations.common.proof import OwnRules, Proof
from formulations.common.starting import quick_plan
from formulations.common.trials import Trials


class Handles:
    cost: Any
    reach: Any
    cost_scale = reach_scale = 1

    def __init__(
        self, formulation: Formulation, variables: Sequence[Any], expression: Callable[[Terms], Any]
    ) -> None:
        choices = formulation.choices
        self.choice: Mapping[Any, Any] = {
            formulation.model.variables[number].key: variables[number]
            for own in choices.of.values()
            for number in own
        }
        self.volume: Mapping[str, Any] = {n: expression(own) for n, own in choices.volume.items()}
        self.uses: Mapping[str, Any] = {n: expression(own) for n, own in choices.uses.items()}
        self._formulation = formulation
        self._values: Sequence[float] = ()
        """In the plan of the last solve, by variable number."""

    def _prove(
        self,
        task: Task,
        backend_without: Callable[[Collection[int]], Backend],
        rules: OwnRules,
        trials: Trials | None,
    ) -> Outcome:
        """`backend_without` makes a solver that holds some variables at 0."""
        formulation = self._formulation
        if task.log is None and asks_for_log(task.settings.options):
            task.log = lambda text: print(text.removesuffix("\n"), file=sys.stderr)
        hint = task.start or quick_plan(task, formulation.structure)

        def without(zeros: Collection[int], part: Task) -> Outcome:
            proof = Proof(part, formulation, backend_without(zeros), rules, trials)
            try:
                return proof.run(hint)
            finally:
                self._values = proof.best_values or self._values

        def within(most_cost: Decimal | None, part: Task) -> Outcome:
            too_dear = set() if most_cost is None else set(formulation.dearer_than(most_cost))
            if task.start:
                # Only the solver can tell whether it keeps the user's rules.
                only_start = replace(part, listener=None)
                found = without(too_dear | self._choices_outside(task.start), only_start)
                if found.assignment is not None and found.objective is not None:
                    part.report_plan(found.assignment, found.objective, found.rounding)
            return without(too_dear, part)

        budget = task.question.budget
        return by_rising_cost(task, within) if budget is None else within(budget, task)

    def _choices_outside(self, plan: Assignment) -> set[int]:
        return {number for number, on in self._formulation.choices.kits(plan).items() if not on}

    def _require_plan(self) -> None:
        if not self._values:
            raise InputError("there is no value: the last solve gave no plan")
