"""Compiled: the search among exact contexts, under the table's ceilings.

To *settle* a state is to find a plan within an allowance of its best, or else to show that none is
worth its floor. To *list* it is to keep the arcs of every plan that is worth its floor. Either way
an arc is left once its ceiling, which falls as its links are settled, is below what is needed.
"""

from typing import NamedTuple

import numpy as np

from bdopt.deep import contexts
from bdopt.deep.layout import Ceilings, Demands, Frames, Notes, Timetable, Trail, Wiring
from bdopt.encoding.graph import Graph
from bdopt.jit.arrays import Floats, Indices, wide
from bdopt.jit.decorators import helper, lean_kernel

FINISHED, PAUSED, NEEDS_STATES, NEEDS_CELLS = range(4)
STATES, INDEXED, DEPTH, STEPS = range(4)

_CELLS_A_STEP = 16
"""A step is the work for one link. So many masses take about as long."""

_TIE = 1e-14
"""Worths that differ by this share are one worth, added up in another order."""

_LAST_BIT, _TINY = 2.3e-16, 1e-300
"""Taking off that share and that amount gives a smaller float, whatever the size."""


class Brief(NamedTuple):
    """What one pass of the search is to do."""

    allowance: Floats
    """By junction: how far a settled state's plan may be below its ceiling."""
    keeps_minima: bool
    """If not, least probabilities are only priced, by the guide."""
    is_guessing: bool
    """If so, a settled state counts as no better than its plan, and ceilings no longer hold."""
    last_step: int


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
def _open(
    wiring: Wiring, times: Timetable, table: Ceilings, demands: Demands, trail: Trail,
    graph: Graph, notes: Notes, at: int, junction: int, mask: int, keeps_minima: bool,
) -> None:  # fmt: skip
    """Write the next state, with a ceiling for each arc and link."""
    state = notes.counts[STATES]
    arc, first, end = (
        graph.first_arc[state],
        wiring.first_option[junction],
        wiring.first_option[junction + 1],
    )
    limbs = range(wiring.first_limb[junction], wiring.first_limb[junction + 1])
    rough = contexts.sketch(wiring, times, trail, at, junction)
    if keeps_minima and not contexts.may_meet(wiring, times, demands, trail, rough, junction):
        end = first
    most_options = len(notes.chance) // max(len(wiring.leaf_lane), 1)
    for option in range(first, end):
        if (
            table.toll[option] == np.inf
            or not wiring.allows[wiring.first_allowance[mask] + option - first]
        ):
            continue
        place, gain, own, below = wiring.place[option], 0.0, -table.toll[option], 0.0
        for leaf in range(wiring.first_leaf[junction], wiring.first_leaf[junction + 1]):
            chance = contexts.chance_of(wiring, trail, at, junction, leaf, place)
            gain += wiring.leaf_weight[leaf] * chance
            if not keeps_minima:
                own += table.guide[leaf] * (chance - wiring.leaf_minimum[leaf])
                notes.chance[leaf * most_options + place] = chance
            elif chance < wiring.leaf_minimum[leaf]:
                own = -np.inf
        if own == -np.inf:
            continue
        for limb in limbs:
            after = wiring.mask_after[wiring.limb_masks[limb] + option - first]
            ceiling = contexts.ceiling_after(
                wiring, times, table, trail, rough, junction, limb, place, after
            )
            if len(table.attainable):
                reach, worth = contexts.reached_directly(
                    wiring, table, trail, at, junction, limb, place
                )
                ceiling += worth
                if not wiring.is_tracked[wiring.limb_child[limb]]:
                    gain += wiring.limb_copies[limb] * reach
                    ceiling -= max(table.weight[junction], 0.0) * reach
            link = graph.first_link[arc] + wiring.limb_link[limb]
            graph.child[link], graph.copies[link] = -1, wiring.limb_copies[limb]
            notes.link_ceiling[link] = ceiling
            below += wiring.limb_copies[limb] * ceiling
        if below > -np.inf:
            own += table.weight[junction] * gain
            graph.option[arc], graph.gain[arc] = option, gain
            notes.own[arc], notes.worth[arc], notes.is_kept[arc] = own, own + below, False
            graph.first_link[arc + 1] = graph.first_link[arc] + len(limbs)
            arc += 1
    graph.first_arc[state + 1] = arc
    notes.junction[state], notes.ceiling[state], notes.listed_to[state] = junction, np.inf, np.inf
    notes.best[state], notes.held[state], notes.is_settled[state] = -1, -np.inf, False
    links = graph.first_link[arc] - graph.first_link[graph.first_arc[state]]
    masses = trail.time[rough] * contexts.lanes_of(wiring, junction)
    notes.counts[STEPS] += 1 + links + links * masses // _CELLS_A_STEP


