"""The plans of a region that come close to its bound, once every type has one tier."""

from typing import NamedTuple

import numpy as np

from bdopt.tables.arrays import Floats, Ints
from formulations.price.curves import Span
from formulations.price.pricing import Listed
from formulations.price.problem import Problem


class Line(NamedTuple):
    """A row over the arcs. Its limits have the constant taken out."""

    coefficients: Floats
    constant: float
    low: float
    high: float


class Core:
    def __init__(self, problem: Problem, listed: Listed, spans: list[Span]) -> None:
        self.problem, self.graph, self.lost, self._spans = problem, listed.graph, listed.lost, spans
        graph, rows = self.graph, problem.matrix.by_type
        self.state_of: Ints = np.repeat(np.arange(len(graph.unit)), graph.end_arc - graph.first_arc)
        self.unit_of = graph.unit[self.state_of]
        tiers = [curve.tier(span[0]) for curve, span in zip(problem.curves, spans, strict=True)]
        used, fixed, rate = np.array([(t.first > 0, *t[1:]) for t in tiers], float).reshape(-1, 3).T
        self._per_volume = rows[:, 0] + rate[:, None] * rows[:, 2]
        self._constants = used @ rows[:, 1] + fixed @ rows[:, 2]

    def line(self, row: int) -> Line:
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
        return Line(
            worth[self.graph.option] + weight[self.unit_of] * self.graph.gain, constant, low, high
        )

    def options(self, flows: Ints) -> list[list[int]]:
        """Each unit's options, copy by copy, from how many copies take each arc."""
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
