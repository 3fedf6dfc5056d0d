"""The best plan at given prices, from a graph that lists every context."""

from typing import NamedTuple, Protocol

import numpy as np

from bdopt.jit.arrays import Floats, Indices, Ints
from formulations.price.layout import Graph, Prices
from formulations.price.sweep_kernels import follow, sweep, trim


class Plan(NamedTuple):
    """By unit. All copies of a unit take the same option."""

    options: Indices
    gains: Floats


class Pricer(Protocol):
    def best(self, prices: Prices, floor: float) -> tuple[float, Plan | None]:
        """A bound on the value and a plan that has it. Below the floor the plan may be missing."""

    def near(self, prices: Prices, slack: float) -> "Listed":
        """A graph with every plan within a slack of the best. There must be a plan."""


class Listed:
    def __init__(self, graph: Graph, each: Ints) -> None:
        self.graph, self._each = graph, each

    def best(self, prices: Prices, floor: float) -> tuple[float, Plan | None]:
        values, best = self._sweep(prices)
        return values[0], None if values[0] == -np.inf else plan_of(self.graph, best, self._each)

    def near(self, prices: Prices, slack: float) -> "Listed":
        return trimmed(self.graph, self._each, prices, self._sweep(prices)[0], slack)

    def _sweep(self, prices: Prices) -> tuple[Floats, Indices]:
        values, best = np.empty(len(self.graph.unit)), np.empty(len(self.graph.unit), np.int32)
        sweep(self.graph, self._each, prices, values, best)
        return values, best


def plan_of(graph: Graph, best: Indices, each: Ints) -> Plan:
    plan = Plan(np.empty(len(each), np.int32), np.empty(len(each)))
    follow(graph, best, *plan)
    return plan


def trimmed(graph: Graph, each: Ints, prices: Prices, values: Floats, slack: float) -> Listed:
    kept = blank_graph(len(graph.unit), len(graph.gain), len(graph.child))
    states, arcs = trim(graph, each, prices, values, slack, kept)
    return Listed(Graph._make(array.copy() for array in cut(kept, states, arcs)), each)


def blank_graph(states: int, arcs: int, links: int) -> Graph:
    unit, first_arc, end_arc = (np.empty(states, np.int32) for _ in range(3))
    by_arc = np.empty(arcs, np.int32), np.empty(arcs), np.empty(arcs + 1, np.int32)
    return Graph(unit, first_arc, end_arc, *by_arc, np.empty(links, np.int32))


def cut(graph: Graph, states: int, arcs: int) -> Graph:
    by_state = graph.unit[:states], graph.first_arc[:states], graph.end_arc[:states]
    by_arc = graph.option[:arcs], graph.gain[:arcs], graph.first_link[: arcs + 1]
    return Graph(*by_state, *by_arc, graph.child[: graph.first_link[arcs]])
