"""From a solver's answers, which hold only within its tolerances, to an exact one."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from bdopt.evaluation.evaluator import Evaluator
from bdopt.model.errors import Stopped
from bdopt.model.instance import Assignment
from bdopt.model.result import StopReason, relative_gap
from bdopt.presolve.heavy_weights import least_positive_reach
from bdopt.runtime.method import LEAST_GAP, Outcome, Task
from formulations.common.backend import Answer, Backend, Listener, Solution, SolverTrouble
from formulations.common.cuts import cut_off, forbid, order_twins
from formulations.common.formulation import Formulation
from formulations.common.linear import Row
from formulations.common.trials import Trials

SOLVER_TOLERANCE = 2e-6
"""How far a solver's objective may stray, per level, as a share of the greatest possible."""

_CUTS_FOR_ANY_MODEL = 30
_MOST_CUTS_TIMES_VARIABLES = 200_000
"""Each cut costs a solve, so a small model may have more. Beyond these, near misses seldom end."""

_COST_NOISE, _COST_NOISE_SHARE = 1e-3, 1e-10
"""A bound on a whole cost is rounded up, unless it exceeds a whole number by no more than these."""

_OBJECTIVE_NOISE = 1e-8
"""A solver cannot tell objectives apart that are this share of the largest coefficient apart."""

_BEYOND_RESOLUTION = (
    "The instance's numbers span more than this solver resolves, so it can give no proof;"
    " bnb and dp can."
)

OwnRules = Callable[[Sequence[float]], bool]
"""Whether a solution keeps a user's own rules, which the evaluator cannot know."""


def report_start(task: Task) -> None:
    """Hand the starting plan back at once, in case the time runs out before the model is built."""
    if task.start is not None:
        found = Evaluator(task.instance)(task.start)
        task.report_plan(task.start, found.objective(task.question))


