"""The choice of a bound for a region of a deep tree."""

import math

from bdopt.deep.effort import is_sweep_futile
from bdopt.deep.engine import Engine
from bdopt.jit.arrays import Floats
from bdopt.native.bnb import branching
from bdopt.native.bnb.deep.pool import Pool
from bdopt.native.bnb.deep.swept import SweptBound
from bdopt.native.bnb.deep.whole_fronts import WholeFronts
from bdopt.native.bnb.explorer import Bound
from bdopt.native.bnb.problem import Candidate, Problem, Region


class DeepBounds:
    def __init__(self, problem: Problem, engine: Engine) -> None:
        self._problem, self._engine = problem, engine
        self._whole_fronts = WholeFronts(problem)
        self._pools: dict[bytes | None, Pool] = {}
        """By the limits on leads, which a pool's plans all keep."""

    def __call__(self, region: Region, price: Floats, fixed: float, exact: bool) -> Bound:
        problem, key = self._problem, region.leads and region.leads.key
        if key not in self._pools:
            self._pools[key] = Pool(problem)
        frame = (pool := self._pools[key]).frame(price, fixed)
        may_inherit = not exact and region.merit < math.inf
        if (
            frame
            and may_inherit
            and is_sweep_futile(region.merit, problem.mixed_merit(*frame), problem.incumbent.goal)
        ):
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
