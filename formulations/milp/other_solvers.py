"""Solving with any MILP solver that Pyomo knows by name."""

import io
import logging
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from random import Random
from typing import Any

from pyomo import environ as pyo
from pyomo.common.tee import capture_output
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from bdopt.model.errors import Unsupported
from bdopt.model.result import StopReason
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Task
from formulations.common.backend import Answer, Listener, Solution, SolverTrouble
from formulations.common.formulation import Formulation
from formulations.common.linear import LinearModel
from formulations.common.options import passed_on
from formulations.milp.dialects import (
    bound_in_log,
    dialect_of,
    limit_among,
    refuse_if_licence,
    stop_in_log,
)
from formulations.milp.float_backend import FloatBackend
from formulations.milp.highs import free_thread_count
from formulations.milp.pyomo_model import expression, relations
from formulations.milp.user_rules import UserRules

_HANDING_OVER = 6
"""Pyomo takes up to so many times a model's building time to pass it on and read the answer."""

_Ended = pyo.TerminationCondition
_INFEASIBLE = (_Ended.infeasible, _Ended.infeasibleOrUnbounded)
_STOPS = {
    _Ended.optimal: StopReason.DONE,
    _Ended.maxTimeLimit: StopReason.TIME_LIMIT,
    _Ended.userInterrupt: StopReason.INTERRUPT,
    _Ended.maxEvaluations: StopReason.NODE_LIMIT,
    _Ended.maxIterations: StopReason.SOLVER_LIMIT,
    _Ended.feasible: StopReason.SOLVER_LIMIT,
    _Ended.intermediateNonInteger: StopReason.SOLVER_LIMIT,
}
_BAD_OPTION = (
    r"^.*(no match for|invalid option|not a valid parameter|unknown parameter|invalid value"
    r"|illegal for|option .* is unknown|was provided for .* valid range"
    r"|unable to set param|ParameterGroup' object has no|error +101[3-5]|control name).*"
)


