"""The choice of a bound for a region of a deep tree."""

import math

import numpy as np

from bdopt.deep.engine import Engine
from bdopt.jit.arrays import Floats
from bdopt.native.bnb import branching
from bdopt.native.bnb.deep.pool import Pool
from bdopt.native.bnb.deep.swept import SweptBound
from bdopt.native.bnb.deep.whole_fronts import WholeFronts
from bdopt.native.bnb.explorer import Bound
from bdopt.native.bnb.problem import Candidate, Problem, Region

_SHARE_WORTH_A_SWEEP = 0.4
"""A sweep costs far more than a split, so it must be able to close this much of a region's gap."""

_WIDEST_GAP = 0.2
"""A wider one says more about the best plan so far than about the region."""


class DeepBounds:
    def __init__(self, problem: Problem, engine: Engine) -> None:
        self._problem, self._engine = problem, engine
        self._whole_fronts = WholeFronts(problem)
        self._pools: dict[bytes | None, Pool] = {}
        """By the limits on leads, which a pool's plans all keep."""

    def __call__(self, region: Region, price: Floats, fixed: float, exact: bool) -> Bound:
        problem, key = self._problem, region.leads and np.concatenate(region.leads).tobytes()
        if key not in self._pools:
            self._pools[key] = Pool(problem)
        frame = (pool := self._pools[key]).frame(price, fixed)
        if frame and not exact and region.merit < math.inf:
            # No sweep can take the bound below the mixture of two known plans.
            gap = min(region.merit - problem.incumbent.goal, _WIDEST_GAP * abs(region.merit))
            if region.merit - problem.mixed_merit(*frame) < _SHARE_WORTH_A_SWEEP * gap:
                return InheritedBound(problem, region, frame)
        shared = self._engine, self._whole_fronts, pool
        return SweptBound(*shared, problem, region, price, fixed, exact, frame)


class InheritedBound:
    """The bound that the region came with. It is split by two plans that are known already."""

    def __init__(
        self, problem: Problem, region: Region, plans: tuple[Candidate, Candidate]
    ) -> None:
        self._problem, self._plans = problem, plans
        self.merit, self.multiplier = region.merit, region.multiplier

    def remainder(self, region: Region) -> list[Region]:
        problem, plans = self._problem, self._plans
        return branching.by_root(problem, region, *plans) or branching.by_volume(
            problem, region, *plans
        )
