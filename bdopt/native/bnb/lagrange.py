"""A region's bound with the budget or the target moved into the objective by a multiplier."""

import math
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from bdopt.encoding.graph import Graph
from bdopt.jit.arrays import Floats, Indices
from bdopt.model.instance import Assignment
from bdopt.native.bnb import kernels
from bdopt.native.bnb.problem import Candidate, Problem

NOISE = 1e-12
"""The relative error allowed for in a sweep's floating-point sums."""


MOST_SWEEPS = 60
"""Against cycling by rounding. A dozen is usual, and the bound holds wherever they end."""


_WIDENING_STEPS = (1.08, 1.4, 4.0)
"""A region's multiplier is mostly near its parent's, so it first moves by these factors."""

_CLOSE_ENOUGH = 0.3
"""Where branching follows anyway, stop once this share of the gap is all that could be won."""

_WIDEST_LEAD = 0.02
"""As a share of the bound. A wider lead says more about the best plan so far than the region."""

Working = TypeVar("Working")


class Sweep(NamedTuple, Generic[Working]):
    """The plan with the greatest *worth* at a multiplier: its weighted reach less its tolls."""

    multiplier: float
    point: Candidate
    excess: float
    """How much more another plan may be worth, where the sweep was not exact."""
    working: Working


class Lagrangian(Generic[Working]):
    """`cheap` and `dear` are the plans that frame the bound, and `best` is the sweep that gave it.

    `sweep_at` gives `None` if no plan is worth having. `final` says that the prices are exact.
    `frame` is a cheap and a dear plan that are known already, and spares the sweeps to find some.
    """

    def __init__(
        self,
        problem: Problem,
        sweep_at: Callable[[float], Sweep[Working] | None],
        multiplier: float,
        final: bool,
        sweeps: int = MOST_SWEEPS,
        frame: tuple[Candidate, Candidate] | None = None,
    ) -> None:
        self._problem, self._is_final = problem, final
        self.merit, self.multiplier = math.inf, multiplier
        self.best: Sweep[Working] | None = None
        sides: dict[bool, Candidate] = {}
        if frame:
            sides, multiplier = (
                {False: frame[0], True: frame[1]},
                crossing(frame[0][:2], frame[1][:2]),
            )
        steps = iter(_WIDENING_STEPS)
        for _ in range(sweeps):
            problem.clock.check()
            sweep = sweep_at(multiplier)
            if sweep is None or self.shortfall(sweep) < 0:
                self.merit = -math.inf
                return
            point, excess = sweep.point, sweep.excess
            dear = problem.is_dear(point.cost, point.reach)
            known = len(sides) == 2 and not self._improves(sweep, sides[dear])
            sides[dear] = point
            if (merit := self._merit(sweep)) < self.merit:
                self.merit, self.multiplier, self.best = merit, multiplier, sweep
            del sweep
            if len(sides) == 1:
                extreme = math.inf if dear else 0.0
                if multiplier == extreme:
                    break
                step = next(steps, None) if 0 < multiplier < math.inf else None
                multiplier = extreme if step is None else multiplier * step ** (1 if dear else -1)
                continue
            mixed = problem.mixed_merit(sides[False], sides[True])
            to_goal = min(mixed - problem.incumbent.goal, _WIDEST_LEAD * abs(mixed))
            if known or (not final and self.merit - mixed < _CLOSE_ENOUGH * to_goal):
                break
            if excess and self.merit - mixed < (1 + _CLOSE_ENOUGH) * self.excess:
                break
            multiplier = crossing(sides[False][:2], sides[True][:2])
        self.cheap, self.dear = sides.get(False, point), sides.get(True, point)

    @property
    def worth_per_merit(self) -> float:
        return weights(self.multiplier)[not self._problem.incumbent.by_budget]

    @property
    def excess(self) -> float:
        """The part of the merit that an exact sweep might take off."""
        return self.best.excess / self.worth_per_merit if self.best else 0.0

    def shortfall(self, sweep: Sweep[Working]) -> float:
        """How far a plan may fall short of the sweep's ceiling and still be worth having."""
        on_reach, on_cost = weights(sweep.multiplier)
        incumbent, point = self._problem.incumbent, sweep.point
        spare_reach = point.reach - incumbent.least_reach
        spare_cost = incumbent.most_cost - point.cost
        return on_reach * spare_reach + on_cost * spare_cost + sweep.excess + self.noise(sweep)

    def noise(self, sweep: Sweep[Working]) -> float:
        on_reach, on_cost = weights(sweep.multiplier)
        if self._is_final and not on_reach:
            return 0.0  # Whole prices add exactly.
        return NOISE * (on_reach * sweep.point.reach + on_cost * sweep.point.cost)

    def _merit(self, sweep: Sweep[Working]) -> float:
        on_reach, on_cost = weights(sweep.multiplier)
        incumbent, point = self._problem.incumbent, sweep.point
        doubt = sweep.excess + self.noise(sweep)
        if incumbent.by_budget:
            bound = point.reach + on_cost * (incumbent.most_cost - point.cost) + doubt
            return bound if on_reach else math.inf
        spare_reach = on_reach * (point.reach - incumbent.least_reach) + doubt
        return spare_reach / on_cost - point.cost if on_cost else math.inf

    def _improves(self, sweep: Sweep[Working], other: Candidate) -> bool:
        on_reach, on_cost = weights(sweep.multiplier)
        extra_reach, extra_cost = sweep.point.reach - other.reach, sweep.point.cost - other.cost
        return on_reach * extra_reach - on_cost * extra_cost > self.noise(sweep)


def crossing(cheap: tuple[float, float], dear: tuple[float, float]) -> float:
    """The multiplier at which two plans, given by cost and reach, are worth the same."""
    extra_cost, extra_reach = dear[0] - cheap[0], dear[1] - cheap[1]
    return max(0.0, extra_reach) / extra_cost if extra_cost > 0 else math.inf


def weights(multiplier: float) -> tuple[float, float]:
    """The weights on reach and on cost; an infinite multiplier asks for the cheapest plan."""
    return (0.0, 1.0) if multiplier == math.inf else (1.0, multiplier)


def tolls(price: Floats, multiplier: float) -> Floats:
    """What each option takes from a plan's worth; infinite if it is ruled out."""
    on_cost = weights(multiplier)[1]
    return price * on_cost if on_cost else np.where(price < np.inf, 0.0, np.inf)


def follow(problem: Problem, graph: Graph, best: Indices, price: Floats, fixed: float) -> Candidate:
    """The plan that takes the `best` arc in each state. It is offered to the incumbent."""

    def decide(state: int) -> tuple[int, Sequence[Sequence[int]]]:
        arc = best[state]
        links = graph.links(arc)
        below = zip(graph.child[links].tolist(), graph.copies[links].tolist(), strict=True)
        return int(graph.option[arc]), [[child] * copies for child, copies in below]

    def unfold() -> Assignment:
        return problem.structure.assignment(0, decide)

    usage = np.zeros(len(price))
    return problem.consider(usage, kernels.trace(graph, best, usage), price, fixed, unfold)
