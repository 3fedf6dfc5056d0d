"""Compiled operations on fronts: lists of points in which both cost and reach strictly rise."""

import numpy as np

from bdopt.encoding.graph import Graph
from bdopt.jit.arrays import Flags, Floats, Ints
from bdopt.jit.decorators import allocating_helper, helper, kernel


@helper
def _merge(
    cost: Ints,
    reach: Floats,
    size: int,
    other_cost: Ints,
    other_reach: Floats,
    added_cost: int,
    added_reach: float,
    cap: int,
    rate: float,
    floor: float,
    out_cost: Ints,
    out_reach: Floats,
) -> int:
    """Write the front of a list and a moved one, whose points must pass `cap` and `floor`."""
    taken = written = 0
    highest = -np.inf
    for index in range(len(other_cost) + 1):
        spent = (
            cap + 1 if index == len(other_cost) else min(other_cost[index] + added_cost, cap + 1)
        )
        gained = other_reach[index] + added_reach if spent <= cap else -np.inf
        while taken < size and (
            cost[taken] < spent or (cost[taken] == spent and reach[taken] >= gained)
        ):
            if reach[taken] > highest:
                highest = reach[taken]
                out_cost[written], out_reach[written] = cost[taken], highest
                written += 1
            taken += 1
        if spent > cap:  # Costs rise along the list, and no price is negative.
            break
        if gained > highest and gained - rate * spent >= floor:
            highest = gained
            out_cost[written], out_reach[written] = spent, gained
            written += 1
    return written


@allocating_helper
def _copies(cost: Ints, reach: Floats, size: int, capacity: int) -> tuple[Ints, Floats]:
    new_cost, new_reach = np.empty(capacity, np.int64), np.empty(capacity, np.float64)
    for index in range(size):
        new_cost[index], new_reach[index] = cost[index], reach[index]
    return new_cost, new_reach


@kernel
def best_worth(cost: Ints, reach: Floats, rate: float) -> float:
    """The greatest `reach - rate * cost`."""
    best = -np.inf
    for index in range(len(cost)):
        best = max(best, reach[index] - rate * cost[index])
    return best


@kernel
def union(
    cost: Ints,
    reach: Floats,
    other_cost: Ints,
    other_reach: Floats,
    added_cost: int,
    added_reach: float,
    cap: int,
) -> tuple[Ints, Floats]:
    """The front of one list, which must lie within `cap`, and of another moved by a point."""
    out_cost, out_reach = _copies(cost, reach, 0, len(cost) + len(other_cost))
    size = _merge(
        cost, reach, len(cost), other_cost, other_reach, added_cost, added_reach,
        cap, 0.0, -np.inf, out_cost, out_reach
    )  # fmt: skip
    return _copies(out_cost, out_reach, size, size)


@kernel
def sparse_sum(
    few_cost: Ints,
    few_reach: Floats,
    cost: Ints,
    reach: Floats,
    cap: int,
    rate: float,
    floor: float,
) -> tuple[Ints, Floats]:
    """The front of all sums with a cost within `cap` and `reach - rate * cost` above `floor`."""
    so_far_cost, so_far_reach = _copies(cost, reach, 0, 2 * len(cost))
    out_cost, out_reach = _copies(cost, reach, 0, 2 * len(cost))
    size = 0
    for index in range(len(few_cost)):
        if size + len(cost) > len(out_cost):
            out_cost, out_reach = _copies(cost, reach, 0, 2 * (size + len(cost)))
        size = _merge(
            so_far_cost, so_far_reach, size, cost, reach, few_cost[index], few_reach[index],
            cap, rate, floor, out_cost, out_reach,
        )  # fmt: skip
        so_far_cost, out_cost = out_cost, so_far_cost
        so_far_reach, out_reach = out_reach, so_far_reach
    return _copies(so_far_cost, so_far_reach, size, size)


@kernel
def dense_sum(
    few_cost: Ints,
    few_reach: Floats,
    cost: Ints,
    reach: Floats,
    cap: int,
    rate: float,
    floor: float,
) -> tuple[Ints, Floats]:
    """The same through an array with a slot for each cost, for lists with few gaps."""
    least = few_cost[0] + cost[0]
    width = min(cap, few_cost[-1] + cost[-1]) - least + 1
    span = min(width, cost[-1] - cost[0] + 1)
    spread = np.empty(span, np.float64)
    out_cost, out_reach = _copies(cost, reach, 0, width)
    for slot in range(span):
        spread[slot] = -np.inf
    for slot in range(width):
        out_reach[slot] = -np.inf
    for index in range(len(cost)):
        if cost[index] - cost[0] < span:
            spread[cost[index] - cost[0]] = reach[index]
    for index in range(len(few_cost)):
        window, added_reach = out_reach[few_cost[index] - few_cost[0] :], few_reach[index]
        for slot in range(min(span, len(window))):
            gained, held = spread[slot] + added_reach, window[slot]
            window[slot] = gained if gained > held else held
    size, highest = 0, -np.inf
    for slot in range(width):
        if out_reach[slot] > highest:
            highest = out_reach[slot]
            if highest - rate * (least + slot) >= floor:
                out_cost[size], out_reach[size] = least + slot, highest
                size += 1
    return _copies(out_cost, out_reach, size, size)


@kernel
def split(
    cost: Ints, reach: Floats, other_cost: Ints, other_reach: Floats, budget: int
) -> tuple[int, int]:
    """The costs of the two points with the greatest joint reach within a budget."""
    best, one, other = -np.inf, 0, 0
    partner = len(other_cost) - 1
    for index in range(len(cost)):
        while partner >= 0 and cost[index] + other_cost[partner] > budget:
            partner -= 1
        if partner >= 0 and reach[index] + other_reach[partner] > best:
            best, one, other = reach[index] + other_reach[partner], cost[index], other_cost[partner]
    return one, other


@kernel
def settle(graph: Graph, price: Ints, is_settled: Flags, cost: Ints, reach: Floats) -> None:
    """Mark the states with one plan below them, and give each arc the part that is certain."""
    for state in range(len(is_settled) - 1, -1, -1):
        is_settled[state] = graph.first_arc[state + 1] - graph.first_arc[state] == 1
        for arc in range(graph.first_arc[state], graph.first_arc[state + 1]):
            cost[arc], reach[arc] = price[graph.option[arc]], graph.gain[arc]
            for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
                if is_settled[graph.child[link]]:
                    below = graph.first_arc[graph.child[link]]
                    cost[arc] += graph.copies[link] * cost[below]
                    reach[arc] += graph.copies[link] * graph.scale[link] * reach[below]
                else:
                    is_settled[state] = False
