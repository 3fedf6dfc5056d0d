"""Compiled: the best plan of a graph at some prices, its rows, and the plans close to it."""

import numpy as np

from bdopt.jit.arrays import Floats, Indices, Ints
from bdopt.jit.decorators import helper, kernel
from formulations.price.layout import Sparse, UnitGraph, Worths


@kernel
def weigh(matrix: Sparse, duals: Floats, sums: Floats) -> None:
    """Add each line's coefficients times the duals."""
    for line in range(len(sums)):
        for entry in range(matrix.first[line], matrix.first[line + 1]):
            sums[line] += duals[matrix.row[entry]] * matrix.coefficient[entry]


@helper
def _arc_value(
    graph: UnitGraph, each: Ints, prices: Worths, value: Floats, unit: int, arc: int
) -> float:
    total: float = prices.worth[graph.option[arc]] + prices.weight[unit] * graph.gain[arc]
    for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
        total += each[graph.unit[graph.child[link]]] * value[graph.child[link]]
    return total


@kernel
def sweep(graph: UnitGraph, each: Ints, prices: Worths, value: Floats, best: Indices) -> None:
    """Each state's value and best arc. Links must lead to higher numbers."""
    for state in range(len(graph.unit) - 1, -1, -1):
        most, taken = -np.inf, -1
        for arc in range(graph.first_arc[state], graph.end_arc[state]):
            total = _arc_value(graph, each, prices, value, graph.unit[state], arc)
            taken = arc if total > most else taken
            most = max(most, total)
        value[state], best[state] = most, taken


@kernel
def follow(graph: UnitGraph, best: Indices, options: Indices, gains: Floats) -> None:
    """Each unit's option and gain in the plan of the best arcs."""
    state_of = np.empty(len(options), np.int32)
    state_of[0] = 0
    for unit in range(len(options)):
        arc = best[state_of[unit]]
        options[unit], gains[unit] = graph.option[arc], graph.gain[arc]
        for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
            state_of[graph.unit[graph.child[link]]] = graph.child[link]


@kernel
def tally(matrix: Sparse, lines: Indices, amounts: Floats, offsets: Ints, sums: Floats) -> None:
    """Add an amount of each of some lines to the sums, from its own offset."""
    for place in range(len(lines)):
        for entry in range(matrix.first[lines[place]], matrix.first[lines[place] + 1]):
            sums[offsets[place] + matrix.row[entry]] += amounts[place] * matrix.coefficient[entry]


@kernel
def trim(
    graph: UnitGraph, each: Ints, prices: Worths, value: Floats, shortfall: float, kept: UnitGraph
) -> tuple[int, int]:
    """Keep the arcs of plans within a shortfall of the best, level by level.

    Returns the numbers of states and arcs.
    """
    number, old = np.empty(len(value), np.int32), np.empty(len(value), np.int32)
    loss = np.empty(len(value))
    for state in range(len(value)):
        number[state] = -1
    old[0], loss[0], kept.first_link[0] = 0, 0.0, 0
    new, states, arcs, links = 0, 1, 0, 0
    while new < states:
        state = old[new]
        kept.unit[new], kept.first_arc[new] = graph.unit[state], arcs
        for arc in range(graph.first_arc[state], graph.end_arc[state]):
            total = _arc_value(graph, each, prices, value, graph.unit[state], arc)
            lost = loss[new] + max(value[state] - total, 0.0)
            if total > -np.inf and lost <= shortfall:
                for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
                    child = graph.child[link]
                    if number[child] < 0:
                        number[child], old[states], loss[states] = states, child, np.inf
                        states += 1
                    loss[number[child]] = min(loss[number[child]], lost)
                    kept.child[links] = number[child]
                    links += 1
                kept.option[arcs], kept.gain[arcs] = graph.option[arc], graph.gain[arc]
                arcs += 1
                kept.first_link[arcs] = links
        kept.end_arc[new] = arcs
        new += 1
    return states, arcs