@helper
def _limb_in_hand(wiring: Wiring, notes: Notes, frames: Frames, frame: int) -> int:
    junction = notes.junction[frames.state[frame]]
    first, end = wiring.first_limb[junction], wiring.first_limb[junction + 1]
    return int(first + frames.turn[frame] % (end - first))


@helper
def _look_up(
    wiring: Wiring, times: Timetable, table: Ceilings, demands: Demands, trail: Trail,
    graph: Graph, notes: Notes, frames: Frames, frame: int, keeps_minima: bool,
) -> bool:  # fmt: skip
    """Give a frame the state of its context, which is opened if it is new. False without room."""
    junction, link, at = len(wiring.top) - 1, -1, frames.context[frame]
    mask = wiring.first_mask[junction]
    if frame:
        limb, arc = _limb_in_hand(wiring, notes, frames, frame - 1), frames.arc[frame - 1]
        option = graph.option[arc] - wiring.first_option[notes.junction[frames.state[frame - 1]]]
        junction, mask = (
            wiring.limb_child[limb],
            wiring.mask_after[wiring.limb_masks[limb] + option],
        )
        link = graph.first_link[arc] + wiring.limb_link[limb]
    one, other = contexts.key_of(trail, at, contexts.end_of(wiring, trail, at, junction), mask)
    slot = _slot(notes, one, other)
    if not notes.slots[slot]:
        state = notes.counts[STATES]
        arcs = wiring.first_option[junction + 1] - wiring.first_option[junction]
        links = arcs * (wiring.first_limb[junction + 1] - wiring.first_limb[junction])
        if (
            state == len(notes.junction)
            or graph.first_arc[state] + arcs > len(graph.gain)
            or graph.first_link[graph.first_arc[state]] + links > len(graph.child)
        ):
            return False
        _open(wiring, times, table, demands, trail, graph, notes, at, junction, mask, keeps_minima)
        notes.key[2 * state], notes.key[2 * state + 1] = one, other
        notes.slots[slot] = notes.counts[STATES] = notes.counts[INDEXED] = state + 1
    frames.state[frame] = notes.slots[slot] - 1
    if frame:
        graph.child[link] = frames.state[frame]
    return True


@helper
def _next_to_list(graph: Graph, notes: Notes, frames: Frames, frame: int) -> bool:
    """Take up the next arc that may be worth the floor. False if there is none."""
    state, floor = frames.state[frame], frames.floor[frame]
    arc, end = max(graph.first_arc[state], frames.arc[frame] + 1), graph.first_arc[state + 1]
    while arc < end and notes.worth[arc] < floor:
        arc += 1
    frames.arc[frame], frames.bar[frame] = arc, floor
    if arc == end:
        notes.listed_to[state] = floor
    return bool(arc < end)


@helper
def _next_to_settle(
    graph: Graph, notes: Notes, frames: Frames, frame: int, allowance: float
) -> bool:
    """Take up the most promising arc. False if the state is settled, or below its floor."""
    state, most = frames.state[frame], -np.inf
    for arc in range(graph.first_arc[state], graph.first_arc[state + 1]):
        if notes.worth[arc] > most:
            most, frames.arc[frame] = notes.worth[arc], arc
    notes.ceiling[state], frames.bar[frame] = most, frames.floor[frame]
    if notes.best[state] >= 0:
        # The links' allowances add up to no more than this one, so a finished arc is within it.
        enough = notes.held[state] + allowance + _TIE * abs(notes.held[state])
        notes.is_settled[state] = most <= enough or frames.arc[frame] == frames.finished[frame]
        frames.bar[frame] = max(frames.floor[frame], enough)
    return bool(most > -np.inf and most >= frames.floor[frame] and not notes.is_settled[state])


@helper
def _finish_arc(graph: Graph, notes: Notes, frames: Frames, frame: int) -> None:
    """All its links are settled, so it begins a plan."""
    state, arc = frames.state[frame], frames.arc[frame]
    held = worth = notes.own[arc]
    for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
        held += graph.copies[link] * notes.held[graph.child[link]]
        worth += graph.copies[link] * notes.link_ceiling[link]
    notes.worth[arc], frames.finished[frame] = worth, arc
    notes.is_kept[arc] |= frames.is_listing[frame]
    if held > notes.held[state]:
        notes.best[state], notes.held[state] = arc, held


