"""A stated reach held against the evaluator, on one fixed plan at a time."""

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from random import Random

from bdopt.encoding.network import leaf_rows
from bdopt.evaluation.evaluator import Evaluation, Evaluator
from bdopt.evaluation.plan import kits_by_row
from bdopt.evaluation.reach import SignalTracer
from bdopt.model.instance import Assignment
from bdopt.model.question import Question
from bdopt.model.result import Status, StopReason
from bdopt.runtime.method import Outcome, Task
from formulations.common.backend import Backend, Listener, SolverTrouble
from formulations.common.formulation import Formulation
from formulations.common.linear import Row, Terms, combined, total
from formulations.common.stated import StatedReach

_FEWEST_TRIALS, _MOST_TRIALS, _VARIABLES_IN_ALL = 2, 12, 10_000
"""A trial takes time by the model's size. These keep all of them to some tenths of a second."""

_MOST_NODES_NAMED = 40
"""A message with more would fill the screen. `check` gives the whole plan."""

DEAF = Listener(lambda _: None, lambda _: None, lambda: None)


class Trials:
    """With the kits fixed, the most that the model allows must be what the evaluator finds."""

    def __init__(
        self,
        formulation: Formulation,
        reach: StatedReach,
        backend_for: Callable[[Formulation], Backend],
    ) -> None:
        self._reach, self._backend_for, self._whole = reach, backend_for, formulation.reach
        self._by_budget = formulation.question.sense > 0
        # Without the question and the side constraints, which are the checked rows, any plan fits.
        bare = self._bare = copy.copy(formulation)
        bare.model = replace(bare.model, rows=[r for r in bare.model.rows if not r.is_checked])
        bare.question, bare.objective_unit = Question(), 1.0
        bare.objective = combined((1, terms) for terms in reach.stated.values())
        self._noise = reach.noise * reach.tree.depths[-1]

    @classmethod
    def of(
        cls, formulation: Formulation, backend_for: Callable[[Formulation], Backend]
    ) -> "Trials | None":
        reach = formulation.reach_model
        if isinstance(reach, StatedReach) and reach.stated:
            return cls(formulation, reach, backend_for)
        return None

    def first_plans(self, hint: Assignment | None) -> Iterator[Assignment]:
        """Those to try before a solve."""
        if (count := self._reach.statement.trials) is None:
            count = _VARIABLES_IN_ALL // len(self._bare.model.variables)
            count = max(_FEWEST_TRIALS, min(_MOST_TRIALS, count))
        choices, dice = self._bare.choices, Random(0)

        def plans() -> Iterator[Assignment]:
            yield from [hint] if hint else []
            # The first has a kit everywhere, so that the signal gets to the deepest nodes too.
            yield choices.assignment({place: len(own) - 1 for place, own in choices.of.items()})
            for _ in range(count):
                yield choices.assignment({p: dice.randrange(len(o)) for p, o in choices.of.items()})

        distinct = {tuple(plan.values()): plan for plan in islice(plans(), max(0, count))}
        return iter(distinct.values())

    def is_suspect(self, values: Sequence[float], found: Evaluation) -> bool:
        """Whether a solution of the whole model states something else than its plan achieves."""
        excess = (_value(self._whole, values) - found.reach) / (self._reach.tree.total_weight or 1)
        # Under a target, a solution need not state all the reach that it could.
        excess = excess if self._by_budget else max(0.0, excess)
        return bool(found.violations) or not self._is_allowed(excess)

    def refutation(self, task: Task, plan: Assignment) -> Outcome | None:
        """An error with this plan, if it shows the model to be wrong."""
        log = task.log and (lambda _: None)
        quiet = replace(task, question=self._bare.question, listener=None, best=Outcome(), log=log)
        backend = self._backend_for(self._bare)
        chosen = total(number for number, on in self._bare.choices.kits(plan).items() if on)
        backend.add(Row("plan", chosen, len(chosen)))
        with suppress(SolverTrouble):
            # The solver's own slip must not pass for the model's, so it is asked again with care.
            while fault := self._fault(quiet, backend, plan):
                if not backend.take_more_care():
                    message = f"its model {fault}. The plan that shows it: {self._named(plan)}"
                    return Outcome(Status.ERROR, plan, message=message, shows_fault=True)
        return None

    def _fault(self, task: Task, backend: Backend, plan: Assignment) -> str | None:
        answer = backend.run(task, 0.0, DEAF, {})
        if answer.stop != StopReason.DONE or answer.caveat:
            return None
        if answer.solution is None:
            # Where the numbers lie at its resolution, a solver finds right equations infeasible.
            return None if backend.resolution else "cuts off a plan"
        for what, terms, truth, whole in self._truths(plan):
            stated = _value(terms, answer.solution.values)
            if not self._is_allowed((stated - truth) / whole):
                verb = "overstates" if stated > truth else "understates"
                return f"{verb} {what} as {stated:.12g}, where it is {truth:.12g}"
        return None

    def _is_allowed(self, excess: float) -> bool:
        return -self._noise <= excess <= self._noise + self._reach.statement.rounding

    def _truths(self, plan: Assignment) -> Iterator[tuple[str, Terms, float, float]]:
        """Of each thing stated: its name, its expression, its true value and its range."""
        reach, tree, instance = self._reach, self._reach.tree, self._bare.instance
        chances = SignalTracer(instance).probabilities(kits_by_row(tree, plan))
        rows = {row: leaf_rows(reach.structure, row) for row in tree.controls}
        for key, terms in reach.stated.items():
            if key is None:
                yield "the reach", terms, Evaluator(instance)(plan).reach, tree.total_weight or 1.0
            else:
                (row, parent), leaf = key
                name = f"{tree.names[row][parent]}/{tree.nodes[rows[row][leaf]].id}"
                yield f"the probability of {name}", terms, chances[rows[row][leaf]][parent], 1.0

    def _named(self, plan: Assignment) -> str:
        nodes = islice(map(self._reach.name, self._bare.choices.of), _MOST_NODES_NAMED)
        named = [f"{node}={plan[node] or 'none'}" for node in nodes]
        rest = len(plan) - len(named)
        return ", ".join(named) + (f" and {rest} more, which `check --json` lists" if rest else "")


def _value(terms: Terms, values: Sequence[float]) -> float:
    return math.fsum(factor * values[number] for number, factor in terms.items())
