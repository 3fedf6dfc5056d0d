"""Compiled bounds on the frontier of a region: a range of volumes for each type.

Over its range a production cost lies above its chord, so options have linear prices. One sweep
then maximises `reach - slope * cost` for many slopes at once, and each gives a line over the
region's frontier. Costs fall into *bins*, which begin at `edges`.
"""

from typing import NamedTuple

import numpy as np

from bdopt.encoding.graph import Graph
from bdopt.jit.arrays import Flags, Floats, Ints
from bdopt.jit.decorators import helper, kernel
from bdopt.model.question import REACH_NOISE

TRACKS = 32
"""A sweep works on one slope in each, and so many fill the vector instructions several times. The
first slope is 0, and the last track finds the least cost."""

_PLANS_TRACED = 3
"""Those at the two ends of the live bins, and one between."""

_SUM_NOISE = 10 * REACH_NOISE
"""A track adds reaches and costs, which may cancel, so it errs by more than a reach alone."""

_COST_NOISE = 1e-9
"""In units of money: a least cost that is whole must not fall into the bin below."""


class CostArrays(NamedTuple):
    first_option: Ints
    copies: Floats
    base: Floats
    """By option, its cost without production."""
    order: Ints
    first_item: Ints
    """By order. An item is so many `units` of one `kind`."""
    kind: Ints
    units: Floats
    first_line: Ints
    """By type. A line is a subtype."""
    fixed: Floats
    rate: Floats
    edges: Floats


class Scratch(NamedTuple):
    known: Floats
    """By bin, a reach that any point in it must exceed."""
    price: Floats
    """By option; negative if it is ruled out."""
    chord: Floats
    value: Floats
    """By state and track."""
    is_reached: Flags
    slope: Floats
    height: Floats
    """By track: no plan of the region reaches more than `height + slope * cost`."""
    hidden: Floats
    """By type, the cost that chords hid in the plans that were traced."""
    volume: Floats
    """Of the last of those plans."""


@helper
def _production(catalogue: CostArrays, kind: int, volume: float) -> float:
    cost = np.inf if volume else 0.0
    for line in range(catalogue.first_line[kind], catalogue.first_line[kind + 1]):
        cost = min(cost, catalogue.fixed[line] + catalogue.rate[line] * volume)
    return cost


@kernel
def narrow(
    catalogue: CostArrays, scratch: Scratch, top: int, low: Floats, high: Floats, most_cost: float
) -> float:
    """Cut the ranges to what can occur with the root's option `top`, and price the options.

    Returns the cost that no option carries, or infinity if the region has no plan.
    """
    price, kinds = scratch.price, len(low)
    room = most_cost
    for kind in range(kinds):
        room -= _production(catalogue, kind, low[kind])
    # Production costs never fall with volume, so a type has what the others' least volumes leave.
    for kind in range(kinds):
        own_room, affordable = room + _production(catalogue, kind, low[kind]), 0.0
        for line in range(catalogue.first_line[kind], catalogue.first_line[kind + 1]):
            left, rate = own_room - catalogue.fixed[line], catalogue.rate[line]
            if left >= 0:
                affordable = max(affordable, np.floor(left / rate) if rate else np.inf)
        high[kind] = min(high[kind], affordable)
    # An option that alone orders too much is out, and the rest limit the volumes in turn.
    most, total = np.zeros(kinds), np.zeros(kinds)
    for shape in range(len(catalogue.copies)):
        for option in range(catalogue.first_option[shape], catalogue.first_option[shape + 1]):
            first = catalogue.first_item[catalogue.order[option]]
            last = catalogue.first_item[catalogue.order[option] + 1]
            fits = option == top or shape < len(catalogue.copies) - 1
            for item in range(first, last):
                fits &= catalogue.units[item] <= high[catalogue.kind[item]]
            price[option] = catalogue.base[option] if fits else -1.0
            for item in range(first, last if fits else first):
                kind = catalogue.kind[item]
                most[kind] = max(most[kind], catalogue.units[item])
        for kind in range(kinds):
            total[kind] += catalogue.copies[shape] * most[kind]
            most[kind] = 0.0
    fixed = 0.0
    for kind in range(kinds):
        high[kind] = min(high[kind], total[kind])
        if high[kind] < low[kind]:
            return np.inf
        least = _production(catalogue, kind, low[kind])
        rise = _production(catalogue, kind, high[kind]) - least
        scratch.chord[kind] = (
            rise / (high[kind] - low[kind]) if low[kind] < high[kind] else least / max(1, low[kind])
        )
        fixed += least - scratch.chord[kind] * low[kind]
    for option in range(len(price)):
        order = catalogue.order[option]
        for item in range(catalogue.first_item[order], catalogue.first_item[order + 1]):
            if price[option] >= 0:
                price[option] += catalogue.units[item] * scratch.chord[catalogue.kind[item]]
    return fixed


