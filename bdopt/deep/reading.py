"""Compiled helpers for reading the table of ceilings, both while it is filled and in the search."""

import math

import numpy as np

from bdopt.deep.layout import RUNGS, Timetable, Wiring
from bdopt.jit.arrays import Floats
from bdopt.jit.decorators import helper

TYPICALLY_MISSED = 0.3
"""About this share of the attainable reach is not worth its cost, so free mass errs by that."""

_FITTING_ROUNDS = 3
"""Each about halves the lanes in doubt, and any scale gives a valid ceiling."""


@helper
def row_of(wiring: Wiring, times: Timetable, junction: int, time: int) -> int:
    """The row of an arrival, or -1 if it is too late to reach anyone."""
    if time > wiring.last[junction]:
        if not wiring.is_patient[junction]:
            return -1
        time = wiring.last[junction] + 1
    return int(
        (max(time, wiring.early[junction]) - times.first_time[junction]) >> times.shift[junction]
    )


@helper
def line_of(wiring: Wiring, times: Timetable, junction: int, mask: int, profile: int) -> int:
    """The line of the first row."""
    masks = wiring.first_mask[junction + 1] - wiring.first_mask[junction]
    view = profile * masks + mask - wiring.first_mask[junction]
    return int(times.first_line[junction] + view * times.rows[junction])


@helper
def rung_of(share: Floats, height: float) -> tuple[int, float]:
    """The rung at or above a share of the top mass, and its part in the chord to the next.

    The best worth is convex in the mass, so a chord lies above it. Below the last rung the chord
    runs to no mass at all, and keeps that rung's rate.
    """
    if height <= share[RUNGS - 1]:
        return RUNGS - 2, 0.0
    rung = 0
    if height < share[1]:
        rung = min(int(math.log(height) / math.log(share[1])), RUNGS - 2)
    along = (height - share[rung + 1]) / (share[rung] - share[rung + 1])
    return rung, along * share[rung] / height


@helper
def fit(mass: Floats, stake: Floats, profile: Floats, at: int, lanes: int) -> float:
    """The multiple of a profile that stands in for some masses by lane.

    More mass never hurts, and whatever exceeds the multiple is credited at its attainable rate, so
    any multiple is valid. The one that errs least is a quantile of the ratios, by their stakes.
    """
    low, high, most, total = np.inf, 0.0, 0.0, 0.0
    for lane in range(lanes):
        most = max(most, mass[lane])
        if stake[lane] > 0.0 and profile[at + lane] > 0.0:
            ratio = mass[lane] / profile[at + lane]
            low, high = min(low, ratio), max(high, ratio)
            total += stake[lane] * profile[at + lane]
    for _ in range(_FITTING_ROUNDS):
        if not low < high:
            break
        middle, below = (low + high) / 2, 0.0
        under, over = low, high
        for lane in range(lanes):
            if stake[lane] > 0.0 and profile[at + lane] > 0.0:
                ratio = mass[lane] / profile[at + lane]
                if ratio <= middle:
                    below += stake[lane] * profile[at + lane]
                    under = max(under, ratio)
                else:
                    over = min(over, ratio)
        if below >= TYPICALLY_MISSED * total:
            high = under
        else:
            low = over
    # No lane has more than the relay brings, so neither may the multiple: the table ends there.
    return min(low, most) if total else 0.0


@helper
def closest_profile(wiring: Wiring, junction: int, mass: Floats, stake: Floats) -> int:
    lanes = wiring.first_lane[junction + 1] - wiring.first_lane[junction]
    first = wiring.first_profile[junction]
    profiles = (wiring.first_profile[junction + 1] - first) // lanes
    most = 0.0
    for lane in range(lanes):
        most = max(most, mass[lane])
    best, least_error = 0, np.inf
    for profile in range(profiles if profiles > 1 else 0):
        error = 0.0
        for lane in range(lanes):
            extra = mass[lane] - most * wiring.profile[np.uint64(first + profile * lanes + lane)]
            error += stake[lane] * max(TYPICALLY_MISSED * extra, (TYPICALLY_MISSED - 1) * extra)
        if error < least_error:
            best, least_error = profile, error
    return best
