"""Solving a Pyomo model with any MILP solver that Pyomo knows by name."""

import logging
import math
from collections.abc import Sequence
from typing import Any

from pyomo.core import Var
from pyomo.environ import SolverFactory, TerminationCondition

from bdopt.model.errors import Stopped, Unsupported
from bdopt.model.method import Task
from formulations.common.formulation import Formulation
from formulations.common.options import typed_options
from formulations.common.proof import Listener, Solution
from formulations.milp.pyomo_model import PyomoModel

_GAP_OPTIONS = {
    "cbc": "ratioGap",
    "cplex": "mip_tolerances_mipgap",
    "glpk": "mipgap",
    "gurobi": "MIPGap",
    "highs": "mip_rel_gap",
    "scip": "limits/gap",
    "xpress": "miprelstop",
}
"""Several of these call a gap of 1e-4 optimal unless they are told otherwise."""

_ENDED_EARLY = (
    TerminationCondition.maxTimeLimit,
    TerminationCondition.userInterrupt,
    TerminationCondition.intermediateNonInteger,
)


class PyomoBackend:
    sees_symmetry = True

    def __init__(self, formulation: Formulation, pyomo: PyomoModel, name: str) -> None:
        self._formulation, self._pyomo, self._name = formulation, pyomo, name
        self.add = pyomo.add
        ours = set(map(id, pyomo.variables))
        others = [v for v in pyomo.model.component_data_objects(Var) if id(v) not in ours]
        self.columns: list[Any] = pyomo.variables + others
        # Pyomo logs a traceback for a name that it does not know.
        logging.disable(logging.WARNING)
        try:
            self._solver = SolverFactory(name)
            available = self._solver.available(exception_flag=False)
        finally:
            logging.disable(logging.NOTSET)
        if not available:
            raise Unsupported(f"Pyomo finds no installed solver called {name!r}")

    def run(
        self, task: Task, gap: float, listener: Listener, start: Sequence[int]
    ) -> Solution | None:
        model, unit = self._pyomo.model, self._formulation.objective_unit
        options = {option: gap for family, option in _GAP_OPTIONS.items() if family in self._name}
        knows_gap = bool(options)
        options |= {key: setting for key, setting in typed_options(task).items() if key != "solver"}
        listener.on_built()
        task.clock.check()
        limit = (
            {"timelimit": math.ceil(task.clock.remaining)}
            if task.clock.remaining < math.inf
            else {}
        )
        results = self._solver.solve(model, options=options, load_solutions=False, **limit)
        condition = results.solver.termination_condition
        if condition in (
            TerminationCondition.infeasible,
            TerminationCondition.infeasibleOrUnbounded,
        ):
            return None
        if condition != TerminationCondition.optimal and condition not in _ENDED_EARLY:
            raise RuntimeError(f"{self._name} ended with: {condition}")
        if not len(results.solution) or condition == TerminationCondition.intermediateNonInteger:
            raise Stopped
        results.solver.status = "ok"
        model.solutions.load_from(results)
        values = [variable.value or 0.0 for variable in self.columns]
        solution = Solution(
            values, sum(values[v] * c for v, c in self._formulation.objective.items())
        )
        if condition != TerminationCondition.optimal:
            listener.on_solution(solution)
            raise Stopped
        sense = task.question.sense
        # Solvers differ in what they put in Pyomo's bounds, so a gap that was set is trusted first.
        stated = results.problem.upper_bound if sense > 0 else results.problem.lower_bound
        if knows_gap:
            listener.on_bound(solution.objective * (1 + sense * gap))
        elif stated is not None and math.isfinite(stated):
            listener.on_bound(stated / unit)
        else:
            raise Unsupported(f"{self._name} reports no bound, so its optimum cannot be trusted")
        return solution
