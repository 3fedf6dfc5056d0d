"""Solving a CP-SAT model."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from ortools.sat.python import cp_model

from bdopt.model.errors import Unsupported
from bdopt.model.result import StopReason
from bdopt.runtime.method import Task
from formulations.common.backend import Answer, Listener, Solution, count_nodes, stopped_by
from formulations.common.options import KnownOptions, solver_options, trusted_part
from formulations.cpsat.cp_model import CpSatModel

PARAMETERS: dict[str, Any] = {
    # These models are close to their linear relaxations, so the whole of it must be there at once.
    "linearization_level": 2,
    "add_lp_constraints_lazily": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "cut_level": 0,
    # Presolve gains nothing here, and it drops the rows that pin the time model's values.
    "cp_model_presolve": False,
    # If it is switched on, this avoids an overflow that certifies wrong optima: or-tools#5293.
    "presolve_inclusion_work_limit": 0,
    "absolute_gap_limit": 0.0,
    "catch_sigint_signal": False,
}

_KNOWN = KnownOptions(
    harmless=(
        "relative_gap_limit|max_(deterministic_time|number_of_conflicts|memory_in_mb)",
        "stop_after_(first_solution|presolve|root_propagation)",
        "num_(search_)?workers|interleave_search|(extra_|ignore_)?subsolvers|log_[a-z_]+",
        "random_seed|randomize_search|permute_variable_randomly|search_branching",
        "cp_model_(presolve|probing_level)|max_presolve_iterations|(symmetry|cut)_level",
        "linearization_level|add_[a-z_]+_cuts|add_lp_constraints_lazily|root_lp_iterations",
        "max_num_cuts|max_cut_rounds_at_level_zero|hint_conflict_limit",
        "optimize_with_(core|lb_tree_search)|use_(lns|rins_lns|feasibility_(jump|pump))",
    ),
    time_limit=("max_time_in_seconds",),
    absolute_gap=("absolute_gap_limit",),
    refused=("fix_variables_to_their_hinted_value", "debug_crash_on_bad_hint"),
)
_ROOT_ITERATIONS, _ROOT_ITERATIONS_A_VARIABLE = 2000, 10
"""A large model's root needs all of these; the limit ends a small one's stalling."""

_LONGEST_COMPLAINT = 200
"""CP-SAT goes on to print the whole constraint."""


class CpSatBackend:
    sees_symmetry = False
    resolution = 0.0

    def __init__(self, cp: CpSatModel) -> None:
        self._cp, self.add = cp, cp.add
        self._has_users_hint = cp.model.proto.has_solution_hint()

    def take_more_care(self) -> bool:
        return False

    def run(self, task: Task, gap: float, listener: Listener, start: Mapping[int, int]) -> Answer:
        def run(heard: Listener) -> Answer:
            return self._run(task, gap, heard, start)

        return trusted_part(run, listener, task, _KNOWN, {})

    def _run(self, task: Task, gap: float, listener: Listener, start: Mapping[int, int]) -> Answer:
        model, scale = self._cp.model, self._cp.objective_scale
        solver = self._configured(task, gap)
        if not self._has_users_hint:
            model.clear_hints()
            for number, value in start.items():
                model.add_hint(self._cp.variables[number], value)
        listener.on_built()

        def unscaled(value: float) -> float:
            return float(Fraction(value) / scale)

        def solution(response: Any) -> Solution:
            return Solution(list(response.solution), unscaled(response.objective_value))

        class SolutionCallback(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                listener.on_solution(solution(self.response_proto))

        solver.best_bound_callback = lambda bound: listener.on_bound(unscaled(bound))
        task.clock.check()
        solver.parameters.max_time_in_seconds = task.clock.remaining
        with stopped_by(task.clock, solver.stop_search):
            status = solver.solve(model, SolutionCallback())
        if status == cp_model.MODEL_INVALID:
            complaint = solver.solution_info()[:_LONGEST_COMPLAINT]
            raise Unsupported(f"CP-SAT does not take it: {complaint}")
        count_nodes(task, solver.num_branches)
        if status == cp_model.INFEASIBLE:
            return Answer()
        stop = StopReason.DONE if status == cp_model.OPTIMAL else _limit_met(task, solver)
        if status == cp_model.UNKNOWN:
            return Answer(stop=stop)
        return Answer(solution(solver.response_proto), unscaled(solver.best_objective_bound), stop)

    def _configured(self, task: Task, gap: float) -> cp_model.CpSolver:
        scale = float(self._cp.objective_scale) / self._cp.formulation.objective_unit
        own = solver_options(task, _KNOWN, scale)
        if "solver" in task.settings.options:
            raise Unsupported("only the milp methods take another solver")
        variables = len(self._cp.variables)
        settings = {
            "relative_gap_limit": gap,
            "root_lp_iterations": _ROOT_ITERATIONS + _ROOT_ITERATIONS_A_VARIABLE * variables,
            "num_workers": 0 if "num_search_workers" in own else task.settings.threads,
            "random_seed": task.settings.seed,
            "log_search_progress": task.log is not None,
            "log_to_stdout": False,
        }
        if any(row.only_if is not None for row in self._cp.formulation.model.rows):
            # This keeps the time model's exact rows, which are huge, out of the relaxation.
            settings["linearization_level"] = 1
        if self._cp.formulation.model.beyond_rows:
            # Presolve is what ties a formulation's global constraints to the relaxation.
            settings["cp_model_presolve"] = True
        solver = cp_model.CpSolver()
        for name, value in (PARAMETERS | settings | own).items():
            if not solver.parameters.merge_text_format(f"{name}: {value}"):
                raise Unsupported(f"CP-SAT has no parameter {name!r} that takes {value!r}")
        solver.log_callback = task.log
        return solver


def _limit_met(task: Task, solver: cp_model.CpSolver) -> StopReason:
    """CP-SAT does not say which, and may give up a little before its time is over."""
    limits, given = solver.parameters, task.settings.options
    if limits.stop_after_first_solution and len(solver.response_proto.solution):
        return StopReason.SOLUTION_LIMIT
    others = [name for name in given if name.startswith(("max_", "stop_"))]
    if task.clock.remaining and set(others) - set(_KNOWN.time_limit):
        return StopReason.MEMORY if others == ["max_memory_in_mb"] else StopReason.SOLVER_LIMIT
    return StopReason.TIME_LIMIT if task.clock.remaining < math.inf else StopReason.SOLVER_LIMIT
