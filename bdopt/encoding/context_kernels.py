"""Compiled: passing contexts down the tree, merging equal ones, and pricing each arc's gain.

A context is a list of cells for each class of terminals. A cell holds the probability that the
signal first arrives with some slack left before the deadline, and that no direct link has reached
the class already. Cells are sorted by slack.
"""

from typing import NamedTuple

import numpy as np

from bdopt.encoding.graph import Graph
from bdopt.encoding.hops import ALWAYS
from bdopt.encoding.packed import Packed
from bdopt.jit.arrays import Floats, Indices, Ints
from bdopt.jit.decorators import helper, kernel

REACHED = ALWAYS + 1
"""The slack of the cell that holds what direct links have reached, where that is tracked."""


_WORK_AT_A_TIME = 200_000
"""Arcs and links between two looks at the clock: a few milliseconds."""

_NOISE_BITS = 12
"""Probabilities that differ only in this many last bits count as equal."""


class Listing(NamedTuple):
    """The contexts so far. The `base_*` give where each shape begins, by rank from the root."""

    base_state: Ints
    base_arc: Ints
    base_link: Ints
    base_chance: Ints
    base_list: Ints
    first_cell: Ints
    slack: Ints
    mass: Floats
    tag: Indices
    chance: Floats


@helper
def _pass_down(
    packed: Packed,
    store: Listing,
    source: int,
    direct: int,
    hop: int,
    shape: int,
    track: bool,
    cursor: Ints,
    end: int,
) -> int:
    """Append the cells that one list of cells becomes after a hop, and return the new end."""
    slack, mass, step_delay = store.slack, store.mass, packed.step_delay
    begin, stop = store.first_cell[source], store.first_cell[source + 1]
    direct_delay, direct_p = packed.direct_delay[direct], packed.direct_p[direct]
    first_step = packed.first_step[hop]
    steps = packed.first_step[hop + 1] - first_step
    fastest, slowest = packed.fastest[shape], packed.slowest[shape]
    reached = 0.0
    if track:
        if stop > begin and slack[stop - 1] == REACHED:
            stop -= 1
            reached = mass[stop]
        for cell in range(begin, stop):
            if slack[cell] >= direct_delay:
                reached += mass[cell] * direct_p
    for step in range(steps):
        cursor[step] = begin
    first_new = end
    for _ in range(steps * (stop - begin)):
        least, taken = REACHED, 0
        for step in range(steps):
            if cursor[step] < stop:
                left = slack[cursor[step]]
                if left != ALWAYS:
                    left -= step_delay[first_step + step]
                if left < least:
                    least, taken = left, step
        cell = cursor[taken]
        cursor[taken] += 1
        share = mass[cell] * packed.step_p[first_step + taken]
        if slack[cell] >= direct_delay:
            share *= 1.0 - direct_p
        if least >= fastest and share > 0.0:
            if least >= slowest:
                least = ALWAYS
            if end > first_new and slack[end - 1] == least:
                mass[end - 1] += share
            else:
                slack[end], mass[end] = least, share
                end += 1
    if reached > 0.0:
        slack[end], mass[end] = REACHED, reached
        end += 1
    return end


@helper
def _rounded(mass: float) -> int:
    return (int(np.float64(mass).view(np.int64)) + (1 << _NOISE_BITS - 1)) >> _NOISE_BITS


@helper
def _same(store: Listing, one: int, other: int, classes: int) -> bool:
    shift = store.first_cell[other] - store.first_cell[one]
    for offset in range(1, classes + 1):
        if store.first_cell[other + offset] - store.first_cell[one + offset] != shift:
            return False
    for cell in range(store.first_cell[one], store.first_cell[one + classes]):
        if store.slack[cell] != store.slack[cell + shift]:
            return False
        if _rounded(store.mass[cell]) != _rounded(store.mass[cell + shift]):
            return False
    return True


