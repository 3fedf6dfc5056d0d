"""Solving with HiGHS."""

from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from bdopt.jit.arrays import floats
from bdopt.model.errors import Unsupported
from bdopt.model.result import StopReason
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Task
from formulations.common.backend import Answer, Listener, Solution, SolverTrouble, count_nodes
from formulations.milp.conditioning import PRESOLVE_FAULT
from formulations.milp.dialects import dialect_of
from formulations.milp.direct_backend import DirectBackend, ModelArrays

OPTIONS: dict[str, Any] = {"log_to_console": False, "mip_abs_gap": 0.0}
"""Its own absolute gap would end the search early where the optimum is small."""

_MANY_CONTINUOUS = 40_000
"""From here the root relaxation takes most of the time, and the interior point method halves it."""

_FEW_VARIABLES = 300
"""Below this, the fixed effort of the feasibility jump heuristic is a third of the whole solve."""

_Status = highspy.HighsModelStatus
_STOPS = {
    _Status.kOptimal: StopReason.DONE,
    _Status.kTimeLimit: StopReason.TIME_LIMIT,
    _Status.kInterrupt: StopReason.TIME_LIMIT,
    _Status.kMemoryLimit: StopReason.MEMORY,
    _Status.kIterationLimit: StopReason.SOLVER_LIMIT,
    _Status.kSolutionLimit: StopReason.NODE_LIMIT,
}


class HighsBackend(DirectBackend):
    _dialect = dialect_of("highs")

    def _solve(
        self, task: Task, options: dict[str, Any], listener: Listener, start: Mapping[int, int]
    ) -> Answer:
        highs = _configured(self._suited_to_size() | options)
        if highs.passModel(self._matrix()) == highspy.HighsStatus.kError:
            raise Unsupported("HiGHS does not take the model's numbers")
        if start:
            highs.setSolution(len(start), np.array(list(start), np.int32), floats(start.values()))
        listener.on_built()
        doubts: list[str] = []
        improvements = 0

        def on_solution(event: Any) -> None:
            nonlocal improvements
            improvements += 1
            found = event.data_out
            listener.on_solution(Solution(found.mip_solution, found.objective_function_value))

        def on_pause(event: Any) -> None:
            if not doubts:
                listener.on_bound(event.data_out.mip_dual_bound)
            event.data_in.user_interrupt = not task.clock.remaining

        def on_message(event: Any) -> None:
            if PRESOLVE_FAULT in event.message and not self.is_careful:
                doubts.append(event.message)
            if task.log:
                task.log(event.message)

        highs.cbLogging.subscribe(on_message)
        highs.cbMipImprovingSolution.subscribe(on_solution)
        highs.cbMipInterrupt.subscribe(on_pause)
        highs.setOptionValue("time_limit", task.clock.remaining)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        count_nodes(task, info.mip_node_count)
        if doubts:
            raise SolverTrouble("presolve let in a plan that the model refuses")
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            return Answer()
        if status not in _STOPS:
            raise SolverTrouble(f"HiGHS ended with: {highs.modelStatusToString(status)}")
        stop = _STOPS[status]
        # HiGHS has one status for all its limits on counts.
        if (
            stop == StopReason.NODE_LIMIT
            and improvements >= highs.getOptions().mip_max_improving_sols
        ):
            stop = StopReason.SOLUTION_LIMIT
        found = Solution(highs.getSolution().col_value, info.objective_function_value)
        has_plan = info.primal_solution_status == int(highspy.kSolutionStatusFeasible)
        if stop == StopReason.DONE and not has_plan:
            raise SolverTrouble("HiGHS calls a plan optimal that it does not find feasible")
        bound = info.mip_dual_bound if info.mip_node_count >= 0 else None
        return Answer(found if has_plan else None, bound, stop)

    def relaxation(self, clock: Clock) -> float | None:
        """The optimum with no variable held to whole values, if there is one in time."""
        highs = _configured({"solve_relaxation": True, "threads": 1})
        highs.passModel(self._matrix())
        highs.setOptionValue("time_limit", clock.remaining)
        highs.run()
        is_solved = highs.getModelStatus() == _Status.kOptimal
        return highs.getInfo().objective_function_value / self.problem.scale if is_solved else None

    def _suited_to_size(self) -> dict[str, Any]:
        variables = self.problem.model.variables
        settings: dict[str, Any] = {}
        if sum(v.family != "choice" for v in variables if not v.decides) > _MANY_CONTINUOUS:
            settings |= {"mip_lp_solver": "ipm"}
        if sum(v.family == "choice" for v in variables if not v.decides) > _MANY_CONTINUOUS:
            # Only the types decide, so presolve would take a third of the time and remove nothing.
            settings |= {"presolve": "off"}
        if len(variables) < _FEW_VARIABLES:
            settings |= {"mip_heuristic_run_feasibility_jump": False}
        return settings

    def _matrix(self) -> Any:
        arrays, kinds = ModelArrays.of(self.problem, self.problem.model.rows), highspy.HighsVarType
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_, lp.col_cost_ = len(arrays.costs), len(arrays.low), arrays.costs
        lp.row_lower_, lp.row_upper_ = arrays.low, arrays.high
        lp.col_lower_, lp.col_upper_ = arrays.lower, arrays.upper
        lp.integrality_ = [kinds.kInteger if i else kinds.kContinuous for i in arrays.is_integer]
        matrix = lp.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_, matrix.index_, matrix.value_ = arrays.starts, arrays.columns, arrays.factors
        return lp


def _configured(options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    for name, value in (OPTIONS | options).items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise Unsupported(f"HiGHS has no option {name!r} that takes {value!r}")
    free_thread_count()
    return highs


def free_thread_count() -> None:
    """It is fixed for the whole process until the scheduler is reset."""
    highspy.Highs.resetGlobalScheduler(True)
