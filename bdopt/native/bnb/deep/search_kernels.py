"""Compiled: passing exact contexts down, bounding them by the table, and searching among them."""

import math

import numpy as np

from bdopt.encoding.graph import Graph
from bdopt.encoding.packed import Packed
from bdopt.jit.decorators import helper, kernel
from bdopt.native.bnb.deep.layout import Cells, Notes, Recurrence, Stack, Table, Timetable

FINISHED, PAUSED, NEEDS_STATES, NEEDS_CELLS = range(4)
STATES, INDEXED, DEPTH, STEPS = range(4)

_NOISE_BITS = 12
_TYPICALLY_MISSED = 0.3
"""About this share of the attainable reach is not worth its cost."""


@helper
def _pass_down(
    packed: Packed, times: Timetable, cells: Cells, at: int, entry: int, option: int, out: int
) -> bool:
    """Write the context of a branch under an option. False if there is no room for it."""
    time, mass, place = cells.time, cells.mass, cells.place
    shape, child = packed.entry_parent[entry], packed.entry_shape[entry]
    width, own_width, count = times.width[shape], times.width[child], time[at]
    hop = packed.entry_hop[entry] + option
    first_step = packed.first_step[hop]
    steps = packed.first_step[hop + 1] - first_step
    if out + (steps * count + 1) * own_width + steps >= len(time):
        return False
    early, last, written = times.early[child], times.last[child], 0
    cursors = steps * count
    for step in range(steps):
        place[cursors + step] = 0
    for _ in range(steps * count):
        soonest, taken = 2**62, 0
        for step in range(steps):
            if place[cursors + step] < count:
                arrival = (
                    time[at + 1 + place[cursors + step]] + packed.step_delay[first_step + step]
                )
                if arrival < soonest:
                    soonest, taken = arrival, step
        if soonest > last and not times.is_patient[child]:
            break
        soonest = min(max(soonest, early), last + 1)
        if not written or time[out + written] != soonest:
            written += 1
            time[out + written] = soonest
        place[taken * count + place[cursors + taken]] = written
        place[cursors + taken] += 1
    time[out] = written
    for cell in range(out, out + (written + 1) * own_width):
        mass[cell] = 0.0
    for column in range(own_width):
        above = packed.class_above[packed.entry_classes[entry] + column] if width > 1 else 0
        direct = packed.first_direct[packed.first_class[shape] + above] + option
        direct_p = packed.direct_p[direct]
        in_time = packed.class_deadline[packed.first_class[shape] + above]
        in_time -= packed.direct_delay[direct]
        for step in range(steps):
            p = packed.step_p[first_step + step]
            for cell in range(place[cursors + step]):
                share = p * mass[at + (cell + 1) * width + above]
                if time[at + 1 + cell] <= in_time:
                    share *= 1.0 - direct_p
                mass[out + place[step * count + cell] * own_width + column] += share
        if times.is_watched[child]:
            reached = mass[at + above]
            for cell in range(1, count + 1):
                if time[at + cell] <= in_time:
                    reached += direct_p * mass[at + cell * width + above]
            mass[out + column] = reached
    return True


