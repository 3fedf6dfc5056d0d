"""`bdopt.open_model`: a solver's model that users extend, solve and export."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from bdopt.io.files import replacing
from bdopt.jit.compiling import compile_kernels
from bdopt.model.errors import InputError, Unsupported
from bdopt.model.instance import Instance
from bdopt.model.question import Figure, Question, questions
from bdopt.model.restrictions import Restriction
from bdopt.model.result import Result, Status
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Method, Settings, SolverModel
from bdopt.solving.audit import audit
from bdopt.solving.choosing import candidates
from bdopt.solving.interrupts import catching_interrupt
from bdopt.solving.job import Job, attempt, checked_limit, checked_settings
from bdopt.solving.logs import LogLike, opened_log
from bdopt.solving.registry import MethodLike, Selection, select
from bdopt.solving.starts import PlanLike, checked_start

_OWN_RULES = Restriction("own rules", "under any rules that were added to the open model")


class OpenModel:
    """Add variables and constraints to `model`, with the handles below, and call `solve`."""

    def __init__(self, instance: Instance, question: Question, method: MethodLike) -> None:
        self._job = Job(instance, question, Settings())
        self._selection, built, self._for_solver = self._build(select(method))
        self._built = built
        self.model = built.model
        """A Pyomo `ConcreteModel`, or a `CpModel`. Its objective must stay as it is."""
        self.choice = built.choice
        """By (node name, kit id or `None`): 1 if the node has that kit."""
        self.volume = built.volume
        self.uses = built.uses
        """By type id: 1 if any unit of the type is made."""
        self.cost, self.cost_scale = built.cost, built.cost_scale
        self.reach, self.reach_scale = built.reach, built.reach_scale
        """CP-SAT takes whole numbers, so there `cost` and `reach` come times their scales."""

    def solve(
        self,
        *,
        time_limit: float | None = None,
        threads: int | None = None,
        gap: float = 1e-6,
        start: PlanLike | None = None,
        log: LogLike = False,
        **options: object,
    ) -> Result:
        """A verified result. `options` go to the solver; `solver=NAME` replaces HiGHS.

        `start` and `log` are as in `bdopt.solve`. A start counts only if it keeps your own rules.
        """
        given = {key: str(value) for key, value in options.items()}
        selection = replace(self._selection, options=self._selection.options | given)
        job = replace(
            self._job,
            settings=replace(checked_settings(gap, threads), options=self._for_solver | given),
        )
        if start is not None:
            job = replace(job, start=checked_start(job, start)[0])
        # The solver gets a thread of its own, so that this one stays free to notice Ctrl-C.
        with (
            catching_interrupt() as interrupt,
            opened_log(log) as write,
            ThreadPoolExecutor(1) as pool,
        ):
            clock = Clock(checked_limit(time_limit), interrupt)
            outcome = pool.submit(
                attempt, Method(self._built.solve), job, clock, lambda _: None, write
            ).result()
        result = audit(selection.label, job, outcome, clock).result
        return result if result.status == Status.UNSUPPORTED else result.under(_OWN_RULES)

    def value(self, variable: Any) -> float:
        """A variable's value in the plan of the last `solve`."""
        return self._built.value(variable)

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write .lp or .mps for a MILP, and .pbtxt or .pb for CP-SAT."""
        with replacing(Path(path)) as temporary:
            self._built.write(temporary)

    def _build(self, wanted: Selection) -> tuple[Selection, SolverModel, dict[str, str]]:
        """Also gives the method's options that have no part in shaping the model."""
        reason = ""
        for selection in candidates(wanted, self._job):
            method = selection.method
            if method is None or method.model is None:
                raise InputError(
                    f"method {wanted.name!r} has no solver model; use a milp or cpsat method"
                )
            compile_kernels(method.kernels, Clock())
            build = resolve_name(method.model) if isinstance(method.model, str) else method.model
            rest = dict(selection.options)
            own = {key: rest.pop(key) for key in method.model_options if key in rest}
            try:
                return selection, build(self._job.instance, self._job.question, **own), rest
            except Unsupported as error:
                reason = f"{selection.name} cannot model this: {error}"
        raise InputError(reason)


def open_model(
    instance: Instance,
    budget: Figure | None = None,
    *,
    target: Figure | None = None,
    method: MethodLike = "milp",
) -> OpenModel:
    """Build the model of a `milp` or `cpsat` method, side constraints included."""
    return OpenModel(instance, questions(instance, budget, target)[0], method)
