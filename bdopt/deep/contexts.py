"""Compiled helpers on exact contexts: passing one down, naming it, and bounding what follows it."""

import numpy as np

from bdopt.deep.layout import (
    CHANCE_NOISE,
    NEVER,
    RUNGS,
    Ceilings,
    Demands,
    Timetable,
    Trail,
    Wiring,
)
from bdopt.deep.reading import closest_profile, fit, line_of, row_of, rung_of
from bdopt.jit.arrays import wide
from bdopt.jit.decorators import helper

_NOISE_BITS = 12
"""Masses that differ only in this many last bits are one mass, multiplied in another order."""

_BLUR = 1e-4
"""A cell of a sketch moves at most this share of the mass forward by the whole span of times.

Measured delays then leave a few dozen cells of some thousands, and whole delays nearly all.
"""


@helper
def lanes_of(wiring: Wiring, junction: int) -> int:
    return int(wiring.first_lane[junction + 1] - wiring.first_lane[junction])


@helper
def end_of(wiring: Wiring, trail: Trail, at: int, junction: int) -> int:
    """Where the next context begins."""
    return int(at + (trail.time[at] + 1) * lanes_of(wiring, junction))


@helper
def cells_until(trail: Trail, at: int, time: int) -> int:
    """How many cells lie at or before a time."""
    low, high = wide(0), trail.time[at]
    while low < high:
        middle = (low + high + 1) >> 1
        if trail.time[np.uint64(at + middle)] <= time:
            low = middle
        else:
            high = middle - 1
    return int(low)


@helper
def _merge_arrivals(wiring: Wiring, trail: Trail, at: int, child: int, hop: int, out: int) -> None:
    """Write a child's times. `spare_ints` gets each step's arrivals, then their targets."""
    time, spare, count = trail.time, trail.spare_ints, trail.time[at]
    first = wiring.first_step[hop]
    steps = wiring.first_step[hop + 1] - first
    next_time = steps * (count + 2)
    soonest = NEVER
    for step in range(steps):
        spare[step] = 0
        spare[next_time + step] = time[at + 1] + wiring.step_delay[first + step] if count else NEVER
        soonest = min(soonest, spare[next_time + step])
    early, last, written = wiring.early[child], wiring.last[child], 0
    latest = NEVER - 1 if wiring.is_patient[child] else last
    while soonest <= latest:
        merged = min(max(soonest, early), last + 1)
        written += not written or time[np.uint64(out + written)] != merged
        time[np.uint64(out + written)] = merged
        taken, soonest = soonest, NEVER
        for step in range(steps):
            cell, arrival = spare[np.uint64(step)], spare[np.uint64(next_time + step)]
            spare[np.uint64(steps + step * (count + 1) + cell)] = written
            cell += arrival == taken
            arrival = time[np.uint64(at + 1 + cell)] + wiring.step_delay[np.uint64(first + step)]
            arrival = arrival if cell < count else NEVER
            spare[np.uint64(step)], spare[np.uint64(next_time + step)] = cell, arrival
            soonest = min(soonest, arrival)
    time[out] = written


