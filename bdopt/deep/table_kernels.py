"""Compiled: the table of ceilings, from the leaves up.

A subtree's best worth is a maximum of linear functions of its context. So it is at most the mean,
by their masses, of the best worths of contexts with the same total mass and a single arrival time:
as if each arrival could have its own plan. The table holds those, by time and mass.

At a junction that is due, a late arrival with a plan of its own would escape the cost of being in
time. There the whole mass counts as arriving with the lead instead, which can only help it.
"""

from typing import NamedTuple

import numpy as np

from bdopt.deep.layout import CHANCE_NOISE, NEVER, RUNGS, Ceilings, Timetable, Wiring
from bdopt.deep.reading import closest_profile, fit, line_of, row_of, rung_of
from bdopt.deep.rows import add_chances, add_multiple, add_to_each, clear, look_ahead, rows_until
from bdopt.jit.arrays import Floats, wide
from bdopt.jit.decorators import helper, lean_kernel

_RULED_OUT = -1e200
"""The rate of a row that breaks a lead. It is finite, so that no mass times it is 0."""


class Desk(NamedTuple):
    """Room for the sums of one option."""

    gain: Floats
    """By lane and row: what a unit of mass gains at once."""
    best: Floats
    """By lane and row: what it can gain further down, at any toll."""
    onward: Floats
    """The same for one limb, by the child's lanes."""
    slope: Floats
    """By profile and row: what a unit of mass gains outside the children's tables."""
    total: Floats
    """By profile, row and rung: what it gains within them."""
    blend: Floats
    """By row and rung: a child's rates, summed over the steps of a hop."""
    arriving: Floats
    """By row: the probability of those steps."""
    mass: Floats
    stake: Floats


@helper
def _credit_direct_links(
    wiring: Wiring, times: Timetable, table: Ceilings, desk: Desk,
    junction: int, limb: int, place: int,
) -> None:  # fmt: skip
    """Add to `gain` what they reach in a limb, and to `best` the most that the relay adds."""
    child, copies, rows = wiring.limb_child[limb], wiring.limb_copies[limb], times.rows[junction]
    lanes = wiring.first_lane[child + 1] - wiring.first_lane[child]
    at = times.first_attainable[child]
    look_ahead(wiring, times, junction, limb, place, table.attainable, at, lanes, desk.onward)
    for lane in range(lanes):
        above = wiring.lane_above[wiring.limb_lanes[limb] + lane]
        direct = wiring.lane_direct[wiring.first_lane[junction] + above] + place
        latest = wiring.lane_deadline[wiring.first_lane[child] + lane] - wiring.direct_delay[direct]
        p, heard = copies * wiring.direct_p[direct], rows_until(times, junction, latest)
        add_to_each(
            desk.gain, above * rows, p * table.lane_worth[wiring.first_lane[child] + lane], heard
        )
        add_multiple(desk.best, above * rows, 1.0 * copies, desk.onward, lane * rows, rows)
        add_multiple(desk.best, above * rows, -p, desk.onward, lane * rows, heard)


@helper
def _fit_stretch(
    wiring: Wiring, times: Timetable, desk: Desk,
    junction: int, limb: int, place: int, profile: int, begin: int,
) -> tuple[int, int, float]:  # fmt: skip
    """For the rows from `begin` in which the same direct links are on time.

    Returns their end, and the child's profile and its multiple. Credits the mass beyond that.
    """
    child, rows = wiring.limb_child[limb], times.rows[junction]
    lanes, end = wiring.first_lane[child + 1] - wiring.first_lane[child], rows
    own = wiring.first_profile[junction]
    own += profile * (wiring.first_lane[junction + 1] - wiring.first_lane[junction])
    for lane in range(lanes):
        above = wiring.lane_above[wiring.limb_lanes[limb] + lane]
        direct = wiring.lane_direct[wiring.first_lane[junction] + above] + place
        latest = wiring.lane_deadline[wiring.first_lane[child] + lane] - wiring.direct_delay[direct]
        heard = rows_until(times, junction, latest) if wiring.direct_p[direct] else 0
        desk.mass[lane], desk.stake[lane] = (
            wiring.profile[own + above],
            desk.onward[lane * rows + begin],
        )
        if heard > begin:
            desk.mass[lane] *= 1.0 - wiring.direct_p[direct]
            end = min(end, heard)
    chosen = closest_profile(wiring, child, desk.mass, desk.stake)
    at = wiring.first_profile[child] + chosen * lanes
    scale = fit(desk.mass, desk.stake, wiring.profile, at, lanes)
    for lane in range(lanes):
        spare = wiring.limb_copies[limb] * (desk.mass[lane] - scale * wiring.profile[at + lane])
        if spare > 0.0:
            add_multiple(
                desk.slope,
                profile * rows + begin,
                spare,
                desk.onward,
                lane * rows + begin,
                end - begin,
            )
    return int(end), chosen, scale