@helper
def _gains(
    packed: Packed, times: Timetable, cells: Cells, at: int, shape: int, option: int
) -> bool:
    """Write to `scratch` what an option gains at once, by column. False if a minimum is missed."""
    time, mass, width, count = cells.time, cells.mass, times.width[shape], cells.time[at]
    first_class, is_enough = packed.first_class[shape], True
    for column in range(width):
        direct = packed.first_direct[first_class + column] + option
        in_time = packed.class_deadline[first_class + column] - packed.direct_delay[direct]
        on_time = 0.0
        for cell in range(1, count + 1 if packed.direct_p[direct] else 0):
            if time[at + cell] <= in_time:
                on_time += mass[at + cell * width + column]
        worth = packed.direct_p[direct] * packed.branch_weight[first_class + column]
        cells.scratch[column] = on_time * worth
    for leaf in range(packed.first_leaf[shape], packed.first_leaf[shape + 1]):
        own_class, hop = packed.leaf_class[leaf], packed.leaf_hop[leaf] + option
        column = own_class if width > 1 else 0
        direct = packed.first_direct[first_class + own_class] + option
        step, last_step = packed.first_step[hop], packed.first_step[hop + 1]
        probability = relayed = 0.0
        for cell in range(count, 0, -1):
            slack = packed.class_deadline[first_class + own_class] - time[at + cell]
            while step < last_step and packed.step_delay[step] <= slack:
                relayed += packed.step_p[step]
                step += 1
            by_direct = packed.direct_p[direct] if slack >= packed.direct_delay[direct] else 0.0
            probability += mass[at + cell * width + column] * (relayed + (1 - relayed) * by_direct)
        cells.scratch[column] += packed.leaf_weight[leaf] * probability
        is_enough &= probability + mass[at + column] >= packed.leaf_minimum[leaf]
    return is_enough


@helper
def _level(times: Timetable, cells: Cells, at: int, shape: int) -> tuple[float, float]:
    """Put a context in the table's terms: one mass to a cell, and its row in place of its time.

    Returns their total, and the most reach that masses beyond those can bring.
    """
    time, mass, width = cells.time, cells.mass, times.width[shape]
    total = beyond = 0.0
    for cell in range(1, time[at] + 1):
        row = time[at + cell] - times.first_time[shape]
        if times.stride[shape] > 1:
            row //= times.stride[shape]
        if width > 1:
            attainable = times.first_attainable[shape] + row * width
            least, most, reach, weight = np.inf, 0.0, 0.0, 0.0
            for column in range(width):
                rate = times.attainable[attainable + column]
                if rate > 0:
                    own = mass[at + cell * width + column]
                    least, most = min(least, own), max(most, own)
                    reach += rate * own
                    weight += rate
            # Either all classes get the most mass, or what they have over the least is free.
            spare = max(reach - least * weight, 0.0) if weight else 0.0
            is_free = _TYPICALLY_MISSED * spare < most * weight - reach
            mass[at + cell] = least if is_free else most
            beyond += spare if is_free else 0.0
        time[at + cell] = times.first_row[shape] + row
        total += mass[at + cell]
    return total, beyond


@helper
def _add_attainable(packed: Packed, times: Timetable, cells: Cells, at: int, entry: int) -> None:
    """Add to `scratch` the most that each class can reach in a branch's context."""
    child = packed.entry_shape[entry]
    width, is_by_class = times.width[child], times.width[packed.entry_parent[entry]] > 1
    for cell in range(1, cells.time[at] + 1):
        row = (cells.time[at + cell] - times.first_time[child]) // times.stride[child]
        for column in range(width):
            above = packed.class_above[packed.entry_classes[entry] + column] if is_by_class else 0
            rate = times.attainable[times.first_attainable[child] + row * width + column]
            reach = rate * cells.mass[at + cell * width + column]
            cells.scratch[above] += packed.entry_copies[entry] * reach


