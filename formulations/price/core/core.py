"""The plans of a region that come close to its bound, once every type has one tier."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bdopt.jit.arrays import Flags, Floats, Ints
from formulations.common.backend import TOLERANCE
from formulations.price.curves import Span
from formulations.price.incumbent import BestPlan
from formulations.price.layout import UnitGraph
from formulations.price.master.master import DualBound
from formulations.price.matrix import OBJECTIVE, QUESTION
from formulations.price.problem import Decomposition

_SOLVER_TOLERANCE = 10 * TOLERANCE
"""How far a user's continuous variable may be off: ten times what HiGHS allows itself."""


class CoreRow(NamedTuple):
    """A row over the arcs. Its limits have the constant taken out."""

    coefficients: Floats
    constant: float
    low: float
    high: float


class Core:
    """A plan is given by its *flows*: how many copies take each arc."""

    def __init__(
        self,
        problem: Decomposition,
        incumbent: BestPlan,
        graph: UnitGraph,
        spans: list[Span],
        bound: DualBound,
    ) -> None:
        self.problem, self.incumbent, self.graph, self._spans = problem, incumbent, graph, spans
        self.relaxed, matrix = bound.value, problem.matrix
        self.state_of: Ints = np.repeat(np.arange(len(graph.unit)), graph.end_arc - graph.first_arc)
        self.unit_of = graph.unit[self.state_of]
        self.is_barred: Flags = matrix.exceeding(spans)[graph.option]
        tiers = [curve.tier(span[0]) for curve, span in zip(problem.curves, spans, strict=True)]
        used, fixed, rate = np.array([(t.first > 0, *t[1:]) for t in tiers], float).reshape(-1, 3).T
        self._per_volume = matrix.by_type[:, 0] + rate[:, None] * matrix.by_type[:, 2]
        self._constants = used @ matrix.by_type[:, 1] + fixed @ matrix.by_type[:, 2]
        self.lines = [self._line(row) for row in range(matrix.size)]
        self.duals = np.append(bound.duals[: matrix.first_link], -self._per_volume @ bound.duals)
        """By line."""

    def value(self, flows: Ints) -> float:
        objective = self.lines[OBJECTIVE]
        return float(objective.constant + objective.coefficients @ flows)

    def broken_rows(self, flows: Ints, extras: Sequence[float] = ()) -> set[int]:
        matrix, broken = self.problem.matrix, set()
        is_real = np.array([not extra.is_whole for extra in self.problem.program.extras], bool)
        for row, line in enumerate(self.lines[QUESTION:], QUESTION):
            total, leeway = line.coefficients @ flows, 0.0
            if (factors := matrix.by_extra[:, row]).any():
                # Only the solver knows the user's variables, and only within its tolerance.
                total += factors @ np.array(extras)
                leeway = _SOLVER_TOLERANCE * abs(factors) @ is_real
            if not line.low - leeway <= total <= line.high + leeway:
                broken.add(row)
        return broken

    def offer(self, flows: Ints, extras: Sequence[float] = ()) -> None:
        plan = self.problem.assignment(self._options(flows))
        self.incumbent.offer(plan, self.value(flows), extras)

    def _line(self, row: int) -> CoreRow:
        """A row with the types' variables put in terms of the arcs. A link becomes a span."""
        matrix = self.problem.matrix
        factors = np.eye(1, matrix.size, row)[0]
        constant = self._constants[row]
        low, high = matrix.low[row] - constant, matrix.high[row] - constant
        if row < matrix.first_link:
            factors[matrix.first_link :] = self._per_volume[:, row]
        else:
            low, high = self._spans[row - matrix.first_link]
        worth, weight = matrix.prices(factors)
        entries = worth[self.graph.option] + weight[self.unit_of] * self.graph.gain
        entries[self.is_barred] = 0.0
        return CoreRow(entries, constant, low, high)

    def _options(self, flows: Ints) -> list[list[int]]:
        """Each unit's options, copy by copy."""
        graph, units = self.graph, self.problem.units
        waiting: dict[int, list[int]] = {}
        for arc in np.flatnonzero(flows).tolist():
            waiting.setdefault(int(self.state_of[arc]), []).extend([arc] * flows[arc])
        states: list[list[int]] = [[0], *([] for _ in units.all[1:])]
        options = []
        for own in states:
            arcs = [waiting[state].pop() for state in own]
            options.append(graph.option[arcs].tolist())
            for arc in arcs:
                for child in graph.child[
                    graph.first_link[arc] : graph.first_link[arc + 1]
                ].tolist():
                    states[graph.unit[child]] += [child] * units.all[graph.unit[child]].each
        return options
