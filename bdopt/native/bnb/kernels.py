"""Compiled passes over the graph: the Lagrangian sweep, reduced costs, and compaction."""

import numpy as np

from bdopt.encoding.graph import Graph
from bdopt.jit.arrays import Flags, Floats, Indices
from bdopt.jit.decorators import helper, kernel


@helper
def _arc_worth(graph: Graph, arc: int, toll: Floats, weight: float, worth: Floats) -> float:
    total = weight * graph.gain[arc] - toll[np.uint32(graph.option[arc])]
    for link in range(np.uint32(graph.first_link[arc]), np.uint32(graph.first_link[arc + 1])):
        total += graph.copies[link] * worth[np.uint32(graph.child[link])]
    return float(total)


@kernel
def sweep(graph: Graph, toll: Floats, weight: float, worth: Floats, best: Indices) -> None:
    """For each state, the greatest `weight * reach - tolls` below it and the arc that gives it."""
    for state in range(len(worth) - 1, -1, -1):
        # Unsigned indices spare the test for a negative one in the innermost loop.
        begin, end = np.uint32(graph.first_arc[state]), np.uint32(graph.first_arc[state + 1])
        most, chosen = -np.inf, np.uint64(begin)
        if graph.first_link[begin] == graph.first_link[end]:
            for arc in range(begin, end):
                total = weight * graph.gain[arc] - toll[np.uint32(graph.option[arc])]
                chosen = np.uint64(arc) if total > most else chosen
                most = total if total > most else most
        else:
            for arc in range(begin, end):
                total = _arc_worth(graph, arc, toll, weight, worth)
                if total > most:
                    most, chosen = total, np.uint64(arc)
        worth[state], best[state] = most, chosen


@kernel
def trace(graph: Graph, best: Indices, usage: Floats) -> float:
    """Follow the best arcs from the root: add up how often each option is used, and the reach."""
    # At most one entry for each branch of each shape is ever waiting.
    states, times = (
        np.empty(len(graph.child) + 1, np.int32),
        np.empty(len(graph.child) + 1, np.int32),
    )
    states[0], times[0] = 0, 1
    waiting, reach = 1, 0.0
    while waiting:
        waiting -= 1
        arc, visits = best[states[waiting]], times[waiting]
        usage[graph.option[arc]] += visits
        reach += visits * graph.gain[arc]
        for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
            states[waiting], times[waiting] = graph.child[link], visits * graph.copies[link]
            waiting += 1
    return reach


@kernel
def regrets(
    graph: Graph,
    toll: Floats,
    weight: float,
    worth: Floats,
    shortfall: float,
    by_state: Floats,
    by_option: Floats,
    keep: Flags,
) -> int:
    """Lower each state's and option's regret: how far its best plan is below the best of all.

    Only arcs whose regret is within `shortfall` are followed. Marks and counts those.
    """
    by_state[0] = 0.0
    within = 0
    for state in range(len(worth)):
        outside = by_state[state]
        if outside <= shortfall:
            inside = worth[state]
            for arc in range(
                np.uint32(graph.first_arc[state]), np.uint32(graph.first_arc[state + 1])
            ):
                regret = outside + (inside - _arc_worth(graph, arc, toll, weight, worth))
                if regret <= shortfall:
                    within += 1
                    keep[arc] = True
                    option = np.uint32(graph.option[arc])
                    by_option[option] = min(by_option[option], regret)
                    for link in range(
                        np.uint32(graph.first_link[arc]), np.uint32(graph.first_link[arc + 1])
                    ):
                        child = np.uint32(graph.child[link])
                        by_state[child] = min(by_state[child], regret)
    return within


@kernel
def drop_dead_ends(graph: Graph, keep: Flags) -> None:
    """Clear `keep` for arcs that lead to a state with no kept arc."""
    is_alive = np.empty(len(graph.first_arc) - 1, np.bool_)
    for state in range(len(is_alive) - 1, -1, -1):
        is_alive[state] = False
        for arc in range(graph.first_arc[state], graph.first_arc[state + 1]):
            if keep[arc]:
                for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
                    keep[arc] &= is_alive[graph.child[link]]
                is_alive[state] |= keep[arc]


@kernel
def mark_affordable(graph: Graph, price: Floats, is_reached: Flags, keep: Flags) -> int:
    """Mark and count the arcs that can be got to, and taken, at a finite price."""
    is_reached[0] = True
    marked = 0
    for state in range(len(is_reached)):
        if is_reached[state]:
            for arc in range(
                np.uint32(graph.first_arc[state]), np.uint32(graph.first_arc[state + 1])
            ):
                if price[np.uint32(graph.option[arc])] < np.inf:
                    keep[arc] = True
                    marked += 1
                    for link in range(
                        np.uint32(graph.first_link[arc]), np.uint32(graph.first_link[arc + 1])
                    ):
                        is_reached[np.uint32(graph.child[link])] = True
    return marked


@kernel
def renumber(graph: Graph, keep: Flags, number: Indices) -> tuple[int, int, int]:
    """Number from 1 the states that kept arcs lead to. Counts them, their arcs and their links."""
    number[0] = 1
    states = arcs = links = 0
    for state in range(len(number)):
        if number[state]:
            states += 1
            number[state] = states
            for arc in range(
                np.uint32(graph.first_arc[state]), np.uint32(graph.first_arc[state + 1])
            ):
                if keep[arc]:
                    arcs += 1
                    for link in range(
                        np.uint32(graph.first_link[arc]), np.uint32(graph.first_link[arc + 1])
                    ):
                        number[np.uint32(graph.child[link])] = 1
                        links += 1
    return states, arcs, links


@kernel
def copy_kept(graph: Graph, keep: Flags, number: Indices, out: Graph) -> None:
    arcs = links = np.uint64(0)
    out.first_arc[0] = out.first_link[0] = 0
    for state in range(len(number)):
        if number[state]:
            for arc in range(
                np.uint32(graph.first_arc[state]), np.uint32(graph.first_arc[state + 1])
            ):
                if keep[arc]:
                    out.option[arcs], out.gain[arcs] = graph.option[arc], graph.gain[arc]
                    for link in range(
                        np.uint32(graph.first_link[arc]), np.uint32(graph.first_link[arc + 1])
                    ):
                        out.child[links] = number[np.uint32(graph.child[link])] - 1
                        out.copies[links], out.scale[links] = graph.copies[link], graph.scale[link]
                        links += np.uint64(1)
                    arcs += np.uint64(1)
                    out.first_link[arcs] = links
            out.first_arc[number[state]] = arcs