@helper
def pass_down(wiring: Wiring, trail: Trail, at: int, junction: int, limb: int, place: int) -> bool:
    """Write the context of a limb under an option, after this one. False if there is no room."""
    child, hop = wiring.limb_child[limb], wiring.limb_hop[limb] + place
    mass, spare, count = trail.mass, trail.spare_ints, trail.time[at]
    first, out = wiring.first_step[hop], end_of(wiring, trail, at, junction)
    steps = wiring.first_step[hop + 1] - first
    # The spare arrays are as long as the trail, and hold up to four copies of a context.
    if out + 4 * (steps + 1) * (count + 3) * lanes_of(wiring, junction) > len(mass):
        return False
    _merge_arrivals(wiring, trail, at, child, hop, out)
    size = trail.time[out] + 1
    for index in range(np.uint64(out), np.uint64(end_of(wiring, trail, out, child))):
        mass[index] = 0.0
    for lane in range(lanes_of(wiring, child)):
        above = wiring.lane_above[wiring.limb_lanes[limb] + lane]
        direct = wiring.lane_direct[wiring.first_lane[junction] + above] + place
        latest = wiring.lane_deadline[wiring.first_lane[child] + lane] - wiring.direct_delay[direct]
        by_direct = wiring.direct_p[direct]
        heard = cells_until(trail, at, latest) if by_direct else 0
        source, to = at + above * (count + 1), out + lane * size
        for step in range(steps):
            targets, p = steps + step * (count + 1), wiring.step_p[first + step]
            for cell in range(spare[step]):
                share = p * (1.0 - by_direct) if cell < heard else p
                target = np.uint64(to + spare[np.uint64(targets + cell)])
                mass[target] += share * mass[np.uint64(source + 1 + cell)]
        if wiring.is_tracked[child]:
            mass[to] = mass[source]
            for cell in range(heard):
                mass[to] += by_direct * mass[source + 1 + cell]
    return True


@helper
def _scrambled(word: int, odd: int) -> int:
    """Each bit of the result depends on every bit of the word."""
    product = np.uint64(word * odd)
    product = np.uint64(np.int64(product ^ (product >> np.uint64(32))) * 0x2545F4914F6CDD1D)
    return int(np.int64(product ^ (product >> np.uint64(29))))


@helper
def key_of(trail: Trail, at: int, end: int, mask: int) -> tuple[int, int]:
    """A 128-bit hash of a context and a mask: two sums over their words, each tied to its place."""
    one_odd, other_odd = wide(0x5851F42D4C957F2D), wide(0x369DEA0F31A53F85)
    one, other = _scrambled(~mask, one_odd), _scrambled(~mask, other_odd)
    count, place = trail.time[at], wide(0)
    for index in range(np.uint64(at), np.uint64(at + count + 1)):
        place += 0x14057B7EF767814F
        one += _scrambled(trail.time[index] + place, one_odd)
        other += _scrambled(trail.time[index] - place, other_odd)
    for index in range(np.uint64(at), np.uint64(end)):
        place += 0x14057B7EF767814F
        bits = wide(np.float64(trail.mass[index]).view(np.int64))
        word = (bits + (1 << _NOISE_BITS - 1)) >> _NOISE_BITS
        one += _scrambled(word + place, one_odd)
        other += _scrambled(word - place, other_odd)
    return one, other


@helper
def sketch(wiring: Wiring, times: Timetable, trail: Trail, at: int, junction: int) -> int:
    """Write a context's running sums to `spare_floats`, and its *sketch* after the context.

    A sketch is a context with fewer cells, in which light ones have moved to an earlier time. That
    can only help, so its ceiling holds for the context. Returns where it begins.
    """
    time, mass, sums = trail.time, trail.mass, trail.spare_floats
    count, lanes, out = time[at], lanes_of(wiring, junction), end_of(wiring, trail, at, junction)
    fullest = 0
    for lane in range(lanes):
        start, total = np.uint64(lane * (count + 1)), 0.0
        sums[start] = 0.0
        for cell in range(np.uint64(1), np.uint64(count + 1)):
            total += mass[np.uint64(at) + start + cell]
            sums[start + cell] = total
        if total > sums[fullest + count]:
            fullest = lane * (count + 1)
    allowed = _BLUR * sums[fullest + count] * (times.rows[junction] << times.shift[junction])
    cells, moved, first_cell = 0, np.inf, trail.spare_ints
    for cell in range(1, count + 1):
        delay = time[np.uint64(at + cell)] - time[np.uint64(out + cells)]
        moved += mass[np.uint64(at + fullest + cell)] * delay
        if not moved <= allowed:
            cells, moved = cells + 1, 0.0
            time[out + cells], first_cell[cells] = time[at + cell], cell
    time[out], first_cell[cells + 1] = cells, count + 1
    for lane in range(lanes):
        start, to = lane * (count + 1) - 1, out + lane * (cells + 1)
        mass[to] = mass[at + lane * (count + 1)]
        for cell in range(1, cells + 1):
            mass[to + cell] = sums[start + first_cell[cell + 1]] - sums[start + first_cell[cell]]
    return out


