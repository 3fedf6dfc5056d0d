"""Compiled passes over the graph: the Lagrangian sweep, reduced costs, and compaction."""

import numpy as np

from bdopt.tables.arrays import Flags, Floats, Indices
from bdopt.tables.graph import Graph
from bdopt.tables.jit import helper, kernel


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
    """Follow the best arcs from the root: count how often each option is used, return the reach."""
    visits = np.empty(len(best), np.int32)
    for state in range(len(best)):
        visits[state] = 0
    for option in range(len(usage)):
        usage[option] = 0.0
    visits[0] = 1
    reach = 0.0
    for state in range(len(best)):
        if visits[state]:
            arc = best[state]
            usage[graph.option[arc]] += visits[state]
            reach += visits[state] * graph.gain[arc]
            for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
                visits[graph.child[link]] += visits[state] * graph.copies[link]
    return reach


@kernel
def regrets(
    graph: Graph, toll: Floats, weight: float, worth: Floats, slack: float, by_option: Floats
) -> tuple[Floats, int]:
    """For each arc and option, how far the best plan that uses it falls short of the best of all.

    Regrets over `slack` are reported as infinite. Also returns the number of other arcs.
    """
    by_state, by_arc = np.empty(len(worth), np.float64), np.empty(len(graph.gain), np.float64)
    for state in range(len(worth)):
        by_state[state] = np.inf
    for option in range(len(by_option)):
        by_option[option] = np.inf
    by_state[0] = 0.0
    within = 0
    for state in range(len(worth)):
        for arc in range(np.uint32(graph.first_arc[state]), np.uint32(graph.first_arc[state + 1])):
            by_arc[arc] = np.inf
            if by_state[state] <= slack:
                regret = by_state[state] + (
                    worth[state] - _arc_worth(graph, arc, toll, weight, worth)
                )
                if regret <= slack:
                    within += 1
                    by_arc[arc] = regret
                    by_option[graph.option[arc]] = min(by_option[graph.option[arc]], regret)
                    for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
                        by_state[graph.child[link]] = min(by_state[graph.child[link]], regret)
    return by_arc, within


@kernel
def renumber(graph: Graph, keep: Flags, number: Indices) -> tuple[int, int, int]:
    """Clear `keep` for arcs that are in no whole plan of kept arcs, and number the states left.

    Returns how many states, arcs and links are left.
    """
    dead, unvisited = -2, -1
    for state in range(len(number) - 1, -1, -1):
        number[state] = dead
        for arc in range(graph.first_arc[state], graph.first_arc[state + 1]):
            if keep[arc]:
                for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
                    if number[graph.child[link]] == dead:
                        keep[arc] = False
                if keep[arc]:
                    number[state] = unvisited
    if number[0] == unvisited:
        number[0] = 0
    states = arcs = links = 0
    for state in range(len(number)):
        if number[state] >= 0:
            number[state] = states
            states += 1
        for arc in range(graph.first_arc[state], graph.first_arc[state + 1]):
            keep[arc] &= number[state] >= 0
            if keep[arc]:
                arcs += 1
                for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
                    number[graph.child[link]] = 0
                    links += 1
    return states, arcs, links


@kernel
def copy_kept(graph: Graph, keep: Flags, number: Indices, out: Graph) -> None:
    arcs = links = 0
    out.first_arc[0] = out.first_link[0] = 0
    for state in range(len(number)):
        if number[state] >= 0:
            for arc in range(graph.first_arc[state], graph.first_arc[state + 1]):
                if keep[arc]:
                    out.option[arcs], out.gain[arcs] = graph.option[arc], graph.gain[arc]
                    for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
                        out.child[links] = number[graph.child[link]]
                        out.copies[links], out.scale[links] = graph.copies[link], graph.scale[link]
                        links += 1
                    arcs += 1
                    out.first_link[arcs] = links
            out.first_arc[number[state] + 1] = arcs