@helper
def _scratch_sizes(packed: Packed, store: Listing, shape: int) -> tuple[int, int]:
    """Slots for a hash table of a shape's states, and the most steps in a hop that leads to it."""
    candidates = most_steps = 0
    for entry in range(packed.first_entry[shape], packed.first_entry[shape + 1]):
        parent = packed.entry_parent[entry]
        rank = len(packed.fastest) - 1 - parent
        candidates += store.base_arc[rank + 1] - store.base_arc[rank]
        for option in range(packed.first_option[parent + 1] - packed.first_option[parent]):
            hop = packed.entry_hop[entry] + option
            most_steps = max(most_steps, packed.first_step[hop + 1] - packed.first_step[hop])
    slots = 4
    while slots < 2 * candidates:
        slots *= 2
    return slots, most_steps


@helper
def _collect_states(
    packed: Packed,
    store: Listing,
    graph: Graph,
    shape: int,
    fold: bool,
    track: bool,
    table: Indices,
    cursor: Ints,
) -> int:
    """Find a shape's states and link its parents' arcs to them. -1 if the store is too small."""
    root = len(packed.fastest) - 1
    base_state, base_list = store.base_state[root - shape], store.base_list[root - shape]
    classes = packed.first_class[shape + 1] - packed.first_class[shape]
    entries = range(packed.first_entry[shape], packed.first_entry[shape + 1])
    slots, most_steps = len(table), len(cursor)
    for slot in range(slots):
        table[slot] = -1
    found = 0
    for entry in entries:
        parent = packed.entry_parent[entry]
        rank = root - parent
        options = packed.first_option[parent + 1] - packed.first_option[parent]
        parent_classes = packed.first_class[parent + 1] - packed.first_class[parent]
        branches = packed.first_branch[parent + 1] - packed.first_branch[parent]
        link = store.base_link[rank] + packed.entry_place[entry]
        for state in range(store.base_state[rank + 1] - store.base_state[rank]):
            for option in range(options):
                own = base_list + found * classes
                if own + classes >= len(store.first_cell) or base_state + found >= len(store.tag):
                    return -1
                begin = end = store.first_cell[own]
                for offset in range(classes):
                    above = packed.class_above[packed.entry_classes[entry] + offset]
                    source = store.base_list[rank] + state * parent_classes + above
                    cells = store.first_cell[source + 1] - store.first_cell[source]
                    if end + cells * most_steps + 1 > len(store.slack):
                        return -1
                    direct = packed.first_direct[packed.first_class[parent] + above] + option
                    hop = packed.entry_hop[entry] + option
                    end = _pass_down(packed, store, source, direct, hop, shape, track, cursor, end)
                    store.first_cell[own + offset + 1] = end
                scale = 1.0
                if fold and end > begin:
                    scale = 0.0
                    for cell in range(begin, end):
                        scale = max(scale, store.mass[cell])
                    for cell in range(begin, end):
                        store.mass[cell] /= scale
                tag = code = packed.option_tag[packed.first_option[parent] + option]
                for cell in range(begin, end):
                    code = (code + store.slack[cell] + _rounded(store.mass[cell])) * 0x9E3779B97F4A7
                    code ^= code >> 29
                slot = code & (slots - 1)
                while table[slot] >= 0 and not (
                    store.tag[base_state + table[slot]] == tag
                    and _same(store, base_list + table[slot] * classes, own, classes)
                ):
                    slot = (slot + 1) & (slots - 1)
                if table[slot] < 0:
                    table[slot] = found
                    store.tag[base_state + found] = tag
                    found += 1
                graph.child[link] = base_state + table[slot]
                graph.copies[link] = packed.entry_copies[entry]
                graph.scale[link] = scale
                link += branches
    return found


