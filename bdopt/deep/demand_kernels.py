"""Compiled: the best chance of each leaf with a least probability, from each junction above."""

import numpy as np

from bdopt.deep.layout import CHANCE_NOISE, Demands, Timetable, Wiring
from bdopt.deep.rows import add_chances, add_multiple, add_to_each, clear, look_ahead, rows_until
from bdopt.jit.arrays import Floats
from bdopt.jit.decorators import lean_kernel


@lean_kernel
def fill(
    wiring: Wiring, times: Timetable, demands: Demands, toll: Floats, unheard: Floats,
    own: Floats, onward: Floats,
) -> None:  # fmt: skip
    """Write the `chance` of each demand, and rule out the options under which one cannot be met.

    `unheard` is, by demand, the least probability that every direct link from above fails.
    """
    for junction in range(len(wiring.top)):
        rows, first = times.rows[junction], demands.first_demand[junction]
        count = demands.first_demand[junction + 1] - first
        for option in range(wiring.first_option[junction], wiring.first_option[junction + 1]):
            if not count or toll[option] == np.inf:
                continue
            place, written = wiring.place[option], 0
            clear(own, count * rows + 1)
            for leaf in range(wiring.first_leaf[junction], wiring.first_leaf[junction + 1]):
                if wiring.leaf_minimum[leaf]:
                    add_chances(
                        wiring, times, junction, leaf, place, np.float64(1), own, written * rows
                    )
                    written += 1
            for limb in range(wiring.first_limb[junction], wiring.first_limb[junction + 1]):
                child = wiring.limb_child[limb]
                below = demands.first_demand[child]
                runs = demands.first_demand[child + 1] - below
                at = demands.first_chance[below]
                look_ahead(wiring, times, junction, limb, place, demands.chance, at, runs, onward)
                for run in range(runs):
                    lane = wiring.first_lane[junction] + demands.lane[first + written]
                    direct = wiring.lane_direct[lane] + place
                    latest = wiring.lane_deadline[lane] - wiring.direct_delay[direct]
                    p, heard = wiring.direct_p[direct], rows_until(times, junction, latest)
                    add_multiple(own, written * rows, np.float64(1), onward, run * rows, rows)
                    add_multiple(own, written * rows, -p, onward, run * rows, heard)
                    add_to_each(own, written * rows, p, heard)
                    written += 1
            for demand in range(count):
                # Direct links from above fail regardless of what the relay, at its best, does.
                missed = unheard[first + demand] * (1.0 - wiring.top[junction] * own[demand * rows])
                if 1.0 - missed < demands.least[first + demand] - CHANCE_NOISE:
                    toll[option] = np.inf
            for index in range(count * rows if toll[option] < np.inf else 0):
                at = demands.first_chance[first] + index
                demands.chance[at] = max(demands.chance[at], own[index])
