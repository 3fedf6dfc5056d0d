"""Compiled helpers on runs of values, one for each row of a junction."""

import numpy as np

from bdopt.deep.layout import Timetable, Wiring
from bdopt.deep.reading import row_of
from bdopt.jit.arrays import Floats
from bdopt.jit.decorators import helper


@helper
def clear(values: Floats, count: int) -> None:
    for index in range(np.uint64(count)):
        values[index] = 0.0


@helper
def add_multiple(
    total: Floats, to: int, factor: float, values: Floats, at: int, count: int
) -> None:
    # Unsigned indices spare the test for a negative one, which would prevent vector instructions.
    for index in range(np.uint64(count)):
        total[np.uint64(to) + index] += factor * values[np.uint64(at) + index]


@helper
def add_to_each(total: Floats, to: int, amount: float, count: int) -> None:
    for index in range(np.uint64(count)):
        total[np.uint64(to) + index] += amount


@helper
def rows_until(times: Timetable, junction: int, time: int) -> int:
    """How many rows begin at or before a time."""
    rows = ((time - times.first_time[junction]) >> times.shift[junction]) + 1
    return int(min(max(rows, 0), times.rows[junction]))


@helper
def add_chances(
    wiring: Wiring, times: Timetable, junction: int, leaf: int, place: int,
    factor: float, total: Floats, at: int,
) -> None:  # fmt: skip
    """Add, row by row, a multiple of the probability that a certain signal reaches a leaf."""
    deadline, hop = wiring.leaf_deadline[leaf], wiring.leaf_hop[leaf] + place
    direct = wiring.lane_direct[wiring.first_lane[junction] + wiring.leaf_lane[leaf]] + place
    by_direct = wiring.direct_p[direct]
    heard = rows_until(times, junction, deadline - wiring.direct_delay[direct]) if by_direct else 0
    add_to_each(total, at, factor * by_direct, heard)
    for step in range(wiring.first_step[hop], wiring.first_step[hop + 1]):
        relayed = rows_until(times, junction, deadline - wiring.step_delay[step])
        add_to_each(total, at, factor * wiring.step_p[step], relayed)
        add_to_each(total, at, -factor * wiring.step_p[step] * by_direct, min(relayed, heard))


@helper
def look_ahead(
    wiring: Wiring, times: Timetable, junction: int, limb: int, place: int,
    below: Floats, at: int, count: int, onward: Floats,
) -> None:  # fmt: skip
    """Write what the hop makes of a child's values, of which there are `count` runs of rows."""
    child, hop, rows = wiring.limb_child[limb], wiring.limb_hop[limb] + place, times.rows[junction]
    clear(onward, count * rows)
    for step in range(wiring.first_step[hop], wiring.first_step[hop + 1]):
        start, p = times.first_time[junction] + wiring.step_delay[step], wiring.step_p[step]
        for row in range(rows):
            target = row_of(wiring, times, child, start + (row << times.shift[junction]))
            if target < 0:
                break
            for run in range(count):
                value = below[np.uint64(at + run * times.rows[child] + target)]
                onward[np.uint64(run * rows + row)] += p * value