@helper
def _add_child(
    wiring: Wiring, times: Timetable, table: Ceilings, desk: Desk,
    junction: int, limb: int, place: int, line: int, scale: float, first: int, begin: int, end: int,
) -> None:  # fmt: skip
    """Add a child's rates to the rows `begin..end` of `total`, which are counted from `first`."""
    child, hop = wiring.limb_child[limb], wiring.limb_hop[limb] + place
    blend, total, rate = desk.blend, desk.total, table.rate
    clear(blend, (end - begin + 1) * RUNGS)
    clear(desk.arriving, end - begin)
    steps, most_lead = (
        range(wiring.first_step[hop], wiring.first_step[hop + 1]),
        table.most_lead[child],
    )
    for step in steps:
        p, delay = (
            wiring.step_p[step],
            wiring.step_delay[steps.start if most_lead < NEVER else step],
        )
        start = times.first_time[junction] + delay
        for row in range(begin, end):
            time = start + (row << times.shift[junction])
            target = row_of(wiring, times, child, time)
            if target < 0 or max(time, wiring.early[child]) > most_lead:
                break
            desk.arriving[np.uint64(row - begin)] += p
            add_multiple(
                blend, (row - begin) * RUNGS, p, rate, (line + target) * RUNGS, wide(RUNGS)
            )
    factor, known, shift, upper = scale * wiring.limb_copies[limb], 0.0, 0, 0.0
    for row in range(end - begin):
        if not desk.arriving[row]:
            if most_lead < NEVER:
                desk.slope[first + begin + row] = _RULED_OUT
            continue
        if desk.arriving[row] != known:
            # As the rungs fall by a fixed ratio, a hop shifts them all alike.
            known = desk.arriving[row]
            height = known * scale * wiring.top[junction] / wiring.top[child]
            shift, upper = rung_of(table.share, height)
        at, to = np.uint64(row * RUNGS + shift), np.uint64((first + begin + row) * RUNGS)
        lowest, within = blend[row * RUNGS + RUNGS - 1], np.uint64(RUNGS - 1 - shift)
        for rung in range(np.uint64(RUNGS)):
            chord = upper * blend[at + rung] + (1.0 - upper) * blend[at + rung + np.uint64(1)]
            total[to + rung] += factor * (chord if rung < within else lowest)


@helper
def _sum_option(
    wiring: Wiring, times: Timetable, table: Ceilings, desk: Desk, junction: int, option: int
) -> None:
    """Write to `slope` and `total` what a unit of mass brings under an option, and what it can."""
    place, rows = wiring.place[option], times.rows[junction]
    lanes = wiring.first_lane[junction + 1] - wiring.first_lane[junction]
    profiles = (wiring.first_profile[junction + 1] - wiring.first_profile[junction]) // lanes
    has_direct_links = len(table.attainable) > 0
    clear(desk.gain, lanes * rows)
    clear(desk.best, lanes * rows)
    clear(desk.slope, profiles * rows)
    clear(desk.total, profiles * rows * RUNGS)
    for leaf in range(wiring.first_leaf[junction], wiring.first_leaf[junction + 1]):
        worth = max(table.weight[junction], 0.0) * wiring.leaf_weight[leaf] + table.guide[leaf]
        at = wiring.leaf_lane[leaf] * rows
        add_chances(wiring, times, junction, leaf, place, worth, desk.gain, at)
    for limb in range(wiring.first_limb[junction], wiring.first_limb[junction + 1]):
        mask = wiring.mask_after[wiring.limb_masks[limb] + option - wiring.first_option[junction]]
        if has_direct_links:
            _credit_direct_links(wiring, times, table, desk, junction, limb, place)
        for profile in range(profiles):
            end = wide(0)
            while end < rows:
                begin, end, chosen, scale = end, rows, 0, 1.0
                if has_direct_links:
                    end, chosen, scale = _fit_stretch(
                        wiring, times, desk, junction, limb, place, profile, begin
                    )
                line = line_of(wiring, times, wiring.limb_child[limb], mask, chosen)
                _add_child(
                    wiring, times, table, desk,
                    junction, limb, place, line, scale, profile * rows, begin, end,
                )  # fmt: skip
    for profile in range(profiles):
        for lane in range(lanes):
            missed = wiring.profile[wiring.first_profile[junction] + profile * lanes + lane]
            add_multiple(desk.slope, profile * rows, missed, desk.gain, lane * rows, rows)
    for index in range(lanes * rows if has_direct_links else 0):
        at = times.first_attainable[junction] + index
        table.attainable[at] = max(table.attainable[at], desk.gain[index] + desk.best[index])


