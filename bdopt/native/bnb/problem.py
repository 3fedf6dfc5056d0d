"""What all parts of the search share, and one region of the search space."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from threading import Lock
from typing import NamedTuple

import numpy as np

from bdopt.deep.effort import FIRST_EFFORT, handed_down
from bdopt.deep.layout import Leads
from bdopt.encoding.graph import Graph
from bdopt.encoding.shapes import Structure
from bdopt.jit.arrays import Flags, Floats, Ints, floats, ints, runs, starts
from bdopt.model.instance import Assignment
from bdopt.native.bnb import cost_kernels
from bdopt.native.bnb.rules import Rules
from bdopt.native.incumbent import Incumbent
from bdopt.runtime.clock import Clock

DEEPENING = 3.0
"""Each attempt to close a region looks this much further below its bound."""

_NEARLY_ALL = 0.6
"""Lists grow steeply, so any less would make the rest the greater part of the work."""


def rounded_up(shortfall: float, whole: float) -> float:
    """A shortfall that is most of the whole takes in the rest, which spares one more attempt."""
    return whole if shortfall > _NEARLY_ALL * whole else shortfall


@dataclass
class Region:
    """The plans whose volumes lie in `low..high` and that use only allowed options and arcs."""

    low: Floats
    high: Floats
    allowed: Flags
    graph: Graph | None
    """`None` if its contexts are too many to list."""
    multiplier: float
    """The reach that a unit of money is worth: the best found so far, for a warm start."""
    merit: float = math.inf
    """No plan here that is still to be found has more."""
    closed_depth: float = 0.0
    """How far below the relaxation's bound all plans have been examined."""
    has_new_bans: bool = False
    """Whether the graph still holds arcs of options that have been ruled out."""
    levels: Floats | None = None
    """Where set-up costs are shared out: how, for a warm start."""
    effort: float = FIRST_EFFORT
    """Without a graph: how long a sweep may open contexts, as a multiple of its table's time."""
    leads: Leads | None = None
    """Without a graph: limits on when the signal gets to some shapes."""

    def copy(self) -> "Region":
        low, high = self.low.copy(), self.high.copy()
        return replace(self, low=low, high=high, closed_depth=0.0, effort=handed_down(self.effort))

    def closed_to(self, bound: float, depth: float) -> list["Region"]:
        """What is left once all plans within some depth of a bound have been dealt with."""
        if depth == math.inf:
            return []
        return [replace(self, merit=min(self.merit, bound - depth), closed_depth=depth)]


class Candidate(NamedTuple):
    """A plan of the relaxation, with its cost at the relaxation's prices."""

    cost: float
    reach: float
    usage: Floats
    volume: Floats
    true_cost: float


class Unsettled:
    """The best merit of anything that the search has had to leave, and why."""

    def __init__(self) -> None:
        self.merit, self.out_of_memory = -math.inf, False
        self._lock = Lock()

    def add(self, merit: float, out_of_memory: bool = False) -> None:
        with self._lock:
            self.merit = max(self.merit, merit)
            self.out_of_memory |= out_of_memory


@dataclass(frozen=True)
class Problem:
    structure: Structure
    catalogue: cost_kernels.PriceList
    rules: Rules
    incumbent: Incumbent
    clock: Clock
    unsettled: Unsettled = field(default_factory=Unsettled)
    tally: Counter[str] = field(default_factory=Counter)
    """Counts for the result's statistics."""

    @cached_property
    def setups(self) -> Floats:
        return self.catalogue.tier_fixed[self.catalogue.first_tier[:-1]]

    def options(self, shape: int) -> slice:
        return slice(*self.structure.first_option[shape : shape + 2])

    def narrow(self, region: Region) -> bool:
        """Shrink its ranges to what its options and the rules allow. False if one is empty."""
        low, high = region.low, region.high
        fits = cost_kernels.narrow(self.catalogue, region.allowed, low, high)
        return fits and self.rules.propagate(low, high)

    def worst_chord(self, region: Region, volume: Floats) -> tuple[int, float]:
        """The type to split and where; -1 if the region's prices are exact."""
        ranges = region.low, region.high
        return cost_kernels.worst_chord(self.catalogue, *ranges, volume, self.rules.must_decide)

    def prices(self, region: Region) -> tuple[Floats, float]:
        """A price for each option and a fixed sum, which no plan of the region undercuts."""
        price = np.empty(len(region.allowed))
        ranges = region.low, region.high
        return price, cost_kernels.chord_prices(self.catalogue, *ranges, region.allowed, price)

    def consider(
        self,
        usage: Floats,
        reach: float,
        price: Floats,
        fixed: float,
        unfold: Callable[[], Assignment],
    ) -> Candidate:
        """Offer a plan of the relaxation at its true cost."""
        point = self.point(usage, reach, price, fixed)
        if self.incumbent.wants(point.true_cost, reach) and self.rules.allow(point.volume):
            self.incumbent.offer(int(point.true_cost), reach, unfold)
        return point

    def point(self, usage: Floats, reach: float, price: Floats, fixed: float) -> Candidate:
        volume = np.empty(len(self.rules.must_decide))
        priced, true = cost_kernels.cost_of(self.catalogue, usage, price, volume)
        return Candidate(priced + fixed, reach, usage, volume, true)

    def choices(self, plan: Candidate) -> Ints:
        """For each shape, one of the options that a plan gives it."""
        used = np.flatnonzero(plan.usage)
        return used[used.searchsorted(self.catalogue.first_option[:-1])]

    def is_dear(self, cost: float, reach: float) -> bool:
        """Whether a point lies beyond the budget, or else at or beyond the target."""
        incumbent = self.incumbent
        return cost > incumbent.most_cost if incumbent.by_budget else reach >= incumbent.least_reach

    def dear_share(self, cheap: Candidate, dear: Candidate) -> float:
        """The share of `dear` in the mixture that just meets the budget or the target."""
        if cheap is dear:
            return 0.0
        if self.incumbent.by_budget:
            return (self.incumbent.most_cost - cheap.cost) / (dear.cost - cheap.cost)
        return (self.incumbent.least_reach - cheap.reach) / (dear.reach - cheap.reach)

    def mixed_merit(self, cheap: Candidate, dear: Candidate) -> float:
        share = self.dear_share(cheap, dear)
        if self.incumbent.by_budget:
            return cheap.reach + share * (dear.reach - cheap.reach)
        return -cheap.cost - share * (dear.cost - cheap.cost)


def catalogue_of(structure: Structure) -> cost_kernels.PriceList:
    prices = structure.prices
    modules = [module for order in prices.orders for module in order]
    source, first_module = runs(starts(map(len, prices.orders)), ints(structure.option_orders))
    tiers = [tier for lines in prices.subtypes for tier in lines]
    return cost_kernels.PriceList(
        first_option=ints(structure.first_option),
        shape_copies=floats(structure.copies),
        option_cost=floats([cost for shape in structure.shapes for cost in shape.costs]),
        first_module=first_module,
        module_type=ints(kind for kind, _ in modules)[source],
        module_count=floats(count for _, count in modules)[source],
        first_tier=starts(map(len, prices.subtypes)),
        tier_start=floats(tier.first for tier in tiers),
        tier_fixed=floats(tier.fixed for tier in tiers),
        tier_rate=floats(tier.rate for tier in tiers),
    )
