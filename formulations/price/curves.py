"""Each type's cost curve over a range of volumes, as the corners of its tiers."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from bdopt.jit.arrays import Floats
from bdopt.model.production import Subtype

Span = tuple[int, int]
"""The least and the greatest value."""

UNUSED = Subtype(0, 0, 0)

_ROUNDING = 1e-9
"""A span is widened by this share of a tier, so that rounding drops no volume."""


class Corners(NamedTuple):
    volumes: list[int]
    tiers: list[Subtype]
    values: Floats
    """By corner and row."""


class CostCurve:
    def __init__(self, tiers: Sequence[Subtype], orders: Floats, rows: Floats) -> None:
        self._tiers, self.rows = [UNUSED, *tiers], rows
        self._least = int(orders[orders > 0].min(initial=2**60))
        """No volume lies between 0 and this."""
        self.corners = cache(self._corners)

    def tier(self, volume: float) -> Subtype:
        return next(tier for tier in reversed(self._tiers) if tier.first <= math.ceil(volume))

    def cost(self, volume: float) -> float:
        tier = self.tier(volume)
        return tier.fixed + tier.rate * volume

    def affordable(self, money: float) -> float:
        """The greatest volume that costs at most so much."""
        lines = [tier for tier in self._tiers[1:] if tier.fixed <= money]
        return max(((money - t.fixed) // t.rate if t.rate else math.inf for t in lines), default=0)

    def span(self, low: float, high: float) -> Span:
        """The volumes within limits. It is empty if the first exceeds the second."""
        least, most = math.ceil(low), math.floor(high)
        return max(least, self._least) if least > 0 else 0, most if most >= self._least else min(
            most, 0
        )

    def within_tier(self, span: Span, weights: Floats) -> Span:
        """The part of a span in the tier of the corner with the most weight."""
        volumes, tiers, _ = self.corners(span)
        own = [v for v, tier in zip(volumes, tiers, strict=True) if tier == tiers[weights.argmax()]]
        return own[0], own[-1]

    def narrowed(self, span: Span, losses: Sequence[float], shortfall: float) -> Span:
        """Drop the volumes at either end that lose over a shortfall, given each corner's loss."""
        volumes = self.corners(span).volumes
        within = [place for place, loss in enumerate(losses) if loss <= shortfall]

        def limit(inside: int, outside: int) -> float:
            if not 0 <= outside < len(volumes):
                return volumes[inside]
            share = (shortfall - losses[inside]) / (losses[outside] - losses[inside])
            return volumes[inside] + (volumes[outside] - volumes[inside]) * min(
                share + _ROUNDING, 1 - _ROUNDING
            )

        return self.span(limit(within[0], within[0] - 1), limit(within[-1], within[-1] + 1))

    def _corners(self, span: Span) -> Corners:
        volumes, tiers = [], []
        ends = [*(tier.first - 1 for tier in self._tiers[1:]), span[1]]
        for tier, end in zip(self._tiers, ends, strict=True):
            low, high = self.span(max(span[0], tier.first), min(span[1], end))
            for volume in sorted({low, high}) if low <= high else ():
                volumes.append(volume)
                tiers.append(tier)
        points = [(v, v > 0, t.fixed + t.rate * v) for v, t in zip(volumes, tiers, strict=True)]
        return Corners(volumes, tiers, np.array(points, float) @ self.rows)