class PyomoBackend(FloatBackend):
    def __init__(
        self,
        formulation: Formulation,
        model: LinearModel,
        clock: Clock,
        name: str,
        rules: UserRules | None = None,
    ) -> None:
        self._name, self._dialect, self._rules = name, dialect_of(name), rules
        with _quiet(), capture_output(io.StringIO(), capture_fd=True):
            self._solver = pyo.SolverFactory(name)
            is_installed = self._solver.available(exception_flag=False)
        if not is_installed:
            hint = f"; install {self._dialect.package}" if self._dialect.package else ""
            raise Unsupported(f"Pyomo finds no installed solver called {name!r}{hint}")
        super().__init__(formulation, model, clock)

    def _run(self, task: Task, gap: float, listener: Listener, start: Mapping[int, int]) -> Answer:
        if not self._dialect.threads and "threads" in getattr(self._solver, "config", ()):
            self._solver.config.threads = task.settings.threads
        options, started = self._options(task, gap), task.clock.elapsed
        model, variables = self._model(task)
        arguments = self._warm_start(variables, start)
        listener.on_built()
        task.clock.check()
        # In good time: a solver that overruns is ended, and takes its plan and log with it.
        if (left := task.clock.remaining) < math.inf:
            left -= min(_HANDING_OVER * (task.clock.elapsed - started), left / 2)
            if self._dialect.time_limit:
                options |= self._dialect.time_limit(left)
            else:
                arguments["timelimit"] = max(1, math.floor(left))
        results, log = self._solve(task, model, options=options, **arguments)
        ended, stop = results.solver.termination_condition, stop_in_log(log)
        if stop == StopReason.SOLUTION_LIMIT and "highs" in self._name:
            # HiGHS has one name for all its limits on counts.
            stop = stop if "mip_max_improving_sols" in options else StopReason.NODE_LIMIT
        if ended == _Ended.licensingProblems:
            raise Unsupported(f"the licence of {self._name} does not cover this model")
        if ended == _Ended.other and re.search(self._dialect.infeasible_in_log, log):
            ended = _Ended.infeasible
        if ended in _INFEASIBLE and not stop:
            return Answer()
        if (stop := stop or _STOPS.get(ended) or limit_among(passed_on(task))) is None:
            raise SolverTrouble(f"{self._name} ended with: {ended}")
        # A solver that has met its gap is done; the proof sees whether that gap is small enough.
        bound = self._bound(results, log, is_complete=stop == StopReason.DONE)
        stop = StopReason.DONE if stop == StopReason.GAP_LIMIT else stop
        has_plan = len(results.solution) and len(results.solution(0).variable)
        if not has_plan or ended in (*_INFEASIBLE, _Ended.intermediateNonInteger):
            if stop == StopReason.DONE:
                raise SolverTrouble(f"{self._name} ended without a plan")
            return Answer(None, bound, stop)
        results.solver.status, results.solution(0).status = "ok", "feasible"
        with _quiet():
            model.solutions.load_from(results)
        # A variable that no row mentions never reaches the solver.
        values = [
            min(max(variable.value or 0.0, own.lower), own.upper)
            for variable, own in zip(variables, self.problem.model.variables, strict=True)
        ]
        objective = sum(values[number] * cost for number, cost in self.problem.costs.items())
        is_closed = bound is not None and bound * self.problem.scale == results.problem.upper_bound
        return Answer(Solution(values, objective / self.problem.scale), bound, stop, is_closed)

    def _model(self, task: Task) -> tuple[Any, list[Any]]:
        linear, model = self.problem.model, pyo.ConcreteModel(name="bdopt")
        model.x, model.rows = pyo.VarList(), pyo.ConstraintList()
        variables = []
        for own in linear.variables:
            variables.append(variable := model.x.add())
            variable.domain = pyo.Integers if own.decides else pyo.Reals
            variable.bounds = own.lower, own.upper
        rows = linear.rows.copy()
        if task.settings.seed and not self._dialect.seed:
            # For a solver without a seed, the order of the rows is what varies its path.
            Random(task.settings.seed).shuffle(rows)
        for row in rows:
            task.clock.check()
            for relation in relations(row, variables):
                model.rows.add(relation)
        model.objective = pyo.Objective(expr=expression(self.problem.costs, variables))
        if self._rules:
            self._rules.add_all_but_rows(model, variables)
        return model, variables

    def _warm_start(self, variables: list[Any], start: Mapping[int, int]) -> dict[str, Any]:
        is_whole = all(number in start for number, v in enumerate(variables) if v.is_integer())
        for number, value in start.items() if is_whole else ():
            variables[number].set_value(value, skip_validation=True)
        if "warmstart_discrete_vars" in getattr(self._solver, "config", ()):
            self._solver.config.warmstart_discrete_vars = is_whole
        elif is_whole and getattr(self._solver, "warm_start_capable", bool)():
            return {} if hasattr(self._solver, "config") else {"warmstart": True}
        return {}

    def _solve(self, task: Task, model: Any, **arguments: Any) -> tuple[Any, str]:
        if "highs" in self._name:
            free_thread_count()
        output, results, failure = io.StringIO(), None, None
        try:
            with _quiet(), capture_output(output, capture_fd=True):
                if isinstance(self._solver, PersistentSolver):
                    self._solver.set_instance(model)
                results = self._solver.solve(model, tee=True, load_solutions=False, **arguments)
        except MemoryError:
            raise
        except Exception as error:
            failure = error
        log = output.getvalue()
        if task.log and log:
            task.log(log)
        said = f"{failure or ''}\n{log}"
        if failure:
            refuse_if_licence(self._name, said)
        line, given = re.search(_BAD_OPTION, said, re.I | re.M), ", ".join(passed_on(task))
        if line and given:
            raise Unsupported(f"{self._name} refuses an option among {given}: {line[0].strip()}")
        failure = failure or (ValueError("it cannot read the model") if line else None)
        if failure and self._rules and (names := self._rules.names_beyond_rows):
            raise Unsupported(f"{self._name} does not take {', '.join(names[:3])}: {failure}")
        if failure:
            raise SolverTrouble(f"{self._name} failed with {type(failure).__name__}: {failure}")
        return results, log

    def _bound(self, results: Any, log: str, is_complete: bool) -> float | None:
        if self._dialect.bound_in_log and not is_complete:
            return self._unscaled_bound(bound_in_log(self._dialect, log))
        return self._unscaled_bound(results.problem.lower_bound)


@contextmanager
def _quiet() -> Iterator[None]:
    """Pyomo logs a traceback for a solver that it does not know, and whole logs for a failure."""
    before = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(before)
