"""Multipliers for the least probabilities, by which the table foresees what they will cost.

The table adds to each plan a multiplier times each leaf's surplus over its minimum. That is never
negative for a plan that keeps them, so any multipliers give valid ceilings.
"""

import math

import numpy as np

from bdopt.deep.layout import Wiring
from bdopt.deep.minima import Minima
from bdopt.deep.opening import Limits, Opening, Tables
from bdopt.deep.table import Tabulator
from bdopt.jit.arrays import Floats, runs
from bdopt.runtime.clock import Clock

_FIRST_ROUNDS, _LATER_ROUNDS = 20, 3
"""Each fills a coarse table. Later sweeps begin from earlier multipliers; effort adds rounds."""

_FIRST_STEP = 5.0
"""As a multiple of the mean toll: a few percent of probability cost about one better kit."""

_LONGER, _SHORTER = 1.3, 0.8
"""A step grows after a gain, and shrinks after none."""

_SMOOTHING = 0.3
"""The weight of the latest plan in the running mean of what the leaves lack."""


class Guide:
    """Multipliers rise and fall with the price of money, so they are kept by the mean toll."""

    def __init__(self, wiring: Wiring, tabulator: Tabulator, limits: Limits, clock: Clock) -> None:
        self._wiring, self._tabulator, self._limits, self._clock = wiring, tabulator, limits, clock
        self._minima = Minima(wiring)
        self._junction_of = np.repeat(np.arange(len(wiring.top)), np.diff(wiring.first_option))
        self._known: dict[bytes, Floats] = {}
        """By the options that were allowed."""
        self._latest = np.zeros(len(wiring.leaf_lane))

    def tables(self, toll: Floats, weight: Floats, floor: float, effort: float) -> Tables:
        """With multipliers that make the ceiling low, or at least lower than `floor`."""
        is_open = toll < np.inf
        key, level = (
            np.packbits(is_open).tobytes(),
            abs(toll[is_open]).sum() / len(self._wiring.place),
        )
        best = guide = self._known.get(key, self._latest) * level
        rounds = _LATER_ROUNDS * math.sqrt(max(effort, 1)) if self._known else _FIRST_ROUNDS
        least, step, lack = math.inf, 1.0, None
        for _ in range(int(rounds) if level else 0):
            tables = self._tables(toll, weight, guide, 0.0)
            opening = Opening(tables, self._limits, self._clock, keeps_minima=False)
            opening.dive(floor)
            step *= _LONGER if opening.ceiling < least else _SHORTER
            if opening.ceiling < least:
                best, least, best_tables = guide, opening.ceiling, tables
            if least < floor or not opening.has_plan:
                break
            latest = self._lack(opening)
            lack = latest if lack is None else lack + _SMOOTHING * (latest - lack)
            direction = np.where((best > 0) | (lack > 0), lack, 0.0)
            if not direction.any():
                break
            scale = step * (_FIRST_STEP * level + best) / abs(direction).max()
            guide = np.maximum(best + scale * direction, 0.0)
        if least < math.inf:
            self._known[key] = self._latest = best / level
            if best_tables.times is self._tabulator.times(effort):
                return best_tables
        return self._tables(toll, weight, best, effort)

    def _tables(self, toll: Floats, weight: Floats, guide: Floats, effort: float) -> Tables:
        times = self._tabulator.times(effort)
        demands, toll = self._minima.demands(times, toll)
        ceilings = self._tabulator.ceilings(times, toll, weight, guide)
        return Tables(self._wiring, times, ceilings, demands)

    def _lack(self, opening: Opening) -> Floats:
        """By leaf: how far the best plan falls short of its minimum, if it has one."""
        wiring, options = self._wiring, opening.graph.option[opening.plan()]
        leaves, firsts = runs(wiring.first_leaf, self._junction_of[options])
        places = np.repeat(wiring.place[options], np.diff(firsts))
        lack = wiring.leaf_minimum.copy()
        lack[leaves] -= opening.notes.chance.reshape(len(lack), -1)[leaves, places]
        return np.where(wiring.leaf_minimum > 0, lack, 0.0)