@kernel
def derive(packed: Packed, times: Timetable, cells: Cells, recurrence: Recurrence) -> int:
    """Write the recurrence and `attainable` from a certain signal in each row. Counts the terms."""
    choice = terms = 0
    at = np.int64(0).item()  # A literal would have the helpers compiled twice.
    recurrence.first_term[0] = 0
    for shape in range(len(times.top)):
        width = times.width[shape]
        out = 2 * width
        for row in range(times.first_row[shape + 1] - times.first_row[shape]):
            cells.time[0], cells.time[1] = 1, times.first_time[shape] + row * times.stride[shape]
            for column in range(width):
                cells.mass[column], cells.mass[width + column] = 0.0, 1.0
            for option in range(packed.first_option[shape + 1] - packed.first_option[shape]):
                _gains(packed, times, cells, at, shape, option)
                gain = 0.0
                for column in range(width):
                    gain += cells.scratch[column]
                for branch in range(packed.first_branch[shape], packed.first_branch[shape + 1]):
                    entry = times.branch_entry[branch]
                    child, copies = packed.entry_shape[entry], packed.entry_copies[entry]
                    _pass_down(packed, times, cells, at, entry, option, out)
                    _add_attainable(packed, times, cells, out, entry)
                    total, beyond = _level(times, cells, out, child)
                    gain += copies * beyond
                    for cell in range(out + 1, out + 1 + cells.time[out] if total else 0):
                        recurrence.term_row[terms] = cells.time[cell]
                        recurrence.term_weight[terms] = copies * cells.mass[cell] / total
                        recurrence.term_factor[terms] = total * times.top[shape] / times.top[child]
                        terms += 1
                recurrence.gain[choice] = gain
                choice += 1
                recurrence.first_term[choice] = terms
                for column in range(width):
                    own = times.first_attainable[shape] + row * width + column
                    times.attainable[own] = max(times.attainable[own], cells.scratch[column])
    return terms


@helper
def _ceiling(
    times: Timetable, table: Table, cells: Cells, at: int, shape: int, variant: int
) -> float:
    """On a context's worth: each arrival may have its own plan, as if all the mass came then."""
    share, columns, variants = table.share, len(table.share), len(table.idle) // len(times.top)
    total, beyond = _level(times, cells, at, shape)
    ceiling = table.idle[shape * variants + variant] + table.on_reach * beyond
    if total:
        height = total / times.top[shape]
        column, upper, lower = columns - 2, 0.0, height / share[columns - 1]
        if height > share[columns - 1]:
            column = min(max(int(math.log(height) / math.log(share[1])), 0), column)
            upper = (height - share[column + 1]) / (share[column] - share[column + 1])
            lower = 1.0 - upper
        lift = 0.0
        for cell in range(at + 1, at + 1 + cells.time[at]):
            own = np.uint64((cells.time[cell] * variants + variant) * columns + column)
            chord = upper * table.lift[own] + lower * table.lift[own + np.uint64(1)]
            lift += cells.mass[cell] * chord
        ceiling += lift / total
    return float(ceiling)


@helper
def _mixed(code: int, word: int, odd: int) -> int:
    product = np.uint64((code ^ word) * odd)
    product = np.uint64(np.int64(product ^ (product >> np.uint64(32))) * 0x2545F4914F6CDD1D)
    return int(np.int64(product ^ (product >> np.uint64(29))))


@helper
def _slot(notes: Notes, one: int, other: int) -> int:
    """Where the state with this key is, or belongs."""
    mask = len(notes.slots) - 1
    slot = one & mask
    while notes.slots[slot]:
        state = notes.slots[slot] - 1
        if notes.key[2 * state] == one and notes.key[2 * state + 1] == other:
            break
        slot = (slot + 1) & mask
    return int(slot)


@helper
def _key(cells: Cells, at: int, width: int, name: int) -> tuple[int, int]:
    one, other, count = name, ~name, cells.time[at]
    for index in range(count + 1 + (count + 1) * width):
        word = cells.time[at + min(index, count)]
        if index > count:
            bits = int(np.float64(cells.mass[at + index - count - 1]).view(np.int64))
            word = (bits + (1 << _NOISE_BITS - 1)) >> _NOISE_BITS
        if not index:
            one, other = one * 0x5851F42D4C957F2D, other * 0x14057B7EF767814F
        one, other = _mixed(one, word, 0x5851F42D4C957F2D), _mixed(other, word, 0x369DEA0F31A53F85)
    return one, other


