"""The search for a proof's splits and multipliers.

It closes each leaf with the checker's own functions, so what it writes is within their limits.
"""

import heapq
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

from bdopt.certificates import checker
from bdopt.certificates.checker import Hierarchy, Relaxation, Scope, Station, TooLarge, Unfolding
from bdopt.certificates.samples import (
    SAMPLES_KEPT,
    LeafSamples,
    Sample,
    best_open_plan,
    plan_by_table,
)
from bdopt.certificates.splits import Step, kit_split, usual_split

OnRival = Callable[[float, float], None]
"""Is told that a plan with at most this cost has this reach, so that the claim is false."""

_MOST_ARCS_TO_OPEN = 3_000_000
"""Up to here a sweep over all contexts is quicker than a table for each leaf."""

_MOST_STEPS = 15_000
"""A step takes some 50 bytes, so a proof stays under a megabyte."""

_MOST_OVERRUNS = 12
"""Each leaf that outgrows the checker takes seconds. After so many, splitting has not helped."""

_MOST_UNSWEPT = 2
"""Samples can show that a part must be split, which saves its sweep. But only a sweep gives the
bound that is left when time runs out."""

_MOST_MULTIPLIERS = 30
"""A part needs under ten, unless rounding drowns its bound."""

_FIRST_STRIDE, _LONGEST_STRIDE = 1.3, 1e4
"""While all samples lie on one side of the cap, the multiplier moves by a growing factor. It
starts near the parent's, and must cross the 30 digits of a price in a few steps."""

_GREATEST_MULTIPLIER = 1e90
"""The format takes up to 1e100."""

_NEAR_MULTIPLIER, _TABLES_BEFORE_A_SEARCH = 0.2, 2
"""A search costs as much as several tables. So it waits until the multiplier is within this share
of the samples' best, or this many have been tried."""

_SAME_MULTIPLIER = 1e-9
"""Multipliers within this share differ by rounding alone."""


class _PutOff(Exception):
    """A part needs a search, which may be long, while another has a weaker bound."""


@dataclass
class Portion:
    """A node of the proof's tree. Merit is reach under a budget, and minus cost under a target."""

    scope: Scope
    multiplier: float
    unswept: int = 0
    """How many splits in a row have led here without a sweep."""
    merit: float = math.inf
    """What a single sweep at `multiplier` bounds it by; -inf once it is closed."""
    split: Step | None = None
    halves: list["Portion"] = field(default_factory=list)


