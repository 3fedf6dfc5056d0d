"""The visit of one region: bound it, look for plans in it, and split what is left."""

import math
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from bdopt.native.bnb import cost_kernels
from bdopt.native.bnb.hulls import HullBound
from bdopt.native.bnb.lagrange import Lagrangian
from bdopt.native.bnb.problem import Problem, Region
from bdopt.native.bnb.queue import RegionQueue
from bdopt.native.bnb.sharing import Sharing, best_sharing, undecided_types
from bdopt.native.bnb.subgraphs import affordable
from bdopt.native.fronts.front import TooManyPoints
from bdopt.tables.arrays import Flags, Floats

Relaxation = Lagrangian | HullBound


_DEEPENING = 3.0
_GAP_SHARE_TO_WIN = 0.5
_PATIENCE = 500
_LEAST_TYPES_TO_SHARE = 12
_SHARE_WORTH_KEEPING = 0.5
"""A dive keeps a type if the relaxation makes at least this share of its greatest volume."""


class Explorer:
    def __init__(self, problem: Problem, queue: RegionQueue, relax: type[Relaxation]) -> None:
        self._problem, self._queue, self._relax = problem, queue, relax
        self._incumbent = problem.incumbent
        self._tried_typages: set[bytes] = set()
        self._numbers = count(1)
        self._trial: tuple[float, float] | None = None
        """A bound by chords, and how much sharing set-up costs took off it."""
        self.visited = 0
        self.root_merit = math.inf

    def visit(self, region: Region) -> list[Region]:
        """What is left of the region, the likeliest part first."""
        self.visited = number = next(self._numbers)
        if not self._narrow(region):
            return []
        exact = self._worst_chord(region, region.low)[0] < 0
        relaxed, sharing = self._bound(region, exact)
        region.merit, region.multiplier = min(region.merit, relaxed.merit), relaxed.multiplier
        if number == 1:
            self.root_merit = region.merit
        if sharing and region.merit >= self._incumbent.goal:
            self._try_typage(region, sharing)
        if region.merit < self._incumbent.goal:
            return []
        relaxed.reduce(region)
        if sharing:
            return self._split_by_use(region, sharing)
        if self._differ(relaxed, root := self._problem.structure.root):
            return self._split_by_kit(region, relaxed, root)
        return self._close(region, relaxed) if exact else self._split_by_volume(region, relaxed)

    def _bound(self, region: Region, exact: bool) -> tuple[Relaxation, Sharing | None]:
        """By chords, or by shared set-up costs once those have shown that they pay."""
        problem = self._problem
        price, fixed = problem.prices(region)
        if region.has_new_bans:
            region.graph, region.has_new_bans = affordable(region.graph, price), False
        if (
            self._sharing_pays()
            and region.multiplier
            and len(kinds := undecided_types(problem, region))
        ):
            sharing = Sharing(problem, region, kinds)
            region.levels = sharing.levels
            if sharing.is_usable:
                return sharing.relaxed, sharing
        relaxed = self._relax(problem, region, price, fixed, exact)
        is_open = relaxed.multiplier and relaxed.merit >= self._incumbent.goal
        if self._trial is None and is_open and isinstance(relaxed, Lagrangian):
            self._trial, kinds = (0.0, 0.0), undecided_types(problem, region)
            if len(kinds) >= _LEAST_TYPES_TO_SHARE:
                sharing = best_sharing(
                    problem, replace(region, multiplier=relaxed.multiplier), kinds
                )
                self._try_typage(region, sharing)
                self._trial = relaxed.merit, relaxed.merit - sharing.relaxed.merit
                if self._sharing_pays() and sharing.is_usable:
                    region.levels = sharing.levels
                    return sharing.relaxed, sharing
        return relaxed, None

    def _sharing_pays(self) -> bool:
        """It must have closed a share of the chords' gap: a large one at first, less later."""
        merit, gained = self._trial or (0.0, 0.0)
        if self._incumbent.merit == -math.inf:
            return gained > 0
        needed = _GAP_SHARE_TO_WIN / (1 + self.visited / _PATIENCE)
        return gained != 0 and gained > needed * (merit - self._incumbent.goal)

    def _try_typage(self, region: Region, sharing: Sharing) -> None:
        """Offer the best plans that use only the likely ones of the undecided types."""
        trial = region.copy()
        is_likely = np.zeros(len(sharing.kinds), bool)
        is_likely[np.argsort(-sharing.used)[: max(1, round(sharing.used.sum()))]] = True
        trial.high[sharing.kinds[~is_likely]], trial.low[sharing.kinds[is_likely]] = 0, 1
        if (key := (trial.high > 0).tobytes()) not in self._tried_typages:
            self._tried_typages.add(key)
            Lagrangian(self._problem, trial, *self._problem.prices(trial), final=False)

    def _narrow(self, region: Region) -> bool:
        problem, low, high = self._problem, region.low, region.high
        return cost_kernels.narrow(
            problem.catalogue, region.allowed, low, high
        ) and problem.rules.propagate(low, high)

    def _worst_chord(self, region: Region, volume: Floats) -> tuple[int, float]:
        catalogue, must_decide = self._problem.catalogue, self._problem.rules.must_decide
        return cost_kernels.worst_chord(catalogue, region.low, region.high, volume, must_decide)

    def _close(self, region: Region, relaxed: Relaxation) -> list[Region]:
        """With exact prices, list the plans near the bound, going deeper at each visit."""
        structure = self._problem.structure
        try:
            fronts, depth = relaxed.close(_DEEPENING * region.closed_depth)
            refused = region.merit
            if fronts:
                unfold = partial(fronts.assignment, structure)
                refused = self._incumbent.offer_best(fronts.front, int(relaxed.fixed), unfold)
        except TooManyPoints:
            for shape in range(structure.root, -1, -1):
                if structure.copies[shape] == 1 and region.allowed[self._options(shape)].sum() > 1:
                    return self._split_by_kit(region, relaxed, shape)
            self._queue.give_up(region.merit, out_of_memory=True)
            return []
        self._queue.give_up(refused)
        if depth == math.inf:
            return []
        region.merit, region.closed_depth = min(region.merit, relaxed.merit - depth), depth
        return [region]

    def _split_by_volume(self, region: Region, relaxed: Relaxation) -> list[Region]:
        cheap, dear = relaxed.cheap, relaxed.dear
        volume = cheap.volume + self._problem.dear_share(cheap, dear) * (dear.volume - cheap.volume)
        if not self._narrow(region):
            return []
        kind, cut = self._worst_chord(region, volume)
        if kind < 0:
            return [region]
        return _halves(
            region, kind, cut, volume[kind] > (cut or _SHARE_WORTH_KEEPING * region.high[kind])
        )

    def _split_by_use(self, region: Region, sharing: Sharing) -> list[Region]:
        sharing.decide_types(region)
        is_open: Flags = (region.low[sharing.kinds] == 0) & (region.high[sharing.kinds] > 0)
        if not is_open.any():
            return [region]
        used = sharing.used
        doubt = np.where(
            is_open,
            (used * (1 - used) + 1e-3 * used) * self._problem.setups[sharing.kinds],
            -1,
        )
        place = doubt.argmax()
        return _halves(region, int(sharing.kinds[place]), 0, used[place] > 0.5)

    def _options(self, shape: int) -> slice:
        return slice(*self._problem.structure.first_option[shape : shape + 2])

    def _differ(self, relaxed: Relaxation, shape: int) -> bool:
        options = self._options(shape)
        return bool(relaxed.cheap.usage[options].argmax() != relaxed.dear.usage[options].argmax())

    def _split_by_kit(self, region: Region, relaxed: Relaxation, shape: int) -> list[Region]:
        """One part in which a single node has the likelier plan's kit, and one with the rest."""
        options = self._options(shape)
        is_dear = self._problem.dear_share(relaxed.cheap, relaxed.dear) > 0.5
        usage = (relaxed.dear if is_dear else relaxed.cheap).usage
        open_options = np.flatnonzero(region.allowed[options]) + options.start
        if not len(open_options):
            return []
        chosen = open_options[usage[open_options].argmax()]
        with_it, without = region.copy(), region.copy()
        with_it.allowed, without.allowed = region.allowed.copy(), region.allowed.copy()
        with_it.allowed[options] = False
        with_it.allowed[chosen], without.allowed[chosen] = True, False
        with_it.has_new_bans = without.has_new_bans = True
        return [with_it, without]


def _halves(region: Region, kind: int, cut: float, above_first: bool) -> list[Region]:
    below, above = region.copy(), region.copy()
    below.high[kind], above.low[kind] = cut, cut + 1
    below.has_new_bans = not cut
    return [above, below] if above_first else [below, above]
