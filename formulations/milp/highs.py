"""Solving a Pyomo model with HiGHS.

The model is handed over as one matrix. Pyomo's own HiGHS interfaces translate row by row outside
their time limit, and give no access to plans and bounds while the solver runs.
"""

import math
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
from pyomo.core import Constraint
from pyomo.repn import generate_standard_repn

from bdopt.model.clock import Clock
from bdopt.model.errors import Stopped, Unsupported
from bdopt.model.method import Task
from formulations.common.formulation import Formulation
from formulations.common.options import typed_options
from formulations.common.proof import Listener, Solution
from formulations.milp.pyomo_model import PyomoModel

OPTIONS: dict[str, Any] = {"log_to_console": False, "mip_abs_gap": 0.0}

_LARGEST_COST = 2.0**16
"""The objective is scaled up to here, since HiGHS's tolerances are absolute."""

_MANY_CONTINUOUS = 40_000
"""From here the root relaxation takes most of the time, and the interior point method halves it."""

_Status = highspy.HighsModelStatus


class HighsBackend:
    sees_symmetry = True

    def __init__(self, formulation: Formulation, pyomo: PyomoModel) -> None:
        self._formulation, self._pyomo = formulation, pyomo
        self.add = pyomo.add
        self._fallback: dict[str, str] = {}
        self.columns: list[Any] = []
        objective = formulation.objective
        largest = max(objective.values(), default=0)
        self._scale = (
            2.0 ** min(900, math.floor(math.log2(_LARGEST_COST) - math.log2(largest)))
            if largest
            else 1.0
        )
        if formulation.question.sense < 0:
            # Whole costs let HiGHS round its bounds up.
            self._scale = min(1.0, self._scale * 2**8)

    def run(
        self, task: Task, gap: float, listener: Listener, start: Sequence[int]
    ) -> Solution | None:
        settings: dict[str, Any] = {
            "mip_rel_gap": gap,
            "threads": task.settings.threads,
            "random_seed": task.settings.seed,
        }
        if (
            sum(not variable.decides for variable in self._formulation.model.variables)
            > _MANY_CONTINUOUS
        ):
            settings |= {"mip_lp_solver": "ipm"}
        highs = _configured(settings | typed_options(task) | self._fallback)
        if highs.passModel(self._matrix(task.clock)) == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS rejected the model")
        if start:
            choices = [number for own in self._formulation.choices.of.values() for number in own]
            highs.setSolution(
                len(choices), np.array(choices, np.int32), np.isin(choices, start).astype(float)
            )
        listener.on_built()
        scale = self._scale

        def on_solution(event: Any) -> None:
            found = event.data_out
            listener.on_solution(
                Solution(found.mip_solution, found.objective_function_value / scale)
            )

        def on_pause(event: Any) -> None:
            if not doubts:
                listener.on_bound(event.data_out.mip_dual_bound / scale)
            event.data_in.user_interrupt = not task.clock.remaining

        def on_message(event: Any) -> None:
            if "untransformed violations" in event.message:
                doubts.append(event.message)

        doubts: list[str] = []
        highs.cbLogging.subscribe(on_message)
        highs.cbMipImprovingSolution.subscribe(on_solution)
        highs.cbMipInterrupt.subscribe(on_pause)
        task.clock.check()
        highs.setOptionValue("time_limit", task.clock.remaining)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        task.count(nodes=task.best.statistics.get("nodes", 0) + max(0, info.mip_node_count))
        if (doubts or status == _Status.kSolveError) and not self._fallback:
            # Presolve let in a plan that the model refuses, and may have pruned by it.
            self._fallback = {"presolve": "off"}
            return self.run(task, gap, listener, start)
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            return None
        if status in (_Status.kTimeLimit, _Status.kInterrupt):
            raise Stopped
        if status == _Status.kMemoryLimit:
            raise MemoryError
        if status != _Status.kOptimal:
            raise RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
        listener.on_bound(info.mip_dual_bound / scale)
        return Solution(highs.getSolution().col_value, info.objective_function_value / scale)

    def relaxation(self, clock: Clock) -> float | None:
        """The optimum with no variable held to whole values, if there is one in time."""
        highs = _configured({"solve_relaxation": True, "threads": 1})
        highs.passModel(self._matrix(clock))
        highs.setOptionValue("time_limit", clock.remaining)
        highs.run()
        is_solved = highs.getModelStatus() == _Status.kOptimal
        return highs.getInfo().objective_function_value / self._scale if is_solved else None

    def _matrix(self, clock: Clock) -> Any:
        variables = self.columns = list(self._pyomo.variables)
        column = {id(variable): index for index, variable in enumerate(variables)}
        starts, columns, values, lows, highs = [0], [], [], [], []
        for constraint in self._pyomo.model.component_data_objects(Constraint, active=True):
            clock.check()
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            linear = generate_standard_repn(body, quadratic=False)
            if not linear.is_linear():
                raise Unsupported(
                    f"HiGHS takes only linear constraints, and {constraint.name} is not"
                )
            for variable in linear.linear_vars:
                if column.setdefault(id(variable), len(variables)) == len(variables):
                    variables.append(variable)
                columns.append(column[id(variable)])
            values += linear.linear_coefs
            starts.append(len(columns))
            margin = self._pyomo.margins.get(id(constraint), 0.0)
            lows.append(-math.inf if low is None else low - linear.constant - margin)
            highs.append(math.inf if high is None else high - linear.constant + margin)
        costs = np.zeros(len(variables))
        objective = self._formulation.objective
        costs[list(objective)] = [coefficient * self._scale for coefficient in objective.values()]
        bounds = [(v.value, v.value) if v.fixed else v.bounds for v in variables]
        kinds = highspy.HighsVarType
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = len(variables), len(lows)
        lp.sense_ = (
            highspy.ObjSense.kMaximize
            if self._formulation.question.sense > 0
            else highspy.ObjSense.kMinimize
        )
        lp.col_cost_, lp.row_lower_, lp.row_upper_ = costs, lows, highs
        lp.col_lower_ = [-math.inf if low is None else low for low, _ in bounds]
        lp.col_upper_ = [math.inf if high is None else high for _, high in bounds]
        lp.integrality_ = [
            kinds.kInteger if v.is_integer() else kinds.kContinuous for v in variables
        ]
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = starts, columns, values
        return lp


def _configured(options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    for name, value in (OPTIONS | options).items():
        if name != "solver" and highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise Unsupported(f"HiGHS has no option {name!r} that takes {value!r}")
    # The thread count is fixed for the whole process until the scheduler is reset.
    highspy.Highs.resetGlobalScheduler(True)
    return highs
