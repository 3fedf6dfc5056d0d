"""Compiled: for each state of a core, the list of its subtree's plans that nothing beats.

A part beats another with the same key if it costs no more and reaches no less. Its value is that
at the duals, less what the rows that it completes leave unused.
"""

import numpy as np

from bdopt.jit.arrays import Floats, Ints
from bdopt.jit.decorators import helper, kernel
from formulations.price.layout import ON_COST, ON_REACH, Checks, Parts, UnitGraph

_SORTING_STEPS = 40
"""Sorting a part in takes about as long as looking at so many."""


@helper
def _copy(parts: Parts, source: int, target: int) -> None:
    parts.key[target], parts.cost[target] = parts.key[source], parts.cost[source]
    parts.reach[target], parts.value[target] = parts.reach[source], parts.value[source]
    parts.left[target], parts.right[target] = parts.left[source], parts.right[source]


@helper
def _in_order(parts: Parts, one: int, other: int) -> bool:
    if parts.key[one] != parts.key[other]:
        return bool(parts.key[one] < parts.key[other])
    return bool(parts.cost[one] <= parts.cost[other])


@helper
def _run_end(parts: Parts, begin: int, end: int) -> int:
    at = min(begin + 1, end)
    while at < end and _in_order(parts, at - 1, at):
        at += 1
    return at


@helper
def _prune(parts: Parts, begin: int, end: int) -> int:
    """A merge sort that drops what is beaten, in twice the room. Returns the new end."""
    source, target, size, runs = begin, end, end - begin, end - begin
    while runs > 1 or source != begin:
        at, out, runs = source, target, 0
        while at < source + size:
            one, other = at, _run_end(parts, at, source + size)
            middle, at, first = other, _run_end(parts, other, source + size), out
            while one < middle or other < at:
                if other == at or (one < middle and _in_order(parts, one, other)):
                    taken, one = one, one + 1
                else:
                    taken, other = other, other + 1
                if out > first and parts.key[out - 1] == parts.key[taken]:
                    if parts.reach[taken] <= parts.reach[out - 1]:
                        continue
                    out -= parts.cost[taken] == parts.cost[out - 1]
                _copy(parts, taken, out)
                out += 1
            runs += 1
        source, target, size = target, source, out - target
    return begin + size


