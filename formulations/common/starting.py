"""The plan that a solver starts from, and a whole run of a compact model."""

from collections.abc import Callable
from functools import partial

from bdopt.encoding.shapes import Structure
from bdopt.evaluation.evaluator import Evaluator
from bdopt.heuristic.starting_plan import starting_plan
from bdopt.model.instance import Assignment
from bdopt.runtime.method import Outcome, Task
from formulations.common.backend import Backend
from formulations.common.formulation import Formulation
from formulations.common.proof import Proof, report_start
from formulations.common.reach import ReachMaker
from formulations.common.trials import Trials


def solve_model(
    task: Task, make_reach: ReachMaker, backend_for: Callable[[Formulation], Backend]
) -> Outcome:
    report_start(task)
    formulation = Formulation(
        task.instance,
        task.question,
        make_reach,
        task.clock,
        before_building=partial(_find_start, task),
    )
    trials = Trials.of(formulation, backend_for)
    return Proof(task, formulation, backend_for(formulation), trials=trials).run(task.start)


def quick_plan(task: Task, structure: Structure) -> Assignment | None:
    """The starting plan, if it keeps the side constraints and beats the task's own."""
    if (plan := starting_plan(task, structure)) is None:
        return None
    question, found = task.question, Evaluator(task.instance)(plan)
    known = task.best.objective
    is_better = known is None or question.sense * (found.objective(question) - known) > 0
    return plan if is_better and found.answers(question) else None


def _find_start(task: Task, structure: Structure) -> None:
    if plan := quick_plan(task, structure):
        task.start = plan
        report_start(task)
