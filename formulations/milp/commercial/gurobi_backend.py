"""Solving with Gurobi."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, ClassVar

import gurobipy
from gurobipy import GRB

from bdopt.model.result import StopReason
from bdopt.runtime.method import Task
from formulations.common.backend import Answer, Listener, Solution, count_nodes, stopped_by
from formulations.milp.commercial.backend import CommercialBackend
from formulations.milp.dialects import dialect_of


class GurobiBackend(CommercialBackend):
    _name, _dialect, _errors = "Gurobi", dialect_of("gurobi"), (gurobipy.GurobiError,)
    _stops: ClassVar = {
        GRB.OPTIMAL: StopReason.DONE,
        GRB.TIME_LIMIT: StopReason.TIME_LIMIT,
        GRB.INTERRUPTED: StopReason.INTERRUPT,
        GRB.NODE_LIMIT: StopReason.NODE_LIMIT,
        GRB.SOLUTION_LIMIT: StopReason.SOLUTION_LIMIT,
        GRB.WORK_LIMIT: StopReason.SOLVER_LIMIT,
        GRB.ITERATION_LIMIT: StopReason.SOLVER_LIMIT,
        GRB.MEM_LIMIT: StopReason.MEMORY,
    }

    def _solve(
        self, task: Task, options: dict[str, Any], listener: Listener, start: Mapping[int, int]
    ) -> Answer:
        with (
            self._naming_failures(),
            gurobipy.Env(params={"OutputFlag": 0}) as silent,
            gurobipy.Model(env=silent) as model,
        ):
            logging = {"LogToConsole": 0, "OutputFlag": task.log is not None}
            self._set(logging | options, lambda name, value: _set_option(model, name, value))
            variables = self._load(model)
            model.setAttr("Start", [variables[number] for number in start], list(start.values()))
            listener.on_built()

            def on_event(_: Any, where: int) -> None:
                if where == GRB.Callback.MIPSOL:
                    objective = model.cbGet(GRB.Callback.MIPSOL_OBJ)
                    listener.on_solution(Solution(model.cbGetSolution(variables), objective))
                elif where == GRB.Callback.MIP:
                    listener.on_bound(model.cbGet(GRB.Callback.MIP_OBJBND))
                elif where == GRB.Callback.MESSAGE and task.log:
                    task.log(model.cbGet(GRB.Callback.MSG_STRING))

            model.setParam("TimeLimit", task.clock.remaining)
            with stopped_by(task.clock, model.terminate):
                model.optimize(on_event)
            count_nodes(task, int(model.NodeCount))
            if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
                return Answer()
            stop = self._stop(model.Status)
            found = (
                Solution(model.getAttr("X", variables), model.ObjVal) if model.SolCount else None
            )
            return Answer(found, getattr(model, "ObjBound", None), stop)

    def _load(self, model: Any) -> list[Any]:
        arrays = self._arrays()
        kinds = [GRB.INTEGER if own else GRB.CONTINUOUS for own in arrays.is_integer]
        columns = zip(arrays.lower, arrays.upper, arrays.costs, kinds, strict=True)
        variables = [model.addVar(*column) for column in columns]
        entries = [variables[number] for number in arrays.columns]
        rows = zip(pairwise(arrays.starts), *arrays.one_sided("<>="), strict=True)
        for (first, end), sense, limit in rows:
            terms = gurobipy.LinExpr(arrays.factors[first:end], entries[first:end])
            model.addLConstr(terms, sense, limit)
        return variables


def _set_option(model: Any, name: str, value: Any) -> None:
    # Before version 12, Gurobi only prints a warning for a name that it does not know.
    if model.getParamInfo(name) is None:
        raise ValueError(name)
    model.setParam(name, value)
