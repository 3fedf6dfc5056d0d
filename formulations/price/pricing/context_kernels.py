"""Compiled: opening every state that the options lead to."""

import numpy as np

from bdopt.jit.arrays import Floats, wide
from bdopt.jit.decorators import helper, kernel
from formulations.price.layout import ArrivalNet, ContextStore, UnitGraph

_NOISE_BITS = 10
"""Probabilities that differ only in this many last bits count as equal."""

_ROUNDING = 1 - 1e-11
"""A best chance is a long sum, so it rules an option out only if it falls clearly short."""


@helper
def _rounded(mass: float) -> int:
    return (int(np.float64(mass).view(np.int64)) + (1 << _NOISE_BITS - 1)) >> _NOISE_BITS


@helper
def _child_state(
    net: ArrivalNet, graph: UnitGraph, store: ContextStore, state: int, option: int, child: int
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
    found = wide(store.bucket[slot])
    while found:
        first, last = store.first_cell[found], store.first_cell[found + 1]
        if store.mask[found] == mask and last - first == end - begin:
            while first < last and _rounded(store.mass[first]) == _rounded(
                scratch[store.arrival[first]]
            ):
                first += 1
            if first == last:
                break
        found = wide(store.next_in_bucket[found])
    for cell in range(begin, end):
        scratch[store.arrival[cell]] = 0.0
    if found:
        return found
    store.next_in_bucket[new], store.bucket[slot] = store.bucket[slot], new
    store.mask[new], store.first_cell[new + 1] = mask, end
    graph.unit[new] = child
    store.used[0] += 1
    return new


@helper
def _expected(
    net: ArrivalNet, store: ContextStore, state: int, unit: int, values: Floats, start: int
) -> float:
    total = 0.0
    for cell in range(store.first_cell[state], store.first_cell[state + 1]):
        total += store.mass[cell] * values[start + store.arrival[cell] * net.menu[unit]]
    return total


@helper
def _may_meet(net: ArrivalNet, store: ContextStore, state: int, unit: int, option: int) -> bool:
    for demand in range(net.first_demand[unit], net.first_demand[unit + 1]):
        start = net.demand_start[demand] + net.own[option]
        most = _expected(net, store, state, unit, net.demand_chance, start)
        if most < net.demand_least[demand] * _ROUNDING:
            return False
    return True


@helper
def _open(net: ArrivalNet, graph: UnitGraph, store: ContextStore, state: int) -> bool:
    """Give a state its arcs. False if some array is too small."""
    unit = wide(graph.unit[state])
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
        if allowed and _may_meet(net, store, state, unit, option):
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
def open_states(
    net: ArrivalNet, graph: UnitGraph, store: ContextStore, first: int, most: int
) -> int:
    """Open so many states in their order. Returns the next one, or -1 if the store is full."""
    state = first
    while state < min(store.used[0], first + most):
        if not _open(net, graph, store, state):
            return -1
        state += 1
    return state
