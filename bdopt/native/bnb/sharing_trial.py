"""Whether sharing set-up costs pays: tried once against the chords, and kept if it does."""

import math
from dataclasses import replace

import numpy as np

from bdopt.jit.arrays import Ints
from bdopt.native.bnb.listed import ListedBound
from bdopt.native.bnb.problem import Problem, Region
from bdopt.native.bnb.sharing import SharedBound, undecided_types

_LEAST_TYPES = 12
"""With fewer, trying all their uses is quicker than finding the shares."""


_GAP_SHARE_TO_WIN = 0.5
"""A shared bound takes several times as long, so it must close this much of the gap."""


_PATIENCE = 500
"""After so many regions half of that will do, since the search is then a long one."""


_MOST_RAISES = 8
"""Doublings of the multiplier. The bound nearly always rises again after two or three."""


class SharingTrial:
    """Each method gives `None` where the chords' bound is the one to use."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._tried_typages: set[bytes] = set()
        self._result: tuple[float, float] | None = None
        """A bound by chords, and how much sharing took off it."""

    def if_it_pays(self, region: Region, visited: int) -> SharedBound | None:
        if not (self._pays(visited) and region.multiplier):
            return None
        if not len(kinds := undecided_types(self._problem, region)):
            return None
        shared = SharedBound(self._problem, region, kinds)
        region.levels = shared.levels
        if not shared.is_usable:
            return None
        if shared.merit >= self._problem.incumbent.goal:
            self._try_typage(replace(region, multiplier=shared.multiplier), shared)
        return shared

    def try_once(self, region: Region, chords: ListedBound, visited: int) -> SharedBound | None:
        if self._result or not chords.multiplier or chords.merit < self._problem.incumbent.goal:
            return None
        self._result, kinds = (0.0, 0.0), undecided_types(self._problem, region)
        if len(kinds) < _LEAST_TYPES:
            return None
        shared = self._best(replace(region, multiplier=chords.multiplier), kinds)
        self._try_typage(region, shared)
        self._result = chords.merit, chords.merit - shared.merit
        if not (self._pays(visited) and shared.is_usable):
            return None
        region.levels = shared.levels
        return shared

    def _pays(self, visited: int) -> bool:
        """It must have closed a share of the chords' gap: a large one at first, less later."""
        incumbent, (merit, gained) = self._problem.incumbent, self._result or (0.0, 0.0)
        if incumbent.merit == -math.inf:
            return gained > 0
        needed = _GAP_SHARE_TO_WIN / (1 + visited / _PATIENCE)
        return gained != 0 and gained > needed * (merit - incumbent.goal)

    def _best(self, region: Region, kinds: Ints) -> SharedBound:
        """Set-up costs make money scarcer than the chords' multiplier says, so try higher ones."""
        best = SharedBound(self._problem, region, kinds)
        for _ in range(_MOST_RAISES):
            if region.multiplier == np.inf or best.merit < self._problem.incumbent.goal:
                break
            region = replace(region, multiplier=2 * max(region.multiplier, best.multiplier))
            if (raised := SharedBound(self._problem, region, kinds)).merit >= best.merit:
                break
            best = raised
        return best

    def _try_typage(self, region: Region, shared: SharedBound) -> None:
        """Offer the best plans that use only the likely ones of the undecided types."""
        trial = region.copy()
        is_likely = np.zeros(len(shared.kinds), bool)
        is_likely[np.argsort(-shared.used)[: max(1, round(shared.used.sum()))]] = True
        trial.high[shared.kinds[~is_likely]], trial.low[shared.kinds[is_likely]] = 0, 1
        if (key := (trial.high > 0).tobytes()) not in self._tried_typages:
            self._tried_typages.add(key)
            ListedBound(self._problem, trial, *self._problem.prices(trial))
