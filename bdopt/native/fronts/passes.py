"""The forward pass that gives each state its front, and the backward pass to a plan."""

from collections.abc import Callable, Sequence

from bdopt.model.clock import Clock
from bdopt.model.instance import Assignment
from bdopt.native.fronts import kernels
from bdopt.native.fronts.front import EMPTY, MOST_POINTS, Combine, Front, Sum, TooManyPoints
from bdopt.tables.arrays import Floats, Ints
from bdopt.tables.graph import Graph
from bdopt.tables.shapes import Structure

Spending = tuple[int, int]
"""A state, and the most that a plan below it may cost."""

Decision = tuple[int, Sequence[Sequence[Spending]]]


class FrontPass:
    """`combine_for(state, arc)` adds two fronts below an arc, dropping what its caller may.

    Only each state's front is stored. Sums over siblings are made again on the way back.
    """

    def __init__(
        self,
        graph: Graph,
        price: Ints,
        cap: int,
        combine_for: Callable[[int, int], Combine],
        clock: Clock,
        trim: Callable[[int, Front], Front] | None = None,
    ) -> None:
        self._graph, self._price, self._combine_for = graph, price, combine_for
        self._fronts = [EMPTY] * (len(graph.first_arc) - 1)
        points = 0
        for state in reversed(range(len(self._fronts))):
            clock.check()
            front = EMPTY
            for arc in graph.arcs(state):
                cost, reach, shift, lift = self._moved(arc, self._sum(state, arc))
                front = Front(*kernels.union(*front, cost, reach, shift, lift, cap))
            self._fronts[state] = trim(state, front) if trim else front
            points += len(self._fronts[state].cost)
            if points > MOST_POINTS:
                raise TooManyPoints
        self.front = self._fronts[0]
        self._decisions: dict[Spending, Decision] = {}

    def assignment(self, structure: Structure, budget: int) -> Assignment:
        return structure.assignment((0, budget), self.decide)

    def decide(self, spending: Spending) -> Decision:
        if spending not in self._decisions:
            self._decisions[spending] = self._decide(*spending)
        return self._decisions[spending]

    def _decide(self, state: int, budget: int) -> Decision:
        graph = self._graph
        candidates = []
        for arc in graph.arcs(state):
            below = self._sum(state, arc, splittable=True)
            cost, reach, shift, lift = self._moved(arc, below)
            if (place := Front(cost, reach).within(budget - shift)) >= 0:
                candidates.append((reach[place] + lift, -cost[place] - shift, -arc, below))
                candidates = [max(candidates)]
        _, spent, arc, below = candidates[0]
        option = int(graph.option[-arc])
        shares = below.split(int(-spent - self._price[option]))
        children = graph.child[graph.links(-arc)].tolist()
        return option, [
            [(child, share) for share in own] for child, own in zip(children, shares, strict=True)
        ]

    def _sum(self, state: int, arc: int, splittable: bool = False) -> Sum:
        graph, links = self._graph, self._graph.links(arc)
        parts = []
        for child, copies, scale in zip(
            graph.child[links].tolist(), graph.copies[links].tolist(), graph.scale[links].tolist(),
            strict=True,
        ):  # fmt: skip
            front = self._fronts[child]
            parts.append((front if scale == 1 else Front(front.cost, front.reach * scale), copies))
        return Sum(parts, self._combine_for(state, arc), splittable)

    def _moved(self, arc: int, below: Sum) -> tuple[Ints, Floats, int, float]:
        return below.moved(int(self._price[self._graph.option[arc]]), float(self._graph.gain[arc]))
