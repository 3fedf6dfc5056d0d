"""Ruling out, by cheap bounds, the typages that own no point of the frontier."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bdopt.encoding.contexts import Contexts
from bdopt.jit.arrays import Floats, floats, ints, starts
from bdopt.native.dp import screen_kernels as kernels
from bdopt.native.dp.screen_kernels import TRACKS
from bdopt.native.dp.typages import UNUSED, Typage, Typages
from bdopt.native.fronts.front import Front

_BIN_WIDTH = 2e-4
"""As a share of the cost, but at least one unit. A bin is judged by its dear end, so wider ones
let more typages pass."""

_WIDEST_SLOPE_RATIO = 12.0
"""Over a wider range the tracks lie too far apart for a tight bound, so the costs are halved."""

_FEWEST_BINS_TO_SPLIT = 256
"""About 5% of the cost; a narrower region gains more from a split on a volume."""

_GENTLEST_SLOPE = 1e-4
"""Of the total weight over the cap. Such a line is as good as level."""

_WIDENING, _OPEN_WIDENING = 1.1, 4.0
"""A region's parts have other slopes, so its range is widened: more where it ends at a last track.
Any slopes give valid lines."""

_REGIONS_AT_ONCE = 64
"""Enough to spare Python's loop, and few enough for arrays of under a megabyte."""

_KEPT_TRACKS = np.linspace(0, 1, 8)
"""From the lowest line at a region's dear end to that at its cheap end."""


class FrontierRegion(NamedTuple):
    """The plans with one option at the root, volumes in ranges, and a cost in some bins."""

    top: int
    low: Floats
    high: Floats
    first: int
    last: int
    gentlest: float
    steepest: float
    """The slopes at which its frontier is expected to end and to begin."""
    lines: Floats
    """The heights and the slopes of a few lines that lie over its frontier."""


