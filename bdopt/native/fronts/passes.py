"""The forward pass that gives each state its front, and the backward pass to a plan."""

from collections.abc import Callable, Sequence

import numpy as np

from bdopt.encoding.graph import Graph
from bdopt.encoding.shapes import Structure
from bdopt.jit.arrays import Floats, Ints
from bdopt.model.instance import Assignment
from bdopt.native.fronts import kernels
from bdopt.native.fronts.front import EMPTY, MOST_POINTS, ORIGIN, Combine, Front, Sum, TooManyPoints
from bdopt.runtime.clock import Clock

Spending = tuple[int, int]
"""A state, and the most that a plan below it may cost."""

Decision = tuple[int, Sequence[Sequence[Spending]]]


class FrontPass:
    """`combine_for(state)` adds two fronts below a state, dropping what its caller may.

    Only states with a choice below them have a front. Sums over siblings are made again on
    the way back.
    """

    def __init__(
        self,
        graph: Graph,
        price: Ints,
        cap: int,
        combine_for: Callable[[int], Combine],
        clock: Clock,
    ) -> None:
        self._graph, self._price, self._combine_for = graph, price, combine_for
        states, arcs = len(graph.first_arc) - 1, len(graph.gain)
        self._is_settled = np.empty(states, bool)
        self._sure_cost, self._sure_reach = np.empty(arcs, np.int64), np.empty(arcs)
        kernels.settle(graph, price, self._is_settled, self._sure_cost, self._sure_reach)
        self._is_settled[0] = False
        self._fronts: dict[int, Front] = {}
        self._decisions: dict[Spending, Decision] = {}
        points = 0
        for state in np.flatnonzero(~self._is_settled)[::-1].tolist():
            clock.check()
            front = EMPTY
            for arc in graph.arcs(state):
                cost, reach, own_cost, own_reach = self._moved(arc, self._sum(state, arc))
                front = Front(*kernels.union(*front, cost, reach, own_cost, own_reach, cap))
            self._fronts[state] = front
            points += len(self._fronts[state].cost)
            if points > MOST_POINTS:
                raise TooManyPoints
        self.front = self._fronts[0]

    def assignment(self, structure: Structure, budget: int) -> Assignment:
        return structure.assignment((0, budget), self.decide)

    def decide(self, spending: Spending) -> Decision:
        if spending not in self._decisions:
            self._decisions[spending] = self._decide(*spending)
        return self._decisions[spending]

    def _decide(self, state: int, budget: int) -> Decision:
        graph = self._graph
        arc, shares = (
            self._best_arc(state, budget) if state in self._fronts else (graph.first_arc[state], [])
        )
        links, own = graph.links(arc), iter(shares)
        if links.start == links.stop:
            return int(graph.option[arc]), ()
        below = zip(graph.child[links].tolist(), graph.copies[links].tolist(), strict=True)
        return int(graph.option[arc]), [
            [(child, share) for share in next(own)]
            if child in self._fronts
            else [(child, 0)] * copies
            for child, copies in below
        ]

    def _best_arc(self, state: int, budget: int) -> tuple[int, list[list[int]]]:
        """The arc with the most reach within a budget, and what its open children spend."""
        best = None
        for arc in self._graph.arcs(state):
            below = self._sum(state, arc, splittable=True)
            cost, reach, own_cost, own_reach = self._moved(arc, below)
            if (place := Front(cost, reach).within(budget - own_cost)) >= 0:
                rank = reach[place] + own_reach, -cost[place] - own_cost
                if best is None or rank > best[0]:
                    best = rank, arc, below
        assert best is not None, "the budget is the cost of a point on the state's front"
        (_, saving), arc, below = best
        return arc, below.split(int(-saving - self._sure_cost[arc])) if below else []

    def _sum(self, state: int, arc: int, splittable: bool = False) -> Sum | None:
        """The front of an arc's children that have a choice left, if any has."""
        graph, links = self._graph, self._graph.links(arc)
        if links.start == links.stop:
            return None
        parts = []
        for link in (np.flatnonzero(~self._is_settled[graph.child[links]]) + links.start).tolist():
            front, scale = self._fronts[int(graph.child[link])], graph.scale[link]
            parts.append(
                (
                    front if scale == 1 else Front(front.cost, front.reach * scale),
                    int(graph.copies[link]),
                )
            )
        return Sum(parts, self._combine_for(state), splittable) if parts else None

    def _moved(self, arc: int, below: Sum | None) -> tuple[Ints, Floats, int, float]:
        """An arc's front, as two arrays and what to add to each."""
        return (
            *(below.front if below else ORIGIN),
            int(self._sure_cost[arc]),
            float(self._sure_reach[arc]),
        )
