"""Solving with CPLEX."""

from collections.abc import Mapping
from functools import reduce
from types import SimpleNamespace
from typing import Any, ClassVar

import cplex

from bdopt.model.result import StopReason
from bdopt.runtime.method import Task
from formulations.common.backend import Answer, Listener, Solution, count_nodes, stopped_by
from formulations.milp.commercial.backend import CommercialBackend
from formulations.milp.dialects import dialect_of

_Status = cplex.SolutionInterface.status
_PROGRESS = cplex.callbacks.Context.id.global_progress
_Info = cplex.callbacks.Context.info


class CplexBackend(CommercialBackend):
    _name, _dialect, _errors = "CPLEX", dialect_of("cplex"), (cplex.exceptions.CplexError,)
    _stops: ClassVar = {
        _Status.MIP_optimal: StopReason.DONE,
        _Status.optimal_tolerance: StopReason.DONE,
        _Status.solution_limit: StopReason.SOLUTION_LIMIT,
    } | {
        getattr(_Status, f"{limit}_{outcome}"): reason
        for limit, reason in {
            "MIP_time_limit": StopReason.TIME_LIMIT,
            "MIP_abort": StopReason.INTERRUPT,
            "node_limit": StopReason.NODE_LIMIT,
            "MIP_dettime_limit": StopReason.SOLVER_LIMIT,
            "mem_limit": StopReason.MEMORY,
        }.items()
        for outcome in ("feasible", "infeasible")
    }

    def _solve(
        self, task: Task, options: dict[str, Any], listener: Listener, start: Mapping[int, int]
    ) -> Answer:
        with self._naming_failures(), cplex.Cplex() as model, cplex.Aborter() as aborter:
            log = task.log and SimpleNamespace(write=task.log, flush=lambda: None)
            for stream in ("results", "log", "warning", "error"):
                getattr(model, f"set_{stream}_stream")(log)
            self._set(options, lambda name, value: _parameter(model, name).set(value))
            self._load(model)
            if start:
                values = cplex.SparsePair(list(start), list(map(float, start.values())))
                model.MIP_starts.add(values, model.MIP_starts.effort_level.auto)
            listener.on_built()
            model.set_callback(_Reporter(listener), _PROGRESS)
            model.use_aborter(aborter)
            limit = model.parameters.timelimit
            limit.set(min(task.clock.remaining, limit.max()))
            with stopped_by(task.clock, aborter.abort):
                model.solve()
            return self._answer(task, model.solution)

    def _load(self, model: Any) -> None:
        arrays = self._arrays()
        model.variables.add(
            arrays.costs.tolist(),
            arrays.lower.clip(-cplex.infinity).tolist(),
            arrays.upper.clip(None, cplex.infinity).tolist(),
            "".join("I" if own else "C" for own in arrays.is_integer),
        )
        senses, limits = arrays.one_sided("LGE")
        model.linear_constraints.add(senses=senses, rhs=limits)
        entries = zip(arrays.row_of_entry, arrays.columns, arrays.factors, strict=True)
        model.linear_constraints.set_coefficients(list(entries))

    def _answer(self, task: Task, result: Any) -> Answer:
        status = result.get_status()
        if status in (_Status.MIP_infeasible, _Status.MIP_infeasible_or_unbounded):
            return Answer()
        stop, found = self._stop(status), None
        count_nodes(task, result.progress.get_num_nodes_processed())
        if result.get_solution_type() != result.type.none:
            found = Solution(result.get_values(), result.get_objective_value())
        return Answer(found, result.MIP.get_best_objective(), stop)


def _parameter(model: Any, name: str) -> Any:
    return reduce(getattr, name.lower().replace("_", " ").split(), model.parameters)


class _Reporter:
    def __init__(self, listener: Listener) -> None:
        self._listener, self._best = listener, cplex.infinity

    def invoke(self, context: Any) -> None:
        if (objective := context.get_double_info(_Info.best_solution)) < self._best:
            self._best = objective
            self._listener.on_solution(Solution(context.get_incumbent(), objective))
        self._listener.on_bound(context.get_double_info(_Info.best_bound))