@helper
def _thin(parts: Parts, begin: int, end: int, longest: int) -> int:
    """Of a list that is too long, keep the best part of each stretch. Returns the new end."""
    size = end - begin
    if size <= longest:
        return end
    for stretch in range(longest):
        best = begin + stretch * size // longest
        for part in range(best, begin + (stretch + 1) * size // longest):
            best = part if parts.value[part] > parts.value[best] else best
        _copy(parts, best, begin + stretch)
    return begin + longest


@helper
def _join(parts: Parts, lefts: range, rights: range, least: float, begin: int, steps: Ints) -> int:
    """The sums of two lists that are worth enough. Returns their end, or -1 if it is too much."""
    end = pruned = begin
    for right in rights:
        steps[0] -= len(lefts)
        if steps[0] < 0 or 2 * (end + len(lefts)) - begin > len(parts.key):
            return -1
        missing = least - parts.value[right]
        for left in lefts:
            if parts.value[left] >= missing:
                parts.key[end] = parts.key[left] + parts.key[right]
                parts.cost[end] = parts.cost[left] + parts.cost[right]
                parts.reach[end] = parts.reach[left] + parts.reach[right]
                parts.value[end] = parts.value[left] + parts.value[right]
                parts.left[end], parts.right[end] = left, right
                end += 1
        if right == rights.stop - 1 or end - pruned > 2 * (pruned - begin) + 1000:
            steps[0] -= _SORTING_STEPS * (end - begin)
            end = pruned = _prune(parts, begin, end)
    return end


@helper
def _passes(parts: Parts, part: int, checks: Checks, unit: int) -> bool:
    """Settle the rows that are complete here. Their digits are the highest ones."""
    for check in range(checks.first[unit], checks.first[unit + 1]):
        place, dual = checks.place[check], checks.dual[check]
        if place == ON_COST:
            total = parts.cost[part]
        elif place == ON_REACH:
            total = parts.reach[part]
        else:
            digit = (parts.key[part] + (1 << place >> 1)) >> place
            parts.key[part] -= digit << place
            total = float(digit)
        if not checks.low[check] <= total <= checks.high[check]:
            return False
        if dual:
            limit = checks.low[check] if dual > 0 else checks.high[check]
            parts.value[part] -= dual * (total - limit)
    return True


@helper
def _most(graph: UnitGraph, each: Ints, arcs: Parts, most: Floats, arc: int) -> float:
    total = arcs.value[arc]
    for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
        total += each[graph.unit[graph.child[link]]] * most[graph.child[link]]
    return float(total)


@kernel
def list_plans(
    graph: UnitGraph,
    each: Ints,
    arcs: Parts,
    checks: Checks,
    most: Floats,
    floor: float,
    parts: Parts,
    steps: Ints,
    longest: int,
) -> tuple[int, int]:
    """Where the root's list lies, which has the best plan if that is worth the floor, or -1 twice.

    `most` bounds each state's value, and is lowered by what the lists show. Neither that nor the
    best plan holds once a list is cut to the `longest`.
    """
    least = np.empty(len(most))
    for state in range(len(most)):
        least[state] = np.inf if state else floor
    for state in range(len(most)):
        for arc in range(graph.first_arc[state], graph.end_arc[state]):
            spare = _most(graph, each, arcs, most, arc) - least[state]
            for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
                if spare >= 0:
                    child = graph.child[link]
                    least[child] = min(least[child], most[child] - spare)
    first, last = np.empty(len(most), np.int64), np.empty(len(most), np.int64)
    begins, ends = np.empty(len(arcs.key), np.int64), np.empty(len(arcs.key), np.int64)
    top = 0
    for state in range(len(most) - 1, -1, -1):
        ceiling, count = -np.inf, 0
        for arc in range(graph.first_arc[state], graph.end_arc[state]):
            total = _most(graph, each, arcs, most, arc)
            ceiling, begins[arc], ends[arc] = max(ceiling, total), 0, 0
            if not total >= least[state]:
                continue
            if top == len(parts.key):
                return -1, -1
            parts.key[top], parts.cost[top] = arcs.key[arc], arcs.cost[arc]
            parts.reach[top], parts.value[top] = arcs.reach[arc], arcs.value[arc]
            parts.left[top], parts.right[top] = -1, arc
            begin, top, needed = top, top + 1, arcs.value[arc] - (total - least[state])
            # Children with one plan come first, while the list that they join is short.
            for turn in range(2):
                for link in range(graph.first_link[arc], graph.first_link[arc + 1]):
                    child = graph.child[link]
                    if (last[child] - first[child] > 1) != turn:
                        continue
                    for _ in range(each[graph.unit[child]]):
                        needed += most[child]
                        top = _thin(parts, begin, top, longest)
                        long, short = range(begin, top), range(first[child], last[child])
                        if len(long) < len(short):
                            long, short = short, long
                        begin, top = top, _join(parts, long, short, needed, top, steps)
                        if top < 0:
                            return -1, -1
            begins[arc], ends[arc], count = begin, top, count + top - begin
        if top + 2 * count > len(parts.key):
            return -1, -1
        first[state], best = top, least[state]
        for arc in range(graph.first_arc[state], graph.end_arc[state]):
            for part in range(begins[arc], ends[arc]):
                _copy(parts, part, top)
                if _passes(parts, top, checks, graph.unit[state]):
                    best = max(best, parts.value[top])
                    top += state == 0 or parts.value[top] >= least[state]
        top = _prune(parts, first[state], top)
        last[state] = top = _thin(parts, first[state], top, longest) if state else top
        most[state] = min(most[state], ceiling, best) if state else ceiling
    return first[0], last[0]