@helper
def mass_until(trail: Trail, at: int, lane: int, time: int) -> float:
    """From the running sums: a lane's mass that arrives at or before a time."""
    return float(trail.spare_floats[lane * (trail.time[at] + 1) + cells_until(trail, at, time)])


@helper
def chance_of(wiring: Wiring, trail: Trail, at: int, junction: int, leaf: int, place: int) -> float:
    """The probability that a leaf is reached, as far as that is credited here."""
    lane, deadline = wiring.leaf_lane[leaf], wiring.leaf_deadline[leaf]
    direct = wiring.lane_direct[wiring.first_lane[junction] + lane] + place
    by_direct, hop = wiring.direct_p[direct], wiring.leaf_hop[leaf] + place
    heard = (
        mass_until(trail, at, lane, deadline - wiring.direct_delay[direct]) if by_direct else 0.0
    )
    chance = trail.mass[at + lane * (trail.time[at] + 1)] + by_direct * heard
    for step in range(wiring.first_step[hop], wiring.first_step[hop + 1]):
        relayed = mass_until(trail, at, lane, deadline - wiring.step_delay[step])
        chance += wiring.step_p[step] * (relayed - by_direct * min(relayed, heard))
    return float(chance)


@helper
def reached_directly(
    wiring: Wiring, table: Ceilings, trail: Trail, at: int, junction: int, limb: int, place: int
) -> tuple[float, float]:
    """What direct links from here and above reach in a limb.

    Returns its weight, and its worth in the table by the sketch, in which more may be on time.
    """
    child, rough = wiring.limb_child[limb], end_of(wiring, trail, at, junction)
    reach = worth = 0.0
    for lane in range(lanes_of(wiring, child)):
        own, above = (
            wiring.first_lane[child] + lane,
            wiring.lane_above[wiring.limb_lanes[limb] + lane],
        )
        direct = wiring.lane_direct[wiring.first_lane[junction] + above] + place
        start, heard, roughly_heard = rough + above * (trail.time[rough] + 1), 0.0, 0.0
        if wiring.direct_p[direct]:
            latest = wiring.lane_deadline[own] - wiring.direct_delay[direct]
            heard = mass_until(trail, at, above, latest)
            for cell in range(cells_until(trail, rough, latest)):
                roughly_heard += trail.mass[np.uint64(start + 1 + cell)]
        reach += (trail.mass[start] + wiring.direct_p[direct] * heard) * wiring.lane_weight[own]
        worth += (trail.mass[start] + wiring.direct_p[direct] * roughly_heard) * table.lane_worth[
            own
        ]
    return reach, worth


@helper
def may_meet(
    wiring: Wiring, times: Timetable, demands: Demands, trail: Trail, at: int, junction: int
) -> bool:
    """False if some leaf below misses its least probability even with the best kits for it."""
    count, rows = trail.time[at], trail.spare_ints
    first, end = demands.first_demand[junction], demands.first_demand[junction + 1]
    for cell in range(1, count + 1 if first < end else 0):
        rows[cell] = row_of(wiring, times, junction, trail.time[at + cell])
    for demand in range(first, end):
        start, best = at + demands.lane[demand] * (count + 1), demands.first_chance[demand]
        chance = trail.mass[start]
        for cell in range(1, count + 1):
            chance += trail.mass[start + cell] * demands.chance[np.uint64(best + rows[cell])]
        if chance < demands.least[demand] - CHANCE_NOISE:
            return False
    return True


