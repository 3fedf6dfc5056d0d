"""Multipliers for the least probabilities, by which the table foresees what they will cost.

The table adds to each plan a multiplier times each leaf's surplus over its minimum. That is never
negative for a plan that keeps them, so any multipliers give valid ceilings.
"""

import math

import numpy as np

from bdopt.deep.layout import CHANCE_NOISE, Wiring
from bdopt.deep.minima import Minima
from bdopt.deep.opening import Limits, Opening, Tables
from bdopt.deep.table import Tabulator, Tariff
from bdopt.jit.arrays import Floats, runs
from bdopt.runtime.clock import Clock

_FEWEST_ROUNDS, _ROUNDS_AN_EFFORT, _MOST_ROUNDS = 3, 3, 80
"""Each fills a coarse table. A good guide saves more than the search would gain in that time."""

_FIRST_ROUNDS = 20
"""Later sweeps begin from earlier multipliers, and so need fewer."""

_LEAST_STEP = 0.02
"""As a share of the first: with less, the multipliers have settled."""

_FIRST_STEP = 5.0
"""As a multiple of the mean toll: a few percent of probability cost about one better kit."""

_LARGEST = 1e3
"""As a multiple of the mean toll. Where the minima cannot be kept a multiplier would grow without
end, and drown the ceilings in rounding."""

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

    def tables(self, tariff: Tariff, floor: float, effort: float) -> Tables:
        """With multipliers that make the ceiling low, or at least lower than `floor`."""
        toll = tariff.toll
        is_open = toll < np.inf
        key, level = (
            np.packbits(is_open).tobytes(),
            abs(toll[is_open]).sum() / len(self._wiring.place),
        )
        best = guide = self._known.get(key, self._latest) * level
        rounds = _FEWEST_ROUNDS + _ROUNDS_AN_EFFORT * effort if self._known else _FIRST_ROUNDS
        least, step, lack = math.inf, 1.0, None
        for _ in range(int(min(rounds, _MOST_ROUNDS)) if level else 0):
            tables = self._tables(tariff, guide, 0.0)
            opening = Opening(tables, self._limits, self._clock, keeps_minima=False)
            opening.dive(floor)
            step *= _LONGER if opening.ceiling < least else _SHORTER
            if opening.ceiling < least:
                best, least, best_tables = guide, opening.ceiling, tables
            if least < floor or not opening.has_plan or step < _LEAST_STEP:
                break
            latest = self._lack(opening)
            lack = latest if lack is None else lack + _SMOOTHING * (latest - lack)
            direction = np.where((best > 0) | (lack > 0), lack, 0.0)
            if abs(direction).max() <= CHANCE_NOISE:
                break
            scale = step * (_FIRST_STEP * level + best) / abs(direction).max()
            guide = np.clip(best + scale * direction, 0.0, _LARGEST * level)
        if least < math.inf:
            self._known[key] = self._latest = best / level
            if best_tables.times is self._tabulator.times(effort):
                return best_tables
        return self._tables(tariff, best, effort)

    def _tables(self, tariff: Tariff, guide: Floats, effort: float) -> Tables:
        times = self._tabulator.times(effort)
        demands, toll = self._minima.demands(times, tariff.toll)
        return self._tabulator.tables(times, tariff._replace(toll=toll), guide, demands)

    def _lack(self, opening: Opening) -> Floats:
        """By leaf: how far the best plan falls short of its minimum, if it has one."""
        wiring, options = self._wiring, opening.graph.option[opening.plan()]
        leaves, firsts = runs(wiring.first_leaf, self._junction_of[options])
        places = np.repeat(wiring.place[options], np.diff(firsts))
        lack = wiring.leaf_minimum.copy()
        lack[leaves] -= opening.notes.chance.reshape(len(lack), -1)[leaves, places]
        return np.where(wiring.leaf_minimum > 0, lack, 0.0)
