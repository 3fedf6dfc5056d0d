"""What the MILP solvers' back ends share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Task
from formulations.common.backend import Answer, Listener
from formulations.common.formulation import Formulation
from formulations.common.linear import LinearModel
from formulations.common.options import solver_options, trusted_part
from formulations.milp.conditioning import ScaledModel, is_delicate
from formulations.milp.dialects import Dialect

_RESOLUTION_OF_SUMS = 1e-9
"""Solvers take a reduced cost of about this share of the largest cost for 0."""

_RESOLUTION_OF_ROWS = 1e-7
"""A reach held in a continuous variable is only as exact as the rows that bound it."""

_NO_BOUND = 1e19
"""Solvers write 1e20 or more where they have none."""


class FloatBackend(ABC):
    sees_symmetry = True
    _dialect: Dialect

    def __init__(self, formulation: Formulation, model: LinearModel, clock: Clock) -> None:
        self.problem = ScaledModel.of(formulation, model, clock)
        self.add = self.problem.add
        self.objective_scale = abs(self.problem.scale) / formulation.objective_unit
        self.is_careful = is_delicate(formulation.instance)
        is_exact = all(model.variables[number].is_whole for number in formulation.objective)
        resolution = _RESOLUTION_OF_SUMS if is_exact else _RESOLUTION_OF_ROWS
        self.resolution = resolution * self.is_careful

    def take_more_care(self) -> bool:
        was_careful, self.is_careful = self.is_careful, True
        return not was_careful

    def run(self, task: Task, gap: float, listener: Listener, start: Mapping[int, int]) -> Answer:
        def run(heard: Listener) -> Answer:
            return self._run(task, gap, heard, start)

        return trusted_part(run, listener, task, self._dialect.known, self._careful_options)

    @abstractmethod
    def _run(self, task: Task, gap: float, listener: Listener, start: Mapping[int, int]) -> Answer:
        """What the solver says, whatever its options."""

    @property
    def _careful_options(self) -> Mapping[str, Any]:
        return self._dialect.careful if self.is_careful else {}

    def _options(self, task: Task, gap: float) -> dict[str, Any]:
        """The user's come last, and replace ours."""
        known = self._dialect.known
        ours = {**self._dialect.options(task.settings, gap), **self._careful_options}
        own = solver_options(task, known, self.objective_scale)
        replaced = set(map(known.spelled, own))
        return {name: v for name, v in ours.items() if known.spelled(name) not in replaced} | own

    def _unscaled_bound(self, bound: object) -> float | None:
        if isinstance(bound, int | float) and abs(bound) < _NO_BOUND:
            return bound / self.problem.scale
        return None
