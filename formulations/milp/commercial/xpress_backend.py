"""Solving with Xpress."""

import warnings
from collections.abc import Mapping
from typing import Any, ClassVar

import xpress
from xpress import SolStatus, SolveStatus, StopType

from bdopt.model.result import StopReason
from bdopt.runtime.method import Task
from formulations.common.backend import Answer, Listener, Solution, count_nodes, stopped_by
from formulations.milp.commercial.backend import CommercialBackend
from formulations.milp.dialects import dialect_of

if not hasattr(xpress.problem, "addIntsolCallback"):
    raise ImportError("before 9.8, Xpress's methods have other names, and Pyomo takes over")


class XpressBackend(CommercialBackend):
    _name, _dialect = "Xpress", dialect_of("xpress")
    _errors = (xpress.SolverError, xpress.ModelError, xpress.InterfaceError)
    _stops: ClassVar = {
        StopType.MIPGAP: StopReason.DONE,
        StopType.TIMELIMIT: StopReason.TIME_LIMIT,
        StopType.CTRLC: StopReason.INTERRUPT,
        StopType.USER: StopReason.INTERRUPT,
        StopType.NODELIMIT: StopReason.NODE_LIMIT,
        StopType.SOLLIMIT: StopReason.SOLUTION_LIMIT,
        StopType.WORKLIMIT: StopReason.SOLVER_LIMIT,
        StopType.ITERLIMIT: StopReason.SOLVER_LIMIT,
        StopType.MEMORYERROR: StopReason.MEMORY,
    }

    def _solve(
        self, task: Task, options: dict[str, Any], listener: Listener, start: Mapping[int, int]
    ) -> Answer:
        def on_solution(searching: Any, _: object) -> None:
            objective = searching.attributes.mipobjval
            listener.on_solution(Solution(searching.getCallbackSolution(), objective))

        def on_message(_model: Any, _: object, text: str | None, _level: int) -> None:
            if task.log and text is not None:
                task.log(f"{text}\n")

        with self._naming_failures():
            with warnings.catch_warnings(action="ignore", category=xpress.LicenseWarning):
                model = xpress.problem()
            model.setOutputEnabled(False)
            model.addMessageCallback(on_message, None, 0)
            self._set(options, lambda name, value: model.setControl(name.lower(), value))
            self._load(model)
            if start:
                model.addMipSol(list(start.values()), list(start))
            listener.on_built()
            model.addIntsolCallback(on_solution, None, 0)
            model.setControl("timelimit", min(task.clock.remaining, xpress.infinity))
            with stopped_by(task.clock, lambda: model.interrupt(StopType.USER)):
                ending, outcome = model.optimize()
            facts = model.attributes
            count_nodes(task, facts.nodes)
            if outcome == SolStatus.INFEASIBLE and ending == SolveStatus.COMPLETED:
                return Answer()
            is_done = outcome == SolStatus.OPTIMAL
            stop, found = StopReason.DONE if is_done else self._stop(facts.stopstatus), None
            if is_done or outcome == SolStatus.FEASIBLE:
                found = Solution(model.getSolution(), facts.objval)
            # Until its first relaxation is solved, the bound is that of no search.
            has_bound = facts.mipstatus != xpress.MIPStatus.LP_NOT_OPTIMAL
            return Answer(found, facts.bestbound if has_bound else None, stop)

    def _load(self, model: Any) -> None:
        arrays = self._arrays()
        model.addCols(
            arrays.costs, [0] * (len(arrays.costs) + 1), [], [], arrays.lower, arrays.upper
        )
        senses, limits = arrays.one_sided("LGE")
        model.addRows(senses, limits, None, arrays.starts, arrays.columns, arrays.factors)
        whole = [number for number, is_integer in enumerate(arrays.is_integer) if is_integer]
        model.chgColType(whole, ["I"] * len(whole))
