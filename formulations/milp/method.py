"""`milp-time` and `milp-context`."""

from typing import TYPE_CHECKING

from bdopt.model.method import Outcome, Task
from bdopt.tables.taming import tamed
from formulations.common.context_model import ContextModel
from formulations.common.formulation import Formulation
from formulations.common.proof import Proof, report_start
from formulations.common.reach import ReachModel
from formulations.common.time_model import TimeModel
from formulations.milp.highs import HighsBackend
from formulations.milp.pyomo_model import PyomoModel

if TYPE_CHECKING:
    from formulations.milp.other_solvers import PyomoBackend


@tamed
def solve_time(task: Task) -> Outcome:
    return _solve(task, TimeModel)


@tamed
def solve_context(task: Task) -> Outcome:
    return _solve(task, ContextModel)


def relax_time(task: Task) -> Outcome:
    return _relax(task, TimeModel)


def relax_context(task: Task) -> Outcome:
    return _relax(task, ContextModel)


def backend_for(
    task: Task, formulation: Formulation, pyomo: PyomoModel
) -> "HighsBackend | PyomoBackend":
    if (name := task.settings.options.get("solver", "highs")) == "highs":
        return HighsBackend(formulation, pyomo)
    from formulations.milp.other_solvers import PyomoBackend

    return PyomoBackend(formulation, pyomo, name)


def _solve(task: Task, reach_model: type[ReachModel]) -> Outcome:
    report_start(task)
    formulation = Formulation(task.instance, task.question, reach_model, task.clock)
    backend = backend_for(task, formulation, PyomoModel(formulation, task.clock))
    return Proof(task, formulation, backend).run()


def _relax(task: Task, reach_model: type[ReachModel]) -> Outcome:
    formulation = Formulation(task.instance, task.question, reach_model, task.clock)
    bound = HighsBackend(formulation, PyomoModel(formulation, task.clock)).relaxation(task.clock)
    return Outcome(bound=None if bound is None else bound * formulation.objective_unit)
