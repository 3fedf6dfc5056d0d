"""What the table can foresee of least probabilities, which the search alone keeps exactly."""

from functools import lru_cache

import numpy as np

from bdopt.deep import demand_kernels
from bdopt.deep.layout import Demands, Timetable, Wiring
from bdopt.jit.arrays import Floats, Ints, starts

_KEPT = 4
"""Filled demands: a coarse and a fine one for a region and its sibling."""


class Minima:
    """A junction's demands are those of its own leaves, and then those of each limb in turn."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        least: list[Floats] = []
        lanes: list[Ints] = []
        for junction in range(len(wiring.top)):
            leaves = slice(*wiring.first_leaf[junction : junction + 2])
            has_one = wiring.leaf_minimum[leaves] > 0
            limbs = self._limbs(junction)
            below = [(wiring.limb_child[limb], wiring.limb_lanes[limb]) for limb in limbs]
            least.append(
                np.concatenate(
                    [wiring.leaf_minimum[leaves][has_one], *(least[c] for c, _ in below)]
                )
            )
            lanes.append(
                np.concatenate(
                    [
                        wiring.leaf_lane[leaves][has_one],
                        *(wiring.lane_above[at + lanes[child]] for child, at in below),
                    ]
                )
            )
        self._first = starts(map(len, least))
        self._least, self._lanes = np.concatenate(least), np.concatenate(lanes)
        junctions = np.repeat(np.arange(len(least)), np.diff(self._first))
        self._unheard = self._least_unheard()[wiring.first_lane[junctions] + self._lanes]
        self._filled = lru_cache(_KEPT)(self._fill)
        self._times: dict[int, Timetable] = {}

    def demands(self, times: Timetable, toll: Floats) -> tuple[Demands, Floats]:
        """The best chances, and the tolls without the options that no plan can keep them under."""
        self._times[id(times)] = times
        demands, bans = self._filled(id(times), (toll < np.inf).tobytes())
        return demands, toll + bans

    def _fill(self, times_id: int, is_open: bytes) -> tuple[Demands, Floats]:
        times, counts = self._times[times_id], np.diff(self._first)
        first_chance = np.append(0, np.repeat(times.rows, counts).cumsum())
        chance = np.zeros(first_chance[-1])
        demands = Demands(self._first, self._least, self._lanes, first_chance, chance)
        bans = np.where(np.frombuffer(is_open, bool), 0.0, np.inf)
        room = np.empty((2, (times.rows * counts).max() + 1))
        demand_kernels.fill(self._wiring, times, demands, bans, self._unheard, *room)
        return demands, bans

    def _limbs(self, junction: int) -> range:
        return range(*self._wiring.first_limb[junction : junction + 2])

    def _least_unheard(self) -> Floats:
        """By lane: the least probability that all direct links from the ancestors fail."""
        wiring = self._wiring
        unheard = np.ones(wiring.first_lane[-1])
        for junction in reversed(range(len(wiring.top)) if wiring.direct_p.any() else ()):
            lanes = slice(*wiring.first_lane[junction : junction + 2])
            places = wiring.place[slice(*wiring.first_option[junction : junction + 2])]
            surest = wiring.direct_p[wiring.lane_direct[lanes, None] + places].max(axis=1)
            for limb in self._limbs(junction):
                above = wiring.lane_above[slice(*wiring.limb_lanes[limb : limb + 2])]
                own = unheard[wiring.first_lane[wiring.limb_child[limb]] :][: len(above)]
                np.minimum(own, (unheard[lanes] * (1 - surest))[above], out=own)
        return unheard
