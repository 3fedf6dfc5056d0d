"""`milp-time` and `milp-context`."""

from bdopt.presolve.taming import tamed
from bdopt.runtime.method import Outcome, Task
from formulations.common.backend import Backend
from formulations.common.context_model import ContextModel
from formulations.common.formulation import Formulation
from formulations.common.reach import ReachModel
from formulations.common.starting import solve_model
from formulations.common.time_model import TimeModel
from formulations.milp.highs import HighsBackend


@tamed
def solve_time(task: Task) -> Outcome:
    return _solve(task, TimeModel)


@tamed
def solve_context(task: Task) -> Outcome:
    return _solve(task, ContextModel)


@tamed
def relax_time(task: Task) -> Outcome:
    return _relax(task, TimeModel)


@tamed
def relax_context(task: Task) -> Outcome:
    return _relax(task, ContextModel)


def solver_name(task: Task) -> str:
    return task.settings.options.get("solver", "highs")


def _solve(task: Task, reach_model: type[ReachModel]) -> Outcome:
    def backend_for(formulation: Formulation) -> Backend:
        if solver_name(task) == "highs":
            return HighsBackend(formulation, formulation.model, task.clock)
        from formulations.milp.other_solvers import PyomoBackend

        return PyomoBackend(formulation, formulation.model, task.clock, solver_name(task))

    return solve_model(task, reach_model, backend_for)


def _relax(task: Task, reach_model: type[ReachModel]) -> Outcome:
    formulation = Formulation(task.instance, task.question, reach_model, task.clock)
    bound = HighsBackend(formulation, formulation.model, task.clock).relaxation(task.clock)
    return Outcome(bound=None if bound is None else bound * formulation.objective_unit)
