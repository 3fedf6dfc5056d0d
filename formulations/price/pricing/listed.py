"""The best plan at given prices, from a graph that lists every context."""

from typing import NamedTuple, Protocol

import numpy as np

from bdopt.deep.layout import Leads
from bdopt.jit.arrays import Floats, Indices, Ints
from formulations.price.layout import UnitGraph, Worths
from formulations.price.pricing.sweep_kernels import follow, sweep, trim


class OutOfRoom(Exception):
    """Memory does not hold the contexts that one pricing needs."""


class UnitPlan(NamedTuple):
    """By unit. All copies of a unit take the same option."""

    options: Indices
    gains: Floats


class Remit(NamedTuple):
    """How long a deep tree's pricing may search, and among which plans."""

    effort: float
    leads: Leads | None


class Priced(NamedTuple):
    ceiling: float
    """No plan is worth more."""
    plan: UnitPlan | None
    """A good one. It may be missing if the ceiling is below the floor that was asked for."""
    excess: float = 0.0
    """How much of the ceiling more effort might take off."""
    next_effort: float = 0.0
    """What to try for that; infinite if memory would not hold it."""


class Pricer(Protocol):
    def best(self, prices: Worths, floor: float, remit: Remit) -> Priced: ...

    def near(self, prices: Worths, shortfall: float, remit: Remit) -> "Listed | None":
        """A graph with every plan within a shortfall of the best, or `None` if they are too many.

        There must be a plan.
        """

    def promising(self, prices: Worths, shortfall: float, remit: Remit) -> "Listed | None":
        """A graph with some of the plans within a shortfall of a good one."""


class Listed:
    def __init__(self, graph: UnitGraph, each: Ints) -> None:
        self.graph, self._each = graph, each

    def best(self, prices: Worths, floor: float, remit: Remit) -> Priced:
        values, best = self._sweep(prices)
        if values[0] == -np.inf:
            return Priced(values[0], None)
        plan = UnitPlan(np.empty(len(self._each), np.int32), np.empty(len(self._each)))
        follow(self.graph, best, *plan)
        return Priced(values[0], plan)

    def near(self, prices: Worths, shortfall: float, remit: Remit) -> "Listed":
        graph, values = self.graph, self._sweep(prices)[0]
        kept = blank_graph(len(graph.unit), len(graph.gain), len(graph.child))
        states, arcs = trim(graph, self._each, prices, values, shortfall, kept)
        return Listed(
            UnitGraph._make(array.copy() for array in cut(kept, states, arcs)), self._each
        )

    promising = near

    def _sweep(self, prices: Worths) -> tuple[Floats, Indices]:
        values, best = np.empty(len(self.graph.unit)), np.empty(len(self.graph.unit), np.int32)
        sweep(self.graph, self._each, prices, values, best)
        return values, best


def blank_graph(states: int, arcs: int, links: int) -> UnitGraph:
    unit, first_arc, end_arc = (np.empty(states, np.int32) for _ in range(3))
    by_arc = np.empty(arcs, np.int32), np.empty(arcs), np.empty(arcs + 1, np.int32)
    return UnitGraph(unit, first_arc, end_arc, *by_arc, np.empty(links, np.int32))


def cut(graph: UnitGraph, states: int, arcs: int) -> UnitGraph:
    by_state = graph.unit[:states], graph.first_arc[:states], graph.end_arc[:states]
    by_arc = graph.option[:arcs], graph.gain[:arcs], graph.first_link[: arcs + 1]
    return UnitGraph(*by_state, *by_arc, graph.child[: graph.first_link[arcs]])
