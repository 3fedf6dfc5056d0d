"""Closing a region by the whole fronts of the folded graph, where that is less work than a core.

On a long, even chain nearly every plan is close to the bound, but its contexts differ only by a
factor and its costs are few.
"""

from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from bdopt.encoding.contexts import Contexts, TooManyContexts
from bdopt.jit.arrays import Floats
from bdopt.native.bnb.problem import Problem
from bdopt.native.fronts.front import TooManyPoints, add
from bdopt.native.fronts.passes import FrontPass

_MOST_ARCS = 500_000
"""Python makes each front, so more would take longer than any core."""

_SUMS_PER_CORE_ARC = 10_000
"""So many sums of two points take about as long as an arc of a core does."""


class WholeFronts:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def close(self, price: Floats, fixed: float, core_arcs: int) -> bool:
        """Offer the best plan at exact prices. False if a core of that size is quicker."""
        problem = self._problem
        most_arcs = 2 * core_arcs  # A larger core would follow.
        if most_arcs < len(price) or not self._folded or most_arcs < len(self._folded.graph.gain):
            return False
        cap = problem.incumbent.most_cost - int(fixed)
        if self._sums(self._folded, price, cap) > _SUMS_PER_CORE_ARC * core_arcs:
            return False
        if (graph := problem.rules.permitted(self._folded)) is None:
            return True
        combine = partial(add, clock=problem.clock, cap=cap)
        whole_price = np.minimum(price, cap + 1).astype(np.int64)
        with suppress(TooManyPoints):
            fronts = FrontPass(graph, whole_price, cap, lambda _: combine, problem.clock)
            unfold = partial(fronts.assignment, problem.structure)
            problem.unsettled.add(problem.incumbent.offer_best(fronts.front, int(fixed), unfold))
            return True
        return False

    @cached_property
    def _folded(self) -> Contexts | None:
        problem = self._problem
        if not problem.rules.minima:
            with suppress(TooManyContexts):
                return problem.rules.contexts(
                    problem.structure, problem.clock, _MOST_ARCS, fold=True
                )
        return None

    def _sums(self, folded: Contexts, price: Floats, cap: int) -> float:
        """At most, since a front has no more points than its costs have values."""
        structure = self._problem.structure
        firsts, is_open = structure.first_option[:-1], price < np.inf
        least = np.minimum.reduceat(price, firsts)
        spreads = (np.maximum.reduceat(np.where(is_open, price, 0), firsts) - least).tolist()
        spare, sums = cap - least @ structure.copies, 0.0
        for number, shape in enumerate(structure.shapes):
            below = each_arc = 0.0
            for branch in shape.branches:
                spread, copies = spreads[branch.shape], branch.copies
                each_arc += (spread + 1) * copies * (min(below + spread * (copies - 1), spare) + 1)
                below += spread * copies
            spreads[number] = min(spreads[number] + below, spare)
            sums += each_arc * len(shape.kits) * len(folded.states(number))
        return sums
