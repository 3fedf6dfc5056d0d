"""Compiled: opening states, either all of them or only those that a bound does not rule out."""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from bdopt.jit.arrays import Floats, Indices
from bdopt.jit.decorators import helper, kernel
from formulations.price.layout import (
    GRID_POINTS,
    GRID_RATIO,
    Bounds,
    Graph,
    Network,
    Prices,
    Store,
    Values,
)

FINISHED, PAUSED, FULL = 0, 1, 2

_NOISE_BITS = 10
"""Probabilities that differ only in this many last bits count as equal."""

_ROUNDING = 1 - 1e-11

_wide = cast(Callable[[Any], int], np.int64)
"""Numba's `int` keeps 32 bits, and a helper is compiled anew for each width."""


@helper
def _rounded(mass: float) -> int:
    return (int(np.float64(mass).view(np.int64)) + (1 << _NOISE_BITS - 1)) >> _NOISE_BITS


@helper
def _child_state(
    net: Network, graph: Graph, store: Store, state: int, option: int, child: int
) -> int:
    """The state that an option leads to, which is added if it is new."""
    unit, scratch = graph.unit[state], store.scratch
    new: int = store.used[0]
    begin = end = store.first_cell[new]
    for cell in range(store.first_cell[state], store.first_cell[state + 1]):
        source = net.first_source[child] + store.arrival[cell] * net.menu[unit] + net.own[option]
        for move in range(net.first_move[source], net.first_move[source + 1]):
            target, mass = net.move_target[move], store.mass[cell] * net.move_chance[move]
            if mass > 0.0 and net.matters[net.first_arrival[child] + target]:
                if scratch[target] == 0.0:
                    store.arrival[end] = target
                    end += 1
                scratch[target] += mass
    mask = net.mask_after[net.first_after[child] + option - net.first_option[unit]]
    code = mask * 0x9E3779B97F4A7
    for cell in range(begin, end):
        store.mass[cell] = scratch[store.arrival[cell]]
        part = (_rounded(store.mass[cell]) + store.arrival[cell] * 0x632BE5AB) * 0x9E3779B97F4A7
        code += part ^ (part >> 29)
    slot = (code ^ (code >> 32)) & (len(store.bucket) - 1)
    found = _wide(store.bucket[slot])
    while found:
        first, last = store.first_cell[found], store.first_cell[found + 1]
        if store.mask[found] == mask and last - first == end - begin:
            while first < last and _rounded(store.mass[first]) == _rounded(
                scratch[store.arrival[first]]
            ):
                first += 1
            if first == last:
                break
        found = _wide(store.next_in_bucket[found])
    for cell in range(begin, end):
        scratch[store.arrival[cell]] = 0.0
    if found:
        return found
    store.next_in_bucket[new], store.bucket[slot] = store.bucket[slot], new
    store.mask[new], store.first_cell[new + 1] = mask, end
    graph.unit[new], graph.first_arc[new] = child, -1
    store.used[0] += 1
    return new


@helper
def _expected(
    net: Network, store: Store, state: int, unit: int, values: Floats, start: int
) -> float:
    total = 0.0
    for cell in range(store.first_cell[state], store.first_cell[state + 1]):
        total += store.mass[cell] * values[start + store.arrival[cell] * net.menu[unit]]
    return total


@helper
def _may_meet(net: Network, store: Store, state: int, unit: int, option: int) -> bool:
    for demand in range(net.first_demand[unit], net.first_demand[unit + 1]):
        start = net.demand_start[demand] + net.own[option]
        most = _expected(net, store, state, unit, net.demand_chance, start)
        if most < net.demand_least[demand] * _ROUNDING:
            return False
    return True


@helper
def _open(net: Network, graph: Graph, store: Store, state: int) -> bool:
    """Give a state its arcs. False if some array is too small."""
    unit = _wide(graph.unit[state])
    first_option, children = (
        net.first_option[unit],
        net.first_child[unit + 1] - net.first_child[unit],
    )
    options, arc = net.first_option[unit + 1] - first_option, store.used[1]
    if (
        arc + options > len(graph.gain)
        or graph.first_link[arc] + options * children > len(graph.child)
        or store.used[0] + options * children > len(graph.unit)
    ):
        return False
    for option in range(first_option, first_option + options):
        allowed = net.allows[net.mask_start[store.mask[state]] + option - first_option]
        if allowed and (net.is_probed or _may_meet(net, store, state, unit, option)):
            link = graph.first_link[arc]
            for place in range(children):
                if store.first_cell[store.used[0]] + len(store.scratch) > len(store.mass):
                    return False
                child = net.children[net.first_child[unit] + place]
                graph.child[link + place] = _child_state(net, graph, store, state, option, child)
            start = net.first_gain[unit] + net.own[option]
            graph.gain[arc] = _expected(net, store, state, unit, net.gain, start)
            graph.option[arc], graph.first_link[arc + 1] = option, link + children
            arc += 1
    graph.first_arc[state], graph.end_arc[state] = store.used[1], arc
    store.used[1] = arc
    return True


@kernel
def open_states(net: Network, graph: Graph, store: Store, first: int, most: int) -> int:
    """Open so many states in their order. Returns the next one, or -1 if the store is full."""
    state = first
    while state < min(store.used[0], first + most):
        if not _open(net, graph, store, state):
            return -1
        state += 1
    return state


