"""Tables of ceilings for one tree, as fine as an effort warrants."""

from functools import cache
from typing import NamedTuple

import numpy as np

from bdopt.deep import table_kernels
from bdopt.deep.layout import RUNGS, Ceilings, Demands, Leads, Timetable, Wiring
from bdopt.deep.leads import held
from bdopt.deep.opening import Tables
from bdopt.deep.table_kernels import Desk
from bdopt.deep.wiring import Windows, timetable
from bdopt.jit.arrays import Floats

_FEWEST_ROWS = 64
"""To a junction. Rounding measured delays then errs about as much as the table does anyway."""

_MOST_LINES = 600_000
"""77 MB, and a few tenths of a second."""

_LOWEST_RUNG, _LOWEST_UNDER_DIRECT_LINKS = 0.1, 1e-3
"""As shares of the top mass. Little is bought for less, unless direct links have taken the rest."""

_VERY_DEEP, _LOWEST_IF_VERY_DEEP = 40, 0.4
"""The chords' errors add up level by level, so with more levels the rungs must lie closer."""

_CUT_BY_DEADLINES = 0.8
"""Over sure links the rungs lie closer, but still allow for so much less mass in time."""


class Tariff(NamedTuple):
    """What a sweep is asked: see `Ceilings`."""

    toll: Floats
    weight: Floats
    leads: Leads

    def equals(self, other: "Tariff") -> bool:
        pairs = zip((*self[:2], *self.leads), (*other[:2], *other.leads), strict=True)
        return all(np.array_equal(*pair) for pair in pairs)


class Tabulator:
    def __init__(self, wiring: Wiring, windows: Windows, levels: int) -> None:
        self._wiring, self._windows, self._widest = wiring, windows, int(windows.span.max())
        self._timetable = cache(lambda rows: timetable(wiring, windows, rows))
        lanes = np.diff(wiring.first_lane)
        self._most_lanes = int(lanes.max())
        self._most_profiles = int((np.diff(wiring.first_profile) // lanes).max())
        self._has_direct_links = bool(wiring.direct_p.any())
        # Direct links thin the mass at every level, so under them the low rungs are needed.
        is_close = levels > _VERY_DEEP and not self._has_direct_links
        lowest = _LOWEST_IF_VERY_DEEP if is_close else _LOWEST_RUNG
        lowest = max(lowest, _CUT_BY_DEADLINES * windows.faintest)
        after_two_links = lowest * (1 - wiring.direct_p.max()) ** 2
        self._shares = np.geomspace(1.0, max(after_two_links, _LOWEST_UNDER_DIRECT_LINKS), RUNGS)

    def times(self, effort: float) -> Timetable:
        """The rows double as the effort quadruples, so the table takes ever less of the time."""
        rows = _FEWEST_ROWS
        while (rows / _FEWEST_ROWS) ** 2 < effort and rows < self._widest:
            rows *= 2
        while rows > 1 and self._timetable(rows).first_line[-1] > _MOST_LINES:
            rows //= 2
        return self._timetable(rows)

    def tables(self, times: Timetable, tariff: Tariff, guide: Floats, demands: Demands) -> Tables:
        wiring = held(self._wiring, self._windows, tariff.leads)
        table = Ceilings(
            tariff.toll,
            tariff.weight,
            guide,
            tariff.leads.most,
            self._shares,
            idle=np.full(wiring.first_mask[-1], -np.inf),
            rate=np.zeros(times.first_line[-1] * RUNGS),
            lane_worth=np.zeros(wiring.first_lane[-1]),
            attainable=np.zeros(times.first_attainable[-1] + 1 if self._has_direct_links else 0),
        )
        widest, profiles, rows = self._most_lanes, self._most_profiles, int(times.rows.max())
        desk = Desk(
            gain=np.empty(widest * rows),
            best=np.empty(widest * rows),
            onward=np.empty(widest * rows),
            slope=np.empty(profiles * rows),
            total=np.empty(profiles * rows * RUNGS),
            blend=np.empty((rows + 1) * RUNGS),
            arriving=np.empty(rows),
            mass=np.empty(widest),
            stake=np.empty(widest),
        )
        table_kernels.fill(wiring, times, table, desk)
        return Tables(wiring, times, table, demands)