@helper
def _needs_visit(
    graph: Graph,
    notes: Notes,
    frames: Frames,
    frame: int,
    link: int,
    is_listing: bool,
    is_guessing: bool,
) -> bool:
    """Take in what is known of a link's state. If that is not enough, set the next frame's task."""
    arc, bar, child = frames.arc[frame], frames.bar[frame], graph.child[link]
    ceiling, copies = notes.link_ceiling[link], graph.copies[link]
    # For the arc to stay over its bar every copy must do well, but a list needs plans in which
    # one copy alone loses all that there is to lose.
    floor = ceiling - (notes.worth[arc] - bar) / (1 if is_listing else copies)
    if child >= 0 and is_listing:
        if notes.listed_to[child] <= floor:
            frames.turn[frame] += 1
            return False
    elif child >= 0:
        known = (
            notes.held[child] if is_guessing and notes.is_settled[child] else notes.ceiling[child]
        )
        if known < ceiling:
            notes.worth[arc] += copies * (known - ceiling)
            notes.link_ceiling[link] = known
        if notes.is_settled[child]:
            frames.turn[frame] += 1
            return False
        if notes.ceiling[child] < floor or notes.ceiling[child] == -np.inf:
            # Rounding must not leave the arc at its bar, or it would be taken again.
            notes.worth[arc] = min(notes.worth[arc], bar - _LAST_BIT * abs(bar) - _TINY)
            frames.turn[frame] = -1
            return False
    frames.state[frame + 1], frames.floor[frame + 1] = child, floor
    frames.is_listing[frame + 1] = is_listing
    frames.arc[frame + 1] = frames.turn[frame + 1] = frames.finished[frame + 1] = -1
    return True


@lean_kernel
def search(
    wiring: Wiring, times: Timetable, table: Ceilings, demands: Demands, trail: Trail,
    graph: Graph, notes: Notes, frames: Frames, brief: Brief,
) -> int:  # fmt: skip
    """Go on with the tasks on the stack, and say why it stopped. It can always be resumed."""
    counts = notes.counts
    for state in range(counts[INDEXED], counts[STATES]):
        notes.slots[_slot(notes, notes.key[2 * state], notes.key[2 * state + 1])] = state + 1
    counts[INDEXED] = counts[STATES]
    while counts[DEPTH]:
        if counts[STEPS] >= brief.last_step:
            return PAUSED
        frame = counts[DEPTH] - 1
        if frames.state[frame] < 0 and not _look_up(
            wiring, times, table, demands, trail, graph, notes, frames, frame, brief.keeps_minima
        ):
            return NEEDS_STATES
        junction, is_listing = wide(notes.junction[frames.state[frame]]), frames.is_listing[frame]
        if frames.turn[frame] < 0:
            if not (
                _next_to_list(graph, notes, frames, frame)
                if is_listing
                else _next_to_settle(graph, notes, frames, frame, brief.allowance[junction])
            ):
                counts[DEPTH] -= 1
                continue
            frames.turn[frame] = 0
        arc, turn = frames.arc[frame], frames.turn[frame]
        limbs = wiring.first_limb[junction + 1] - wiring.first_limb[junction]
        if notes.worth[arc] < frames.bar[frame]:
            frames.turn[frame] = -1
            continue
        if turn == limbs * (1 + is_listing):
            _finish_arc(graph, notes, frames, frame)
            frames.turn[frame] = -1
            continue
        limb = _limb_in_hand(wiring, notes, frames, frame)
        link = graph.first_link[arc] + wiring.limb_link[limb]
        if _needs_visit(graph, notes, frames, frame, link, turn >= limbs, brief.is_guessing):
            at, place = frames.context[frame], wiring.place[graph.option[arc]]
            if not contexts.pass_down(wiring, trail, at, junction, limb, place):
                return NEEDS_CELLS
            frames.context[frame + 1] = contexts.end_of(wiring, trail, at, junction)
            counts[DEPTH] += 1
            counts[STEPS] += 1 + (frames.context[frame + 1] - at) // _CELLS_A_STEP
    return FINISHED


@lean_kernel
def follow(graph: Graph, best: Indices, arcs: Indices) -> None:
    """Write the arcs of the best plan, parents first: one for each way to a junction."""
    arcs[0], written = best[0], 1
    for place in range(len(arcs)):
        for link in range(graph.first_link[arcs[place]], graph.first_link[arcs[place] + 1]):
            arcs[written] = best[graph.child[link]]
            written += 1