class Proof:
    """Solves, verifies, and cuts off near misses until the best verified plan meets the bound."""

    def __init__(
        self,
        task: Task,
        formulation: Formulation,
        backend: Backend,
        own_rules: OwnRules | None = None,
        trials: Trials | None = None,
    ) -> None:
        self._task, self._formulation, self._backend = task, formulation, backend
        self._own_rules, self._trials = own_rules, trials
        self._evaluator = Evaluator(task.instance)
        self._sense, self._gap = task.question.sense, max(task.settings.gap, LEAST_GAP)
        self._best = task.best.objective
        self._cuts = 0
        # A user's rows may tell twins apart.
        self._twin_order: Iterator[Row] = iter(()) if own_rules else order_twins(formulation)
        self.best_values: Sequence[float] = ()
        self._largest = max(formulation.objective.values(), default=0) * formulation.objective_unit
        whole = task.instance.tree.total_weight if self._sense > 0 else self._largest
        self._rounding = SOLVER_TOLERANCE * whole * task.instance.tree.depths[-1]

    def run(self, hint: Assignment | None) -> Outcome:
        start = self._formulation.choices.decisions(hint) if hint else {}
        if not self._backend.sees_symmetry:
            self._order_twins()
        if self._trials and (wrong := self._refutation(self._trials.first_plans(hint))):
            return wrong
        while True:
            try:
                answer = self._solve({} if self._cuts else start)
                if outcome := self._refutation(self._suspects(answer)) or self._outcome(answer):
                    return outcome
            except SolverTrouble as trouble:
                self._task.best = replace(self._task.best, bound=None)
                if wrong := self._refutation(filter(None, [self._task.best.assignment])):
                    return wrong
                if not self._backend.take_more_care():
                    return self._task.unproved(f"There is no proof: {trouble}.")

    def _refutation(self, plans: Iterable[Assignment]) -> Outcome | None:
        """The error of a stated model that is wrong about one of these plans."""
        if self._trials is None:
            return None
        found = (self._trials.refutation(self._task, plan) for plan in plans)
        return next(filter(None, found), None)

    def _suspects(self, answer: Answer) -> Iterator[Assignment]:
        """The solver's plan, if the model seems to be wrong about it."""
        if self._trials and answer.solution:
            choices, values = self._formulation.choices, answer.solution.values
            plan = choices.assignment(choices.options(values))
            if self._trials.is_suspect(values, self._evaluator(plan)):
                yield plan

    def _solve(self, start: dict[int, int]) -> Answer:
        self._task.clock.check()
        listener = Listener(self._consider, self._take_bound, self._mark_built)
        answer = self._backend.run(self._task, self._gap / 2, listener, start)
        if answer.solution:
            self._consider(answer.solution, is_final=answer.stop == StopReason.DONE)
        if answer.bound is not None:
            self._take_bound(answer.bound)
        if self._is_refuted(self._task.best.bound):
            raise SolverTrouble("a verified plan beats the solver's bound")
        return answer

    def _outcome(self, answer: Answer) -> Outcome | None:
        """`None` where a cut has been added, and the solver must run again."""
        task, solution = self._task, answer.solution
        if answer.caveat:
            return task.unproved(answer.caveat, answer.stop)
        if self._meets(self._best, task.best.bound):
            return task.proved()
        if answer.stop in (StopReason.TIME_LIMIT, StopReason.INTERRUPT):
            raise Stopped
        if answer.stop != StopReason.DONE:
            return task.unproved("", answer.stop)
        if solution is None:
            return self._exhausted()
        if answer.bound is None:
            return task.unproved("The solver gives no bound, so its optimum is no proof.")
        is_open = relative_gap(solution.objective, answer.bound) > max(self._gap, SOLVER_TOLERANCE)
        is_open &= not answer.is_closed
        if is_open and self._best is not None and self._is_clear(solution.objective, answer.bound):
            return task.unproved("", StopReason.GAP_LIMIT)
        most_cuts = _MOST_CUTS_TIMES_VARIABLES // len(self._formulation.model.variables)
        if self._cuts >= max(_CUTS_FOR_ANY_MODEL, most_cuts):
            return task.unproved(_BEYOND_RESOLUTION)
        self._cut_off(solution)
        return None

    def _exhausted(self) -> Outcome:
        """No plan is left but those that were cut off."""
        if self._best is not None:
            if not self._cuts:
                raise SolverTrouble("the solver calls the model infeasible, though a plan is known")
            self._task.report_bound(self._best)
        return self._task.proved()

    def _cut_off(self, solution: Solution) -> None:
        formulation, choices = self._formulation, self._formulation.choices
        options = choices.options(solution.values)
        self._order_twins()
        if self._own_rules and not self._own_rules(solution.values):
            self._backend.add(forbid(formulation, options))
        else:
            found = self._evaluator(choices.assignment(options))
            self._backend.add(cut_off(formulation, options, found))
        self._cuts += 1
        self._task.count(cuts=self._cuts)

    def _order_twins(self) -> None:
        for row in self._twin_order:
            self._backend.add(row)

    def _mark_built(self) -> None:
        if not self._cuts:
            self._task.report_built(**self._formulation.size())

    def _consider(self, solution: Solution, is_final: bool = False) -> None:
        question, choices = self._task.question, self._formulation.choices
        assignment = choices.assignment(choices.options(solution.values))
        found = self._evaluator(assignment)
        value = found.objective(question)
        if (
            found.answers(question)
            and (self._best is None or self._sense * (value - self._best) >= 0)
            and (self._own_rules is None or self._own_rules(solution.values))
        ):
            self._best, self.best_values = value, list(solution.values)
            claimed = solution.objective * self._formulation.objective_unit
            if not is_final and self._sense * (value - claimed) > 0:
                # On the way, a solution may hold a dearer subtype or a lower value than it needs.
                claimed = value
            elif self._trials or choices.is_mixture(solution.values):
                # What a stated model claims is put to a trial, which knows how it may round.
                claimed = value
            self._task.report_plan(assignment, claimed, self._rounding)

    def _take_bound(self, bound: float) -> None:
        if not math.isfinite(bound):
            return
        unit = self._formulation.objective_unit
        if self._sense < 0:
            bound = math.ceil(bound - _COST_NOISE - _COST_NOISE_SHARE * abs(bound)) * unit
        elif doubt := self._backend.resolution * self._largest:
            bound += doubt
            bound *= bound >= least_positive_reach(self._task.instance)
        bound = max(0.0, bound)
        if self._cuts and self._best is not None:
            # The solver's bound does not cover the plans that were cut off.
            bound = max(bound, self._best) if self._sense > 0 else min(bound, self._best)
        self._task.report_bound(bound)

    def _meets(self, value: float | None, bound: float | None) -> bool:
        if value is None or bound is None:
            return False
        return self._sense * (bound - value) <= 0 or relative_gap(value, bound) <= self._gap

    def _is_refuted(self, bound: float | None) -> bool:
        if self._best is None or bound is None or self._sense * (self._best - bound) <= 0:
            return False
        return relative_gap(self._best, bound) > SOLVER_TOLERANCE / 4

    def _is_clear(self, objective: float, bound: float) -> bool:
        """Whether the two lie further apart than the solver's noise."""
        distance = abs(bound - objective) * self._formulation.objective_unit
        return distance > _OBJECTIVE_NOISE * self._largest