@helper
def _weigh_lanes(wiring: Wiring, table: Ceilings, junction: int) -> float:
    """Write a junction's `lane_worth`. Returns what the guide takes back for its leaves' minima."""
    first, owed = wiring.first_lane[junction], 0.0
    for leaf in range(wiring.first_leaf[junction], wiring.first_leaf[junction + 1]):
        worth = max(table.weight[junction], 0.0) * wiring.leaf_weight[leaf] + table.guide[leaf]
        table.lane_worth[first + wiring.leaf_lane[leaf]] += worth
        owed += table.guide[leaf] * (wiring.leaf_minimum[leaf] - CHANCE_NOISE)
    for limb in range(wiring.first_limb[junction], wiring.first_limb[junction + 1]):
        child = wiring.limb_child[limb]
        for lane in range(wiring.first_lane[child + 1] - wiring.first_lane[child]):
            worth = wiring.limb_copies[limb] * table.lane_worth[wiring.first_lane[child] + lane]
            table.lane_worth[first + wiring.lane_above[wiring.limb_lanes[limb] + lane]] += worth
    return owed


@helper
def _unlit(wiring: Wiring, table: Ceilings, junction: int, option: int) -> float:
    """An option's worth without any signal."""
    worth = -table.toll[option]
    for limb in range(wiring.first_limb[junction], wiring.first_limb[junction + 1]):
        mask = wiring.mask_after[wiring.limb_masks[limb] + option - wiring.first_option[junction]]
        worth += wiring.limb_copies[limb] * table.idle[mask]
    return float(worth)


@helper
def _keep_better(
    wiring: Wiring, times: Timetable, table: Ceilings, desk: Desk,
    junction: int, mask: int, outlay: float,
) -> None:  # fmt: skip
    """Raise a mask's rates to those of the option on the desk, which costs so much over idling."""
    rows, charge = times.rows[junction], desk.blend
    lanes = wiring.first_lane[junction + 1] - wiring.first_lane[junction]
    for rung in range(RUNGS):
        charge[rung] = outlay / (wiring.top[junction] * table.share[rung])
    for profile in range(
        (wiring.first_profile[junction + 1] - wiring.first_profile[junction]) // lanes
    ):
        line = line_of(wiring, times, junction, mask, profile)
        for row in range(rows):
            at, to = np.uint64((profile * rows + row) * RUNGS), np.uint64((line + row) * RUNGS)
            slope = desk.slope[profile * rows + row]
            for rung in range(np.uint64(RUNGS)):
                own, held = slope + desk.total[at + rung] - charge[rung], table.rate[to + rung]
                table.rate[to + rung] = own if own > held else held


@lean_kernel
def fill(wiring: Wiring, times: Timetable, table: Ceilings, desk: Desk) -> None:
    """`idle` must start at minus infinity, and the other results at 0."""
    for junction in range(len(wiring.top)):
        owed = _weigh_lanes(wiring, table, junction)
        first, end = wiring.first_option[junction], wiring.first_option[junction + 1]
        masks = range(wiring.first_mask[junction], wiring.first_mask[junction + 1])
        for option in range(first, end):
            unlit = _unlit(wiring, table, junction, option) - owed
            for mask in masks:
                if wiring.allows[wiring.first_allowance[mask] + option - first]:
                    table.idle[mask] = max(table.idle[mask], unlit)
        if table.most_lead[junction] < NEVER:
            lines = times.first_line[junction + 1] - times.first_line[junction]
            add_to_each(
                table.rate,
                times.first_line[junction] * RUNGS,
                np.float64(_RULED_OUT),
                lines * RUNGS,
            )
        for option in range(first, end):
            unlit = _unlit(wiring, table, junction, option) - owed
            if unlit > -np.inf:
                _sum_option(wiring, times, table, desk, junction, option)
                for mask in masks:
                    if wiring.allows[wiring.first_allowance[mask] + option - first]:
                        outlay = table.idle[mask] - unlit
                        _keep_better(wiring, times, table, desk, junction, mask, outlay)
