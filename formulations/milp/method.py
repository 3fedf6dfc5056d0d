"""Solving a compact model as a MILP."""

from functools import partial

from bdopt.presolve.taming import tamed
from bdopt.runtime.method import Outcome, Task
from formulations.common.backend import Backend
from formulations.common.context_model import ContextModel
from formulations.common.formulation import Formulation
from formulations.common.linear import LinearModel
from formulations.common.reach import ReachMaker
from formulations.common.starting import solve_model
from formulations.common.time_model import TimeModel
from formulations.milp.backends import other_backend
from formulations.milp.highs import HighsBackend


def solve(make_reach: ReachMaker, task: Task) -> Outcome:
    return solve_model(task, make_reach, partial(backend_for, task))


def relax(make_reach: ReachMaker, task: Task) -> Outcome:
    """The bound of the linear relaxation. A model that is not linear has none."""
    formulation = Formulation(task.instance, task.question, make_reach, task.clock)
    if formulation.model.beyond_rows:
        return Outcome()
    bound = HighsBackend(formulation, formulation.model, task.clock).relaxation(task.clock)
    return Outcome(bound=None if bound is None else bound * formulation.objective_unit)


def backend_for(task: Task, formulation: Formulation, model: LinearModel | None = None) -> Backend:
    """The solver that the task names. `model` is the formulation's with a user's changes."""
    model, name = model or formulation.model, task.settings.options.get("solver", "highs")
    if name == "highs":
        if model.beyond_rows:
            model.beyond_rows.refuse_all_but_rows("HiGHS")
        return HighsBackend(formulation, model, task.clock)
    return other_backend(formulation, model, task.clock, name)


solve_time, solve_context = (tamed(partial(solve, own)) for own in (TimeModel, ContextModel))
relax_time, relax_context = (tamed(partial(relax, own)) for own in (TimeModel, ContextModel))