@helper
def _open(
    packed: Packed,
    times: Timetable,
    table: Table,
    cells: Cells,
    graph: Graph,
    notes: Notes,
    at: int,
    shape: int,
    variant: int,
) -> bool:
    """Write the next state, with a ceiling for each arc and link. False if cells are short."""
    state, variants = notes.counts[STATES], len(table.idle) // len(times.top)
    arc, first_option = graph.first_arc[state], packed.first_option[shape]
    first_branch, end_branch = packed.first_branch[shape], packed.first_branch[shape + 1]
    out = at + (cells.time[at] + 1) * times.width[shape]
    for option in range(first_option, packed.first_option[shape + 1]):
        if table.toll[option] == np.inf or times.is_barred[option * variants + variant]:
            continue
        if not _gains(packed, times, cells, at, shape, option - first_option):
            continue
        gain = 0.0
        for column in range(times.width[shape]):
            gain += cells.scratch[column]
        worth = table.on_reach * gain - table.toll[option]
        for branch in range(first_branch, end_branch):
            entry = times.branch_entry[branch]
            if not _pass_down(packed, times, cells, at, entry, option - first_option, out):
                return False
            child, link = (
                packed.entry_shape[entry],
                graph.first_link[arc] + packed.entry_place[entry],
            )
            ceiling = _ceiling(times, table, cells, out, child, times.variant[option])
            graph.child[link], graph.copies[link] = -1, packed.entry_copies[entry]
            notes.link_ceiling[link] = ceiling
            worth += packed.entry_copies[entry] * ceiling
        if worth > -np.inf:
            graph.option[arc], graph.gain[arc] = option, gain
            notes.worth[arc], notes.is_kept[arc] = worth, False
            graph.first_link[arc + 1] = graph.first_link[arc] + end_branch - first_branch
            arc += 1
    graph.first_arc[state + 1] = arc
    notes.shape[state], notes.ceiling[state], notes.listed_to[state] = shape, np.inf, np.inf
    notes.best[state], notes.is_fresh[state], notes.is_settled[state] = -1, False, False
    return True


@helper
def _choose(graph: Graph, notes: Notes, stack: Stack, frame: int, tolerance: float) -> bool:
    """Take up the frame's next arc. False if its task is done."""
    state, floor = stack.state[frame], stack.floor[frame]
    begin, end = graph.first_arc[state], graph.first_arc[state + 1]
    if stack.is_listing[frame]:
        arc = max(begin, stack.arc[frame] + 1)
        while arc < end and notes.worth[arc] < floor:
            arc += 1
        stack.arc[frame], stack.bar[frame] = arc, floor
        if arc == end:
            notes.listed_to[state] = floor
        return bool(arc < end)
    most = -np.inf
    for arc in range(begin, end):
        if notes.worth[arc] > most:
            most, stack.arc[frame] = notes.worth[arc], arc
    notes.ceiling[state] = most
    if notes.is_fresh[state]:
        held = notes.worth[notes.best[state]]
        notes.is_settled[state] = most - held <= tolerance + 1e-14 * abs(held)
        floor = max(floor, min(most, held + tolerance))
    stack.bar[frame] = floor
    return bool(most >= floor and not notes.is_settled[state])


