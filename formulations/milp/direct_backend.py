"""What the back ends share that hand the model to a solver's own package, as one matrix.

Pyomo's interfaces translate row by row outside their time limit, give no plans and bounds while
the solver runs, and pass on only some of the ways in which a search can end.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from bdopt.jit.arrays import Floats, floats, starts
from bdopt.runtime.method import Task
from formulations.common.backend import Answer, Listener, Solution
from formulations.common.linear import Row
from formulations.milp.conditioning import ScaledModel
from formulations.milp.float_backend import FloatBackend


class ModelArrays(NamedTuple):
    """By variable, then the rows' entries one row after another, then by row."""

    costs: Floats
    lower: Floats
    upper: Floats
    is_integer: list[bool]
    starts: list[int]
    columns: list[int]
    factors: list[float]
    low: Floats
    high: Floats

    @classmethod
    def of(cls, problem: ScaledModel, rows: Sequence[Row]) -> "ModelArrays":
        variables = problem.model.variables
        costs = np.zeros(len(variables))
        costs[list(problem.costs)] = list(problem.costs.values())
        return cls(
            costs,
            floats(variable.lower for variable in variables),
            floats(variable.upper for variable in variables),
            [variable.decides for variable in variables],
            starts(len(row.terms) for row in rows).tolist(),
            list(chain.from_iterable(row.terms for row in rows)),
            [float(factor) for row in rows for factor in row.terms.values()],
            floats(-math.inf if row.low is None else row.low for row in rows),
            floats(math.inf if row.high is None else row.high for row in rows),
        )

    def one_sided(self, letters: str) -> tuple[list[str], list[float]]:
        """Each row's sense and limit, by a solver's letters for at most, at least, and equal."""
        has_high = np.isfinite(self.high)
        senses = np.where(self.low == self.high, 2, np.where(has_high, 0, 1))
        return [letters[s] for s in senses], np.where(has_high, self.high, self.low).tolist()

    @property
    def row_of_entry(self) -> list[int]:
        return list(np.repeat(np.arange(len(self.low)), np.diff(self.starts)).tolist())


class DirectBackend(FloatBackend):
    def _run(self, task: Task, gap: float, listener: Listener, start: Mapping[int, int]) -> Answer:
        def on_bound(bound: float) -> None:
            if (known := self._unscaled_bound(bound)) is not None:
                listener.on_bound(known)

        def on_built() -> None:
            listener.on_built()
            task.clock.check()

        scaled = Listener(lambda own: listener.on_solution(self._unscaled(own)), on_bound, on_built)
        answer = self._solve(task, self._options(task, gap), scaled, start)
        solution = answer.solution and self._unscaled(answer.solution)
        return answer._replace(solution=solution, bound=self._unscaled_bound(answer.bound))

    @abstractmethod
    def _solve(
        self, task: Task, options: dict[str, Any], listener: Listener, start: Mapping[int, int]
    ) -> Answer:
        """The listener and the answer are in the solver's units."""

    def _unscaled(self, solution: Solution) -> Solution:
        return solution._replace(objective=solution.objective / self.problem.scale)