@helper
def _price_arcs(packed: Packed, store: Listing, graph: Graph, shape: int, track: bool) -> None:
    rank = len(packed.fastest) - 1 - shape
    first_class = packed.first_class[shape]
    classes = packed.first_class[shape + 1] - first_class
    branches = packed.first_branch[shape + 1] - packed.first_branch[shape]
    arc, link, chance = store.base_arc[rank], store.base_link[rank], store.base_chance[rank]
    cells, slack, mass = store.base_list[rank], store.slack, store.mass
    for state in range(store.base_state[rank], store.base_state[rank + 1]):
        for option in range(packed.first_option[shape + 1] - packed.first_option[shape]):
            gain = 0.0
            for offset in range(classes if branches and not track else 0):
                direct = packed.first_direct[first_class + offset] + option
                worth = packed.direct_p[direct] * packed.branch_weight[first_class + offset]
                for cell in range(
                    store.first_cell[cells + offset], store.first_cell[cells + offset + 1]
                ):
                    if slack[cell] >= packed.direct_delay[direct]:
                        gain += worth * mass[cell]
            for leaf in range(packed.first_leaf[shape], packed.first_leaf[shape + 1]):
                offset, hop = packed.leaf_class[leaf], packed.leaf_hop[leaf] + option
                direct = packed.first_direct[first_class + offset] + option
                step, last_step = packed.first_step[hop], packed.first_step[hop + 1]
                probability = relayed = 0.0
                for cell in range(
                    store.first_cell[cells + offset], store.first_cell[cells + offset + 1]
                ):
                    while step < last_step and packed.step_delay[step] <= slack[cell]:
                        relayed += packed.step_p[step]
                        step += 1
                    on_time = relayed
                    if slack[cell] == REACHED:
                        on_time = 1.0
                    elif slack[cell] >= packed.direct_delay[direct]:
                        on_time += (1.0 - relayed) * packed.direct_p[direct]
                    probability += mass[cell] * on_time
                gain += packed.leaf_weight[leaf] * probability
                if track:
                    store.chance[chance] = probability
                    chance += 1
            graph.option[arc] = packed.first_option[shape] + option
            graph.gain[arc] = gain
            arc += 1
            link += branches
            graph.first_link[arc] = link
        graph.first_arc[state + 1] = arc
        cells += classes


@kernel
def expand(
    packed: Packed, store: Listing, graph: Graph, rank: int, stop: int, fold: bool, track: bool
) -> tuple[int, bool]:
    """Expand shapes from one rank toward another, for a moment's worth of work.

    Returns the next rank, and whether it stopped because some array is too small.
    """
    root = len(packed.fastest) - 1
    enough = store.base_arc[rank] + store.base_link[rank] + _WORK_AT_A_TIME
    while rank < stop and store.base_arc[rank] + store.base_link[rank] < enough:
        shape = root - rank
        classes = packed.first_class[shape + 1] - packed.first_class[shape]
        states = 1
        if rank:
            slots, most_steps = _scratch_sizes(packed, store, shape)
            table, cursor = np.empty(slots, np.int32), np.empty(most_steps, np.int64)
            states = _collect_states(packed, store, graph, shape, fold, track, table, cursor)
        else:
            store.tag[0] = -1
            for cell in range(classes):
                store.slack[cell] = packed.class_deadline[packed.first_class[root] + cell]
                store.mass[cell] = 1.0
                store.first_cell[cell + 1] = cell + 1
        arcs = states * (packed.first_option[shape + 1] - packed.first_option[shape])
        branches = packed.first_branch[shape + 1] - packed.first_branch[shape]
        leaves = packed.first_leaf[shape + 1] - packed.first_leaf[shape] if track else 0
        store.base_state[rank + 1] = store.base_state[rank] + max(states, 0)
        store.base_arc[rank + 1] = store.base_arc[rank] + max(arcs, 0)
        store.base_link[rank + 1] = store.base_link[rank] + max(arcs, 0) * branches
        store.base_chance[rank + 1] = store.base_chance[rank] + max(arcs, 0) * leaves
        # No one reads the contexts of a shape without branches again, so the next overwrites them.
        store.base_list[rank + 1] = store.base_list[rank] + (states * classes if branches else 0)
        if (
            states < 0
            or store.base_arc[rank + 1] > len(graph.gain)
            or store.base_link[rank + 1] > len(graph.child)
            or store.base_chance[rank + 1] > len(store.chance)
        ):
            return rank, True
        _price_arcs(packed, store, graph, shape, track)
        rank += 1
    return rank, False
