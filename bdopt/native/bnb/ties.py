"""An incumbent that also takes a plan which ties with it, and is better the other way."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from bdopt.encoding.prices import Prices
from bdopt.model.instance import Assignment
from bdopt.model.question import REACH_NOISE
from bdopt.native.fronts.front import Front
from bdopt.native.incumbent import Incumbent
from bdopt.runtime.method import Outcome, Settings, Task


def incumbent_for(task: Task, prices: Prices) -> Incumbent:
    """Ties are settled on the way where that costs next to nothing."""
    is_cheap = prices.grid.exact and task.settings.gap <= Settings.gap
    return (TieBreaker if task.settings.settle_ties and is_cheap else Incumbent)(task, prices)


class TieBreaker(Incumbent):
    """Its limits let ties in, so every region that is searched keeps them.

    Its `goal` does not: a region that can at best tie is left, and the ties then stay unsettled.
    """

    def __init__(self, task: Task, prices: Prices) -> None:
        super().__init__(task, prices)
        self._cost, self._reach = math.inf, -math.inf
        self._most_left = -math.inf

    def wants(self, cost: float, reach: float) -> bool:
        is_better = cost < self._cost or reach > self._reach * (1 + REACH_NOISE)
        return is_better and super().wants(cost, reach)

    def offer_best(self, front: Front, fixed: int, unfold: Callable[[int], Assignment]) -> float:
        super().offer_best(front, fixed, unfold)
        # Equal reaches may differ in their last digits, and then both are on the front.
        if (place := int(front.reach.searchsorted(self.least_reach))) < len(front.cost):
            cost = int(front.cost[place])
            self.offer(cost + fixed, float(front.reach[place]), partial(unfold, cost))
        return -math.inf

    def leave(self, merit: float) -> None:
        with self._lock:
            self._most_left = max(self._most_left, merit)

    def conclude(self, open_merit: float, out_of_memory: bool) -> Outcome:
        tying = self.least_reach if self.by_budget else -self.most_cost
        is_settled = max(self._most_left, open_merit) < tying
        return replace(super().conclude(open_merit, out_of_memory), ties_settled=is_settled)

    def _tighten(self, cost: int, reach: float) -> None:
        self._cost = cost
        if self.by_budget:
            self._reach = max(self._reach, reach)
            self.least_reach = self._reach * (1 - REACH_NOISE)
        else:
            self._reach, self.most_cost = reach, cost
