"""Solving a CP-SAT model."""

import threading
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ortools.sat.python import cp_model

from bdopt.model.errors import Stopped, Unsupported
from bdopt.model.method import Task
from formulations.common.formulation import Formulation
from formulations.common.options import typed_options
from formulations.common.proof import Listener, Solution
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

_SECONDS_BETWEEN_CLOCK_CHECKS = 0.05


class CpSatBackend:
    sees_symmetry = False

    def __init__(self, formulation: Formulation, cp: CpSatModel) -> None:
        self._formulation, self._cp = formulation, cp
        self.add = cp.add

    def run(
        self, task: Task, gap: float, listener: Listener, start: Sequence[int]
    ) -> Solution | None:
        for number in start:
            self._cp.model.add_hint(self._cp.variables[number], 1)
        listener.on_built()
        task.clock.check()
        solver, scale = cp_model.CpSolver(), self._cp.objective_scale
        settings = {
            "relative_gap_limit": gap,
            # A large model's root needs all of these; the limit ends a small one's stalling.
            "root_lp_iterations": 2000 + 10 * len(self._cp.variables),
            "num_workers": task.settings.threads,
            "random_seed": task.settings.seed,
        }
        for name, value in (PARAMETERS | settings | typed_options(task)).items():
            if not solver.parameters.merge_text_format(f"{name}: {value}"):
                raise Unsupported(f"CP-SAT has no parameter {name!r} that takes {value!r}")
        solver.parameters.max_time_in_seconds = task.clock.remaining

        def unscaled(value: float) -> float:
            return float(Fraction(value) / scale)

        def solution(response: Any) -> Solution:
            return Solution(list(response.solution), unscaled(response.objective_value))

        class Reporter(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                listener.on_solution(solution(self.response_proto))

        solver.best_bound_callback = lambda bound: listener.on_bound(unscaled(bound))
        finished = threading.Event()

        def watch_clock() -> None:
            while not finished.wait(_SECONDS_BETWEEN_CLOCK_CHECKS):
                if not task.clock.remaining:
                    solver.stop_search()

        threading.Thread(target=watch_clock, daemon=True).start()
        try:
            status = solver.solve(self._cp.model, Reporter())
        finally:
            finished.set()
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT rejected the model: {solver.solution_info()[:200]}")
        task.count(nodes=task.best.statistics.get("nodes", 0) + solver.num_branches)
        if status == cp_model.INFEASIBLE:
            return None
        if status != cp_model.OPTIMAL:
            raise Stopped
        listener.on_bound(unscaled(solver.best_objective_bound))
        return solution(solver.response_proto)
