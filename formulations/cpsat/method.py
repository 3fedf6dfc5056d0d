"""Solving a compact model with CP-SAT."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from bdopt.presolve.taming import tamed
from bdopt.runtime.method import Outcome, Task
from formulations.common.backend import Backend, SolverTrouble
from formulations.common.context_model import ContextModel
from formulations.common.formulation import Formulation
from formulations.common.reach import ReachMaker
from formulations.common.starting import solve_model
from formulations.common.time_model import FixedPointTimeModel
from formulations.common.trials import DEAF
from formulations.cpsat.cp_model import CpSatModel
from formulations.cpsat.solver import CpSatBackend


def solve(make_reach: ReachMaker, task: Task) -> Outcome:
    return solve_model(task, make_reach, partial(backend_for, task))


def relax(make_reach: ReachMaker, task: Task) -> Outcome:
    """Global constraints have no linear relaxation, so this is CP-SAT's bound at its root."""
    formulation = Formulation(task.instance, task.question, make_reach, task.clock)
    options = {**task.settings.options, "stop_after_root_propagation": "true"}
    task.settings = replace(task.settings, options=options)
    bounds: list[float] = []
    with suppress(SolverTrouble):
        backend_for(task, formulation).run(task, 0.0, DEAF._replace(on_bound=bounds.append), {})
    return Outcome(bound=bounds[-1] * formulation.objective_unit if bounds else None)


def backend_for(task: Task, formulation: Formulation) -> Backend:
    return CpSatBackend(CpSatModel(formulation, task.clock))


solve_time = tamed(partial(solve, FixedPointTimeModel))
solve_context = tamed(partial(solve, ContextModel))