@helper
def _estimate(net: Network, store: Store, bounds: Bounds, unit: int, state: int) -> float:
    """The value is convex in the context, so it is at most the mean of its arrivals' bounds."""
    mask, first = store.mask[state], net.first_arrival[unit]
    cells = range(store.first_cell[state], store.first_cell[state + 1])
    if bounds.least[unit]:
        mass = store.mass[cells.start] if len(cells) else 0.0
        return 0.0 if mass >= bounds.least[unit] * _ROUNDING else -np.inf
    if bounds.keeps_demands:
        option, end = net.first_option[unit], net.first_option[unit + 1]
        while option < end and not _may_meet(net, store, state, unit, option):
            option += 1
        if option == end:
            return -np.inf
    size = passive = 0.0
    for cell in cells:
        size += store.mass[cell] * net.share[first + store.arrival[cell]]
        passive += store.mass[cell] * bounds.passive[first + store.arrival[cell]]
    if size == 0.0 or bounds.silent[mask] == -np.inf:
        return float(passive + bounds.silent[mask])
    scaled = size / net.top[unit]
    point = int(min(max(math.log(scaled) / math.log(GRID_RATIO), 0.0), GRID_POINTS - 1))
    upper = lower = slope = 0.0
    for cell in cells:
        part = store.mass[cell] * net.share[first + store.arrival[cell]] / size
        at = (net.mask_line[mask] + store.arrival[cell]) * (GRID_POINTS + 1) + point
        upper += part * bounds.table[at]
        lower += part * bounds.table[at + 1]
        slope += store.mass[cell] * bounds.steepest[first + store.arrival[cell]] / size
    if scaled >= 1.0:
        return float(passive + upper + slope * (size - net.top[unit]))
    along = (scaled - bounds.sizes[point + 1]) / (bounds.sizes[point] - bounds.sizes[point + 1])
    return float(passive + lower + along * (upper - lower))


@helper
def _arc_value(
    net: Network,
    graph: Graph,
    store: Store,
    prices: Prices,
    bounds: Bounds,
    values: Values,
    unit: int,
    arc: int,
) -> tuple[float, int]:
    """A bound on an arc's value, and the child with the most at stake that is not yet exact."""
    total = prices.worth[graph.option[arc]] + prices.weight[unit] * graph.gain[arc]
    unsure, stake = -1, -1.0
    if total > -np.inf:
        for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
            child = _wide(graph.child[link])
            below = _wide(graph.unit[child])
            if values.stamp[child] != store.used[2]:
                values.stamp[child], values.best[child] = store.used[2], -1
                values.value[child] = _estimate(net, store, bounds, below, child)
            total += net.each[below] * values.value[child]
            if values.best[child] < 0 and net.top[below] > stake:
                unsure, stake = child, net.top[below]
    return total, unsure


@kernel
def settle(
    net: Network,
    graph: Graph,
    store: Store,
    prices: Prices,
    bounds: Bounds,
    values: Values,
    floor: float,
    slack: float,
    steps: int,
    queue: Indices,
    loss: Floats,
) -> int:
    """Make the root's value exact, or show that it lies below a floor.

    With a slack of 0 or more, then do so for every state of a plan within that slack of the best.
    All that is learnt is kept, so a call that pauses is simply repeated.
    """
    path, floors = np.empty(len(net.each) + 1, np.int64), np.empty(len(net.each) + 1)
    path[0], floors[0], depth = 0, floor, 0
    queue[0], loss[0], head, tail, next_arc = 0, 0.0, 0, 1, -1
    while True:
        while depth >= 0:
            state = path[depth]
            unit = _wide(graph.unit[state])
            if graph.first_arc[state] < 0 and not _open(net, graph, store, state):
                return FULL
            steps -= 1
            if steps < 0:
                return PAUSED
            best, unsure, first, second = -1, -1, -np.inf, -np.inf
            for arc in range(graph.first_arc[state], graph.end_arc[state]):
                total, child = _arc_value(net, graph, store, prices, bounds, values, unit, arc)
                if total > first or (total == first and child < 0):
                    best, unsure, first, second = arc, child, total, first
                else:
                    second = max(second, total)
            values.value[state] = first
            if unsure < 0:
                values.best[state] = best
            if unsure < 0 or first < floors[depth]:
                depth -= 1
            else:
                spare = (first - max(floors[depth], second)) / net.each[graph.unit[unsure]]
                depth += 1
                path[depth], floors[depth] = unsure, values.value[unsure] - spare
        if slack < 0.0 or values.best[0] < 0 or head == tail:
            return FINISHED
        state = _wide(queue[head])
        arc = next_arc = max(next_arc, _wide(graph.first_arc[state]))
        if arc == graph.end_arc[state]:
            head, next_arc = head + 1, -1
            continue
        unit = _wide(graph.unit[state])
        total, unsure = _arc_value(net, graph, store, prices, bounds, values, unit, arc)
        lost = loss[state] + max(values.value[state] - total, 0.0)
        is_within = lost <= slack and total > -np.inf
        if is_within and unsure >= 0:
            spare = (slack - lost) / net.each[graph.unit[unsure]]
            path[0], floors[0], depth = unsure, values.value[unsure] - spare, 0
            continue
        next_arc += 1
        for link in range(graph.first_link[arc], graph.first_link[arc + 1] if is_within else 0):
            child = _wide(graph.child[link])
            if loss[child] == np.inf:
                queue[tail] = child
                tail += 1
            loss[child] = min(loss[child], lost)