@helper
def _fit_cells(
    wiring: Wiring, times: Timetable, table: Ceilings, trail: Trail,
    at: int, junction: int, limb: int, place: int,
) -> tuple[int, float]:  # fmt: skip
    """Put what the direct links miss in terms of one of the child's profiles.

    Writes each cell's multiple after the context. Returns the profile, and a ceiling on what the
    masses beyond the multiples bring.
    """
    child, hop, count = wiring.limb_child[limb], wiring.limb_hop[limb] + place, trail.time[at]
    lanes, out = lanes_of(wiring, child), end_of(wiring, trail, at, junction)
    mass, stake = trail.mass[out + count + 1 :], trail.mass[out + count + 1 + lanes :]
    arriving, profile, beyond = 0.0, -1, 0.0
    for step in range(wiring.first_step[hop], wiring.first_step[hop + 1]):
        arriving += wiring.step_p[step]
    for cell in range(1, count + 1):
        # The fastest step stands for all, which can only raise what is attainable.
        time = trail.time[at + cell]
        row = row_of(wiring, times, child, time + wiring.step_delay[wiring.first_step[hop]])
        if row < 0:
            break
        for lane in range(lanes):
            above = wiring.lane_above[np.uint64(wiring.limb_lanes[limb] + lane)]
            direct = np.uint64(
                wiring.lane_direct[np.uint64(wiring.first_lane[junction] + above)] + place
            )
            deadline = wiring.lane_deadline[np.uint64(wiring.first_lane[child] + lane)]
            missed = 1.0 - wiring.direct_p[direct] * (
                time + wiring.direct_delay[direct] <= deadline
            )
            mass[lane] = missed * trail.mass[np.uint64(at + above * (count + 1) + cell)]
            attainable = times.first_attainable[child] + lane * times.rows[child] + row
            stake[lane] = table.attainable[np.uint64(attainable)]
        if profile < 0:
            profile = closest_profile(wiring, child, mass, stake)
        first = wiring.first_profile[child] + profile * lanes
        scale = trail.mass[out + cell] = fit(mass, stake, wiring.profile, first, lanes)
        for lane in range(lanes):
            beyond += stake[lane] * max(mass[lane] - scale * wiring.profile[first + lane], 0.0)
    return max(profile, 0), arriving * beyond


@helper
def ceiling_after(
    wiring: Wiring, times: Timetable, table: Ceilings, trail: Trail,
    at: int, junction: int, limb: int, place: int, mask: int,
) -> float:  # fmt: skip
    """On what a limb makes of the signal that a sketch sends it under an option."""
    child, hop = wiring.limb_child[limb], wiring.limb_hop[limb] + place
    steps = range(wiring.first_step[hop], wiring.first_step[hop + 1])
    lead = NEVER
    if trail.time[at] and len(steps):
        lead = max(trail.time[at + 1] + wiring.step_delay[steps.start], wiring.early[child])
    if lead > table.most_lead[child]:
        return -np.inf
    profile, ceiling, masses = 0, 0.0, at
    if len(table.attainable) and len(steps):
        profile, ceiling = _fit_cells(wiring, times, table, trail, at, junction, limb, place)
        masses = end_of(wiring, trail, at, junction)
    latest = NEVER if wiring.is_patient[child] else wiring.last[child]
    total = 0.0
    for step in steps:
        for cell in range(1, trail.time[at] + 1):
            if trail.time[np.uint64(at + cell)] + wiring.step_delay[step] > latest:
                break
            total += wiring.step_p[step] * trail.mass[np.uint64(masses + cell)]
    rung, upper = rung_of(table.share, total / wiring.top[child])
    line = line_of(wiring, times, child, mask, profile)
    is_due = table.most_lead[child] < NEVER
    for step in steps:
        high = low = 0.0
        for cell in range(1, trail.time[at] + 1):
            time = trail.time[np.uint64(at + cell)] + wiring.step_delay[step]
            row = row_of(wiring, times, child, lead if is_due and time <= latest else time)
            if row < 0:
                break
            rate, mass = (
                np.uint64((line + row) * RUNGS + rung),
                trail.mass[np.uint64(masses + cell)],
            )
            high += mass * table.rate[rate]
            low += mass * table.rate[rate + np.uint64(1)]
        ceiling += wiring.step_p[step] * (upper * high + (1.0 - upper) * low)
    return float(ceiling + table.idle[mask])