@kernel
def sweep(graph: Graph, scratch: Scratch, fixed: float, gentlest: float, steepest: float) -> None:
    """Draw the lines, over the states that the permitted options lead to."""
    price, value, is_reached, slope = (
        scratch.price,
        scratch.value,
        scratch.is_reached,
        scratch.slope,
    )
    worth, total, best = np.ones(TRACKS), np.empty(TRACKS), np.empty(TRACKS)
    for track in range(1, TRACKS - 1):
        slope[track] = gentlest * (steepest / gentlest) ** ((track - 1) / (TRACKS - 3))
    slope[0], slope[-1], worth[-1] = 0.0, 1.0, 0.0
    for state in range(len(is_reached)):
        is_reached[state] = state == 0
    for state in range(len(is_reached)):
        if is_reached[state]:
            for arc in range(graph.first_arc[state], graph.first_arc[state + 1]):
                if price[graph.option[arc]] >= 0:
                    for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
                        is_reached[graph.child[link]] = True
    for state in range(len(is_reached) - 1, -1, -1):
        if not is_reached[state]:
            continue
        for track in range(TRACKS):
            best[track] = -np.inf
        for arc in range(graph.first_arc[state], graph.first_arc[state + 1]):
            cost, gain = price[graph.option[arc]], graph.gain[arc]
            if cost < 0:
                continue
            for track in range(TRACKS):
                total[track] = worth[track] * gain - slope[track] * cost
            for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
                below, copies = np.uint64(TRACKS * graph.child[link]), float(graph.copies[link])
                for track in range(TRACKS):
                    total[track] += copies * value[below + np.uint64(track)]
            for track in range(TRACKS):
                best[track] = total[track] if total[track] > best[track] else best[track]
        for track in range(TRACKS):
            value[np.uint64(TRACKS * state + track)] = best[track]
    for track in range(TRACKS):
        # Rounding in the sums must not pull a sloping line under a plan.
        margin = (
            _SUM_NOISE * (value[0] + abs(value[track]) + slope[track] * fixed) if track else 0.0
        )
        if track == TRACKS - 1:
            margin = _SUM_NOISE * (abs(value[track]) + fixed)
        scratch.height[track] = value[track] - slope[track] * fixed + margin


@helper
def _lowest_track(scratch: Scratch, cost: float) -> int:
    lowest, least = 0, np.inf
    for track in range(TRACKS - 1):
        reach = scratch.height[track] + scratch.slope[track] * cost
        if reach < least:
            lowest, least = track, reach
    return lowest


@helper
def _place(rising: Floats, limit: float) -> int:
    """How many entries lie below a limit."""
    first, last = 0, len(rising)
    while first < last:
        middle = (first + last) // 2
        first, last = (middle + 1, last) if rising[middle] < limit else (first, middle)
    return first


@kernel
def live_bins(edges: Floats, scratch: Scratch, first: int, last: int) -> tuple[int, int, int, int]:
    """The first and last bin in which the lines pass what is known, and the lowest line in each."""
    known, gentle = scratch.known, 0
    if not scratch.height[0] > -np.inf:
        return 1, 0, 0, 0
    # No plan is in a bin that ends below the least cost, which is `-height[-1]`.
    first = max(first, _place(edges, 1 - scratch.height[-1] + _COST_NOISE) - 2)
    # The lines rise, so their reach at the dear end bounds all cheaper bins too: those where as
    # much is known are dropped.
    while first <= last:
        gentle = _lowest_track(scratch, edges[last + 1] - 1)
        reach = scratch.height[gentle] + scratch.slope[gentle] * (edges[last + 1] - 1)
        if reach * (1 - REACH_NOISE) > known[last]:
            break
        last = min(last, _place(known, reach * (1 - REACH_NOISE))) - 1
    # What is known rises too, so no point is new before every line has passed `known[first]`.
    while first < last:
        needed = 0.0
        for track in range(1, TRACKS - 1):
            needed = max(needed, (known[first] - scratch.height[track]) / scratch.slope[track])
        later = _place(edges, needed) - 1
        if later <= first:
            break
        first = min(later, last)
    return first, last, _lowest_track(scratch, edges[min(first, len(known))]), gentle


@kernel
def trace(
    graph: Graph, catalogue: CostArrays, scratch: Scratch, low: Floats, steep: int, gentle: int
) -> None:
    """Follow the plans of some tracks: they add to what is known, and show where chords sag."""
    price, volume, known = scratch.price, scratch.volume, scratch.known
    times = np.zeros(len(scratch.is_reached))
    for kind in range(len(low)):
        scratch.hidden[kind] = 0.0
    for turn in range(_PLANS_TRACED):
        # The middle track comes last.
        track = (steep, gentle, (steep + gentle) // 2)[turn]
        times[0], cost, reach = 1.0, 0.0, 0.0
        for kind in range(len(low)):
            volume[kind] = 0.0
        for state in range(len(times)):
            copies = times[state]
            if not copies:
                continue
            times[state], best, chosen = 0.0, -np.inf, 0
            for arc in range(graph.first_arc[state], graph.first_arc[state + 1]):
                if price[graph.option[arc]] >= 0:
                    total = graph.gain[arc] - scratch.slope[track] * price[graph.option[arc]]
                    for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
                        total += (
                            graph.copies[link] * scratch.value[TRACKS * graph.child[link] + track]
                        )
                    if total > best:
                        best, chosen = total, arc
            option = graph.option[chosen]
            cost += copies * catalogue.base[option]
            reach += copies * graph.gain[chosen]
            order = catalogue.order[option]
            for item in range(catalogue.first_item[order], catalogue.first_item[order + 1]):
                volume[catalogue.kind[item]] += copies * catalogue.units[item]
            for link in range(graph.first_link[chosen], graph.first_link[chosen + 1]):
                times[graph.child[link]] += copies * graph.copies[link]
        for kind in range(len(low)):
            made = _production(catalogue, kind, volume[kind])
            on_chord = _production(catalogue, kind, low[kind])
            on_chord += scratch.chord[kind] * (volume[kind] - low[kind])
            scratch.hidden[kind] += max(0.0, made - on_chord)
            cost += made
        # Only dearer bins learn of it, so that its own region stays open until it is tabulated.
        for place in range(_place(catalogue.edges, cost + 1), len(known)):
            if known[place] >= reach:
                break
            known[place] = reach