class Prover:
    """Of the claim that no plan costs at most `cost` and reaches `reach`."""

    def __init__(self, network: Hierarchy, cost: int, reach: float, by_budget: bool) -> None:
        self._network, self._cost, self._reach, self._by_budget = network, cost, reach, by_budget
        money = max(1, min(cost, network.dearest)) / network.unit
        # Most of the reach comes cheaply, so the last of it costs more than the mean.
        self._root = Portion(network.whole, (max(0, reach) or network.weight or 1) / money / 2)
        self._pool = deque[Sample](maxlen=SAMPLES_KEPT)
        self._everything: Unfolding | None = None
        self._waiting = [(-math.inf, 0, self._root)]
        """A heap, by minus the merit that a part is known not to exceed."""
        self._overruns = 0
        self._is_ruled = bool(network.floors or network.clashes)
        """By rules that the table does not know, so that only a search finds real plans."""

    def run(self, on_rival: OnRival) -> None:
        """The weakest part comes first, so that the bound is good whenever the clock stops it."""
        self._open_all_if_few()
        order, waiting = count(1), self._waiting
        while waiting and self._overruns < _MOST_OVERRUNS:
            above, place, part = heapq.heappop(waiting)
            try:
                part.split = self._close(part, on_rival)
            except _PutOff:
                heapq.heappush(waiting, (-part.merit, place, part))
            if part.split:
                scopes = checker.halves(self._network, part.scope, part.split)
                unswept = part.unswept + 1 if part.merit == math.inf else 0
                part.halves = [Portion(scope, part.multiplier, unswept) for scope in scopes]
                for half in part.halves:
                    heapq.heappush(waiting, (max(above, -part.merit), place := next(order), half))
                if place > _MOST_STEPS:
                    return

    def proof(self) -> tuple[float, Step]:
        """The merit that the tree bounds all plans by, -inf if the claim holds; and its steps."""
        parts = [self._root]
        for part in parts:
            parts += part.halves
        merits: dict[int, float] = {}
        for part in reversed(parts):
            below = max((merits[id(half)] for half in part.halves), default=math.inf)
            merits[id(part)] = min(part.merit, below)
        merit, steps, waiting = merits[id(self._root)], [], [self._root]
        while waiting:
            part = waiting.pop()
            if part.split and part.merit > merit:
                steps.append(part.split)
                waiting += reversed(part.halves)
            else:
                steps.append({"multiplier": part.multiplier})
        return merit, {"open_all": self._everything is not None, "steps": steps}

    def _open_all_if_few(self) -> None:
        arcs: dict[Station | None, int] = {None: 1}
        for at in self._network.stations:
            arcs[at] = min(arcs[at.parent] * len(at.menu), _MOST_ARCS_TO_OPEN)
        if sum(arcs.values()) < _MOST_ARCS_TO_OPEN:
            self._network.work_left = checker.MOST_WORK
            try:
                self._everything = Unfolding(self._network, {}).open_all()
            except TooLarge:
                self._everything = None

    def _close(self, part: Portion, on_rival: OnRival) -> Step | None:
        """Close a part, or say how to split it, or else leave it with the bound that it has."""
        leaf = Relaxation(self._network, part.scope, self._cost, self._reach)
        if leaf.is_empty:
            part.merit, part.multiplier = -math.inf, 0
            return None
        samples = LeafSamples(leaf, self._pool)
        try:
            if split := self._try_multipliers(part, leaf, samples):
                return split
            rival = leaf.rival()
        except TooLarge:
            self._overruns += 1
            blend = samples.best_blend()
            return usual_split(part.scope, leaf, blend) or kit_split(leaf, blend)
        if rival is None:
            part.merit, part.multiplier = -math.inf, leaf.multiplier
        else:
            self._report_rival(leaf, on_rival)
        return None

    def _report_rival(self, leaf: Relaxation, on_rival: OnRival) -> None:
        """The leaf's prices are exact, so its plans are real, unless rounding makes them rivals."""
        network = self._network
        network.work_left = checker.MOST_WORK
        plans = checker.listed(leaf.search, leaf.prices, leaf.cap)
        plans = plans.only(plans.reach * (1 - network.error) >= self._reach)
        if len(plans.cost):
            fixed = min(self._cost, network.dearest) - leaf.cap
            best = -1 if self._by_budget else 0
            on_rival((int(plans.cost[best]) + fixed) / network.unit, float(plans.reach[best]))

    def _try_multipliers(
        self, part: Portion, leaf: Relaxation, samples: LeafSamples
    ) -> Step | None:
        """A split, or else the leaf is left weighed at the multiplier with which to close it."""
        blend, stride = samples.best_blend(), _FIRST_STRIDE
        multiplier = blend.multiplier if blend and blend.multiplier else part.multiplier
        for tried in range(_MOST_MULTIPLIERS):
            is_hopeless = blend is not None and blend.reach >= self._reach
            may_split = tried or part.unswept < _MOST_UNSWEPT
            if is_hopeless and may_split and (split := usual_split(part.scope, leaf, blend)):
                return split
            if self._weigh(part, leaf, samples, multiplier):
                return None
            blend = samples.best_blend()
            is_near = blend and math.isclose(blend.multiplier, multiplier, rel_tol=_NEAR_MULTIPLIER)
            if leaf.search.table and (
                is_near or tried >= _TABLES_BEFORE_A_SEARCH or self._is_ruled
            ):
                is_promising = samples.best_worth() < leaf.needed
                if is_promising and self._waiting and -self._waiting[0][0] > part.merit:
                    raise _PutOff
                if self._tighten(leaf, samples):
                    return None
                blend = samples.best_blend()
            if blend is None or not blend.multiplier:
                multiplier *= 1 / stride if blend else stride
                stride = min(stride**2, _LONGEST_STRIDE)
            elif math.isclose(blend.multiplier, multiplier, rel_tol=_SAME_MULTIPLIER):
                break
            else:
                multiplier = blend.multiplier
        return usual_split(part.scope, leaf, blend)

    def _weigh(
        self, part: Portion, leaf: Relaxation, samples: LeafSamples, multiplier: float
    ) -> bool:
        """Whether one sweep closes the leaf. If not, its best plan becomes a sample."""
        self._network.work_left = checker.MOST_WORK
        leaf.weigh(min(multiplier, _GREATEST_MULTIPLIER), self._everything)
        if (merit := self._merit(leaf)) <= part.merit:
            part.merit, part.multiplier = merit, leaf.multiplier
        if leaf.worth < leaf.needed:
            return True
        if self._everything:
            samples.offer(best_open_plan(leaf))
        elif not self._is_ruled:
            samples.offer(plan_by_table(leaf))
        return False

    def _tighten(self, leaf: Relaxation, samples: LeafSamples) -> bool:
        """Whether opening contexts closes the leaf, before a real plan shows that it cannot."""
        while samples.best_worth() < leaf.needed and leaf.tighten():
            if leaf.worth < leaf.needed:
                return True
            samples.offer(best_open_plan(leaf))
        return False

    def _merit(self, leaf: Relaxation) -> float:
        """That of the weakest claim under which the last sweep alone would close the leaf."""
        safety: float = 2 * self._network.error  # The checker's margin grows with the claim.
        excess: float = max(0.0, leaf.worth - leaf.needed) * (1 + safety)
        if self._by_budget:
            return self._reach + excess + safety * abs(self._reach)
        if not leaf.multiplier:
            return math.inf
        cost: float = min(self._cost, self._network.dearest) / self._network.unit
        return excess / leaf.multiplier - cost * (1 - safety)
