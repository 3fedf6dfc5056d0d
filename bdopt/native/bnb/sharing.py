"""A bound that shares each undecided set-up cost out among the nodes that would use the type.

A chord spreads a set-up cost evenly over all units that could ever be made, which is weak when
many types compete and each would serve few nodes. Here a node is charged by how much it wants the
type. Whatever the charges, a type's set-up cost is at least those paid for it, less the amount by
which all its charges together exceed it. So they can be found heuristically, and the bound holds.
"""

from dataclasses import replace

import numpy as np

from bdopt.native.bnb import sharing_kernels
from bdopt.native.bnb.lagrange import Lagrangian
from bdopt.native.bnb.problem import Problem, Region
from bdopt.tables.arrays import Floats, Ints

_MOST_CELLS = 5_000_000
_MOST_RAISES = 8
_FIRST_ROUNDS, _LATER_ROUNDS = 500, 60


def undecided_types(problem: Problem, region: Region) -> Ints:
    """Those with a set-up cost that the region may use or not; none if there are too many."""
    kinds = np.flatnonzero((region.low == 0) & (region.high > 0) & (problem.setups > 0))
    return kinds if len(kinds) * len(problem.structure.shapes) <= _MOST_CELLS else kinds[:0]


class Sharing:
    """`relaxed` is the bound, and `used` how likely each of `kinds` is to be worth its set-up."""

    def __init__(self, problem: Problem, region: Region, kinds: Ints) -> None:
        self._problem, self.kinds = problem, kinds
        catalogue, setup = problem.catalogue, problem.setups[kinds]
        place = np.full(len(region.low), -1)
        place[kinds] = np.arange(len(kinds))
        waived = np.repeat(np.where(place < 0, 0.0, problem.setups), np.diff(catalogue.first_tier))
        free = replace(
            problem, catalogue=catalogue._replace(tier_fixed=catalogue.tier_fixed - waived)
        )
        price, fixed = free.prices(region)
        self.relaxed = base = Lagrangian(problem, region, price, fixed, final=False, sweeps=1)
        self.used: Floats = np.zeros(len(kinds))
        self._spare: Floats = np.zeros(len(kinds))
        self.levels, self._is_charged = region.levels, False
        if not (problem.incumbent.goal <= base.merit < np.inf and base.multiplier):
            return
        by_option, enough = base.regrets_in_money()
        shapes = len(catalogue.shape_copies)
        regret, weight, ceiling = (
            np.empty(len(kinds) * shapes),
            np.empty(len(kinds) * shapes),
            np.empty(shapes),
        )
        sharing_kernels.gather(catalogue, place, setup, by_option, regret, weight, ceiling)
        # Levels are stored on top of each node's going price, which changes from region to region.
        going = np.minimum.reduceat(
            np.where(by_option <= 1e-9 * enough, price, np.inf), catalogue.first_option[:-1]
        )
        going[going == np.inf] = 0.0
        is_first = region.levels is None
        start = (
            _even_levels(regret, setup, catalogue.shape_copies)
            if region.levels is None
            else region.levels - going
        )
        level = np.clip(start, 0.0, ceiling)
        rounds = _FIRST_ROUNDS if is_first else _LATER_ROUNDS
        enough = min(enough, float(setup.sum())) + 0.5
        sharing_kernels.raise_levels(
            regret,
            weight,
            setup,
            catalogue.shape_copies,
            ceiling,
            level,
            self.used,
            enough,
            rounds,
        )
        self.levels, self._is_charged = level + going, True
        price, load = price.copy(), np.empty(len(kinds))
        sharing_kernels.charge(catalogue, place, regret, weight, level, price, load)
        self._spare = setup - load
        fixed += float(np.minimum(self._spare, 0.0).sum())
        self.relaxed = Lagrangian(problem, region, price, fixed, final=False)

    @property
    def is_usable(self) -> bool:
        """Money must have a price in reach, or the charges mean nothing."""
        if self.relaxed.merit < self._problem.incumbent.goal:
            return True
        return self._is_charged and bool(self.relaxed.multiplier) and self.relaxed.merit < np.inf

    def decide_types(self, region: Region) -> None:
        """Settle each type for which the other choice would cost more than the bound leaves."""
        room = self.relaxed.slack_in_money()
        region.high[self.kinds[self._spare > room]] = 0
        region.low[self.kinds[-self._spare > room]] = 1


def best_sharing(problem: Problem, region: Region, kinds: Ints) -> Sharing:
    """Set-up costs make money scarcer than the chords' multiplier says, so try higher ones too."""
    best = Sharing(problem, region, kinds)
    for _ in range(_MOST_RAISES):
        if region.multiplier == np.inf or best.relaxed.merit < problem.incumbent.goal:
            break
        region = replace(region, multiplier=2 * max(region.multiplier, best.relaxed.multiplier))
        if (raised := Sharing(problem, region, kinds)).relaxed.merit >= best.relaxed.merit:
            break
        best = raised
    return best


def _even_levels(regret: Floats, setup: Floats, copies: Floats) -> Floats:
    """The levels at which each set-up cost is split evenly among all nodes."""
    levels: Floats = (regret.reshape(len(setup), -1) + setup[:, None] / copies.sum()).min(axis=0)
    return np.where(levels < 1e299, levels, 0.0)
