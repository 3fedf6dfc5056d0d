"""A bound that shares each undecided set-up cost out among the nodes that would use the type.

A chord spreads a set-up cost evenly over all units that could ever be made, which is weak when
many types compete and each would serve few nodes. Here a node is charged by how much it wants the
type. Whatever the charges, a type's set-up cost is at least those paid for it, less the amount by
which all its charges together exceed it. So they can be found heuristically, and the bound holds.
"""

from dataclasses import replace

import numpy as np

from bdopt.jit.arrays import Floats, Ints
from bdopt.native.bnb import branching, sharing_kernels
from bdopt.native.bnb.listed import ListedBound
from bdopt.native.bnb.problem import Problem, Region

_MOST_CELLS = 5_000_000
"""Types times shapes. With more, the rounds take longer than the regions that they save."""


_FIRST_ROUNDS, _LATER_ROUNDS = 500, 60
"""A later region starts from its parent's levels, and so needs few."""


_NO_REGRET = 1e-9
"""As a share of what a plan may lose: any less is rounding."""

_DOUBT_OF_USE = 1e-3
"""Where no type is in doubt, the split goes to one that is used, with a large set-up cost."""


def undecided_types(problem: Problem, region: Region) -> Ints:
    """Those with a set-up cost that the region may use or not; none if there are too many."""
    kinds = np.flatnonzero((region.low == 0) & (region.high > 0) & (problem.setups > 0))
    return kinds if len(kinds) * len(problem.structure.shapes) <= _MOST_CELLS else kinds[:0]


class SharedBound:
    """`used` is how likely each of `kinds` is to be worth its set-up."""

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
        self._charged = base = ListedBound(problem, region, price, fixed, sweeps=1)
        self.merit, self.multiplier = base.merit, base.multiplier
        self.used: Floats = np.zeros(len(kinds))
        self._spare: Floats = np.zeros(len(kinds))
        self.levels, self._is_charged = region.levels, False
        if not (problem.incumbent.goal <= base.merit < np.inf and base.multiplier):
            return
        by_option, enough = base.regrets_in_money(), base.shortfall_in_money()
        shapes = len(catalogue.shape_copies)
        regret, weight, ceiling = (
            np.empty(len(kinds) * shapes),
            np.empty(len(kinds) * shapes),
            np.empty(shapes),
        )
        sharing_kernels.gather(catalogue, place, setup, by_option, regret, weight, ceiling)
        # Levels are stored on top of each node's going price, which changes from region to region.
        going = np.minimum.reduceat(
            np.where(by_option <= _NO_REGRET * enough, price, np.inf), catalogue.first_option[:-1]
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
        enough = min(enough, float(setup.sum())) + 0.5  # Money is whole units.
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
        self._charged = ListedBound(problem, region, price, fixed)
        self.merit, self.multiplier = self._charged.merit, self._charged.multiplier
        problem.tally["shared_bounds"] += 1

    @property
    def is_usable(self) -> bool:
        """Money must have a price in reach, or the charges mean nothing."""
        if self.merit < self._problem.incumbent.goal:
            return True
        return self._is_charged and bool(self.multiplier) and self.merit < np.inf

    def remainder(self, region: Region) -> list[Region]:
        """Settle each type whose other choice costs more than the bound leaves; split on one."""
        kinds, used, room = self.kinds, self.used, self._charged.shortfall_in_money()
        self._charged.reduce(region)
        region.high[kinds[self._spare > room]] = 0
        region.low[kinds[-self._spare > room]] = 1
        is_open = (region.low[kinds] == 0) & (region.high[kinds] > 0)
        if not is_open.any():
            return [region]
        doubt = (used * (1 - used) + _DOUBT_OF_USE * used) * self._problem.setups[kinds]
        place = np.where(is_open, doubt, -1).argmax()
        return branching.halves(region, int(kinds[place]), 0, used[place] > 0.5)


def _even_levels(regret: Floats, setup: Floats, copies: Floats) -> Floats:
    """The levels at which each set-up cost is split evenly among all nodes."""
    levels: Floats = (regret.reshape(len(setup), -1) + setup[:, None] / copies.sum()).min(axis=0)
    return np.where(levels < sharing_kernels.UNUSABLE, levels, 0.0)