@kernel
def search(
    packed: Packed,
    times: Timetable,
    table: Table,
    cells: Cells,
    graph: Graph,
    notes: Notes,
    stack: Stack,
    tolerance: float,
    last_step: int,
) -> int:
    """Go on with the tasks on the stack, and say why it stopped. It can always be resumed.

    To *settle* a state is to find its best plan, or else to show that none is worth its floor. To
    *list* it is to keep the arcs of every plan that is worth its floor.
    """
    counts, variants = notes.counts, len(table.idle) // len(times.top)
    for state in range(counts[INDEXED], counts[STATES]):
        notes.slots[_slot(notes, notes.key[2 * state], notes.key[2 * state + 1])] = state + 1
    counts[INDEXED] = counts[STATES]
    while counts[DEPTH]:
        if counts[STEPS] >= last_step:
            return PAUSED
        frame = counts[DEPTH] - 1
        state, at = stack.state[frame], stack.context[frame]
        if state < 0:
            shape, variant, link = len(times.top) - 1, 0, -1
            if frame:
                above, parent = stack.arc[frame - 1], notes.shape[stack.state[frame - 1]]
                branch = packed.first_branch[parent]
                branch += stack.turn[frame - 1] % (packed.first_branch[parent + 1] - branch)
                entry = times.branch_entry[branch]
                shape, variant = packed.entry_shape[entry], times.variant[graph.option[above]]
                link = graph.first_link[above] + packed.entry_place[entry]
            one, other = _key(cells, at, times.width[shape], shape * variants + variant)
            slot = _slot(notes, one, other)
            if not notes.slots[slot]:
                state = counts[STATES]
                arcs = packed.first_option[shape + 1] - packed.first_option[shape]
                links = arcs * (packed.first_branch[shape + 1] - packed.first_branch[shape])
                if (
                    state == len(notes.shape)
                    or graph.first_arc[state] + arcs > len(graph.gain)
                    or graph.first_link[graph.first_arc[state]] + links > len(graph.child)
                ):
                    return NEEDS_STATES
                if not _open(packed, times, table, cells, graph, notes, at, shape, variant):
                    return NEEDS_CELLS
                notes.key[2 * state], notes.key[2 * state + 1] = one, other
                notes.slots[slot] = counts[STATES] = counts[INDEXED] = state + 1
                counts[STEPS] += 1 + links * (1 + cells.time[at] * times.width[shape] // 8)
            stack.state[frame] = notes.slots[slot] - 1
            if frame:
                graph.child[link] = stack.state[frame]
            continue
        shape = notes.shape[state]
        if stack.turn[frame] < 0:
            allowance = tolerance * times.weight[shape]
            if not _choose(graph, notes, stack, frame, allowance):
                counts[DEPTH] -= 1
                continue
            stack.turn[frame] = 0
        arc, bar, turn = stack.arc[frame], stack.bar[frame], stack.turn[frame]
        branches = packed.first_branch[shape + 1] - packed.first_branch[shape]
        if notes.worth[arc] < bar:
            stack.turn[frame] = -1
            continue
        if turn == branches * (1 + stack.is_listing[frame]):
            if stack.is_listing[frame]:
                notes.is_kept[arc] = True
            elif not notes.is_fresh[state] or notes.worth[arc] > notes.worth[notes.best[state]]:
                notes.best[state], notes.is_fresh[state] = arc, True
            stack.turn[frame] = -1
            continue
        is_listing = turn >= branches
        entry = times.branch_entry[packed.first_branch[shape] + turn - is_listing * branches]
        link = graph.first_link[arc] + packed.entry_place[entry]
        child, ceiling = graph.child[link], notes.link_ceiling[link]
        # To beat the bar every copy must do well, while one copy alone can use up a slack.
        floor = ceiling - (notes.worth[arc] - bar) / (1 if is_listing else graph.copies[link])
        if child >= 0 and is_listing:
            if notes.listed_to[child] <= floor:
                stack.turn[frame] += 1
                continue
        elif child >= 0:
            if notes.ceiling[child] < ceiling:
                notes.worth[arc] += graph.copies[link] * (notes.ceiling[child] - ceiling)
                notes.link_ceiling[link] = notes.ceiling[child]
            if notes.is_settled[child]:
                stack.turn[frame] += 1
                continue
            if notes.ceiling[child] < floor:
                notes.worth[arc] = min(notes.worth[arc], bar - 2e-16 * abs(bar) - 1e-300)
                continue
        out = at + (cells.time[at] + 1) * times.width[shape]
        option = graph.option[arc] - packed.first_option[shape]
        if not _pass_down(packed, times, cells, at, entry, option, out):
            return NEEDS_CELLS
        stack.state[frame + 1], stack.context[frame + 1] = child, out
        stack.floor[frame + 1], stack.is_listing[frame + 1] = floor, is_listing
        stack.arc[frame + 1] = stack.turn[frame + 1] = -1
        counts[DEPTH] += 1
        counts[STEPS] += 1
    return FINISHED
