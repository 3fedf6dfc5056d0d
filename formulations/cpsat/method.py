"""`cpsat-time` and `cpsat-context`."""

from bdopt.presolve.taming import tamed
from bdopt.runtime.method import Outcome, Task
from formulations.common.context_model import ContextModel
from formulations.common.reach import ReachModel
from formulations.common.starting import solve_model
from formulations.common.time_model import FixedPointTimeModel
from formulations.cpsat.cp_model import CpSatModel
from formulations.cpsat.solver import CpSatBackend


@tamed
def solve_time(task: Task) -> Outcome:
    return _solve(task, FixedPointTimeModel)


@tamed
def solve_context(task: Task) -> Outcome:
    return _solve(task, ContextModel)


def _solve(task: Task, reach_model: type[ReachModel]) -> Outcome:
    return solve_model(task, reach_model, lambda built: CpSatBackend(CpSatModel(built, task.clock)))