class Screen:
    def __init__(self, contexts: Contexts, typages: Typages, cap: int) -> None:
        structure, self._graph = contexts.structure, contexts.graph
        self._subtypes, self._orders = typages.subtypes, structure.prices.orders
        self._firsts = [[line.first for line in lines] for lines in self._subtypes]
        self._tops = range(*structure.first_option[-2:])
        self._option_orders = structure.option_orders
        steps = int(math.log1p(cap * _BIN_WIDTH) / _BIN_WIDTH) + 1
        edges = np.floor(np.expm1(_BIN_WIDTH * np.arange(steps)) / _BIN_WIDTH)
        self.edges = np.unique(np.append(edges[edges <= cap], cap + 1))
        self._catalogue = kernels.CostArrays(
            ints(structure.first_option),
            floats(structure.copies),
            floats(cost for shape in structure.shapes for cost in shape.costs),
            ints(structure.option_orders),
            starts(map(len, self._orders)),
            ints(kind for order in self._orders for kind, _ in order),
            floats(units for order in self._orders for _, units in order),
            starts(map(len, self._subtypes)),
            floats(line.fixed for lines in self._subtypes for line in lines),
            floats(line.rate for lines in self._subtypes for line in lines),
            self.edges,
        )
        states, kinds = len(self._graph.first_arc) - 1, len(self._subtypes)
        self._scratch = kernels.Scratch(
            np.full(len(self.edges) - 1, -1.0),
            np.empty(len(structure.option_orders)),
            np.empty(kinds),
            np.empty(states * TRACKS),
            np.empty(states, bool),
            *np.empty((2, TRACKS)),
            *np.empty((2, kinds)),
        )
        weight = structure.tree.total_weight or 1.0
        self._slopes = _GENTLEST_SLOPE * weight / (cap + 1), weight
        self._roof = np.repeat([[weight], [0.0]], len(_KEPT_TRACKS), axis=1)

    def roots(self) -> Iterator[FrontierRegion]:
        for top in self._tops:
            low, high = np.zeros(len(self._subtypes)), np.full(len(self._subtypes), np.inf)
            for kind, units in self._orders[self._option_orders[top]]:
                low[kind] = units
            yield FrontierRegion(top, low, high, 0, len(self.edges) - 2, *self._slopes, self._roof)

    def learn(self, front: Front) -> None:
        """Take note of points that are on record."""
        known = self._scratch.known
        places = front.cost.searchsorted(self.edges[:-1], "right")
        np.maximum(known, np.append(-1.0, front.reach)[places], out=known)

    def narrowed(self, region: FrontierRegion) -> FrontierRegion | None:
        """What is left of a region, which `parts` may then be asked to split."""
        scratch, (top, low, high, first, last, *slopes, _) = self._scratch, region
        high = high.copy()
        fixed = kernels.narrow(self._catalogue, scratch, top, low, high, self.edges[last + 1] - 1)
        if fixed == math.inf:
            return None
        kernels.sweep(self._graph, scratch, fixed, *slopes)
        first, last, steep, gentle = kernels.live_bins(self.edges, scratch, first, last)
        if first > last:  # In every bin, a known point matches the lines.
            return None
        kernels.trace(self._graph, self._catalogue, scratch, low, steep, gentle)
        gentlest, steepest = region.gentlest / _OPEN_WIDENING, region.steepest * _OPEN_WIDENING
        if gentle > 1:
            gentlest = scratch.slope[gentle - 1] / _WIDENING
        if steep < TRACKS - 2:
            steepest = scratch.slope[steep + 1] * _WIDENING
        gentlest = max(min(gentlest, steepest), self._slopes[0])
        steepest = min(max(gentlest, steepest), self._slopes[1])
        kept = (gentle + (steep - gentle) * _KEPT_TRACKS).astype(int)
        lines = np.array([scratch.height[kept], scratch.slope[kept]])
        return FrontierRegion(top, low, high, first, last, gentlest, steepest, lines)

    def parts(self, region: FrontierRegion) -> list[FrontierRegion]:
        """The more promising one last, or none if one typage prices the whole region."""
        is_wide = region.steepest > _WIDEST_SLOPE_RATIO * region.gentlest
        if is_wide and region.last - region.first > _FEWEST_BINS_TO_SPLIT:
            middle = (region.first + region.last) // 2
            return [region._replace(first=middle + 1), region._replace(last=middle)]
        cuts = {kind: own for kind in range(len(self._firsts)) if (own := self._cuts(region, kind))}
        if not cuts:
            return []
        hidden = self._scratch.hidden.tolist()
        kind = max(cuts, key=lambda kind: (hidden[kind], self._subtypes[kind][0].fixed))
        volume = self._scratch.volume[kind]
        cut = (
            cuts[kind][0]
            if not region.low[kind]
            else min(cuts[kind], key=lambda c: abs(c - volume))
        )
        low, high = region.low.copy(), region.high.copy()
        low[kind], high[kind] = cut, cut - 1
        parts = [region._replace(high=high), region._replace(low=low)]
        return parts if volume >= cut else parts[::-1]

    def typage(self, region: FrontierRegion) -> Typage:
        return tuple(
            bisect_right(firsts, high) - 1 if high else UNUSED
            for firsts, high in zip(self._firsts, region.high.tolist(), strict=True)
        )

    @property
    def dearest(self) -> float:
        """About the cost of the plan with the most reach that is known."""
        return float(self.edges[self._scratch.known.argmax()])

    def most_reach(self, regions: Sequence[FrontierRegion], costs: Floats) -> Floats:
        """A bound on the points of some regions within each cost; -1 where they have none."""
        most = np.full(len(costs), -1.0)
        for start in range(0, len(regions), _REGIONS_AT_ONCE):
            some = regions[start : start + _REGIONS_AT_ONCE]
            lines = np.array([region.lines for region in some])[..., None]
            cheapest = self.edges[[region.first for region in some], None]
            spent = np.minimum(costs, self.edges[[region.last + 1 for region in some], None] - 1)
            reach = (lines[:, 0] + lines[:, 1] * spent[:, None]).min(axis=1)
            most = np.maximum(most, np.where(costs < cheapest, -1.0, reach).max(axis=0))
        return most

    def _cuts(self, region: FrontierRegion, kind: int) -> list[int]:
        """The volumes inside a range at which another line begins."""
        low, high = region.low[kind], region.high[kind]
        if not (low or (high and self._subtypes[kind][0].fixed)):
            low = 1  # Without a set-up cost, the first subtype covers not using the type.
        return [first for first in self._firsts[kind] if low < first <= high]
