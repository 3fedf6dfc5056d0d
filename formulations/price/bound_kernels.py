"""Compiled: a bound on every subtree in every context, in one pass that lists no context.

A subtree's value is a maximum of linear functions of its context. So it is at most the mean, by
their shares, of the values of contexts with the same size and one arrival each. Those are convex
in the size, so their chords on a grid lie above them.
"""

import math

import numpy as np

from bdopt.jit.arrays import Floats
from bdopt.jit.decorators import helper, kernel
from formulations.price.layout import GRID_POINTS, GRID_RATIO, Bounds, Network, Prices

_WIDTH = GRID_POINTS + 1
"""A line ends with the value at size 0."""


@helper
def _add_child(
    total: Floats, line: Floats, sizes: Floats, factor: float, part: float, slope: float
) -> None:
    """Add a part of a child's line, read at each size times a factor."""
    shift = math.floor(math.log(factor) / math.log(GRID_RATIO))
    along = (
        (factor / GRID_RATIO**shift - GRID_RATIO) / (1 - GRID_RATIO) if abs(shift) < _WIDTH else 0.0
    )
    begin, end = min(max(-shift, 0), GRID_POINTS), min(max(GRID_POINTS - 1 - shift, 0), GRID_POINTS)
    for point in range(begin):
        total[point] += part * (line[0] + slope * (factor * sizes[point] - 1.0))
    inside, upper, lower = total[begin:end], line[begin + shift :], line[begin + shift + 1 :]
    for point in range(end - begin):
        inside[point] += part * along * upper[point] + part * (1 - along) * lower[point]
    silent = line[GRID_POINTS]
    rise = (line[GRID_POINTS - 1] - silent) * factor / sizes[GRID_POINTS - 1]
    for point in range(end, GRID_POINTS):
        total[point] += part * (silent + rise * sizes[point])


@kernel
def fill_bounds(net: Network, prices: Prices, bounds: Bounds) -> None:
    table, sizes, total = bounds.table, bounds.sizes, np.empty(_WIDTH)
    for unit in range(len(net.each) - 1, 0, -1):
        first_option, first = net.first_option[unit], net.first_arrival[unit]
        masks = range(net.first_mask[unit], net.first_mask[unit + 1])
        children = range(net.first_child[unit], net.first_child[unit + 1])
        for mask in masks:
            bounds.silent[mask] = -np.inf
        for arrival in range(first, net.first_arrival[unit + 1]):
            bounds.steepest[arrival] = 0.0
        for at in range(net.mask_line[masks.start] * _WIDTH, net.mask_line[masks.stop] * _WIDTH):
            table[at] = -np.inf
        for option in range(first_option, net.first_option[unit + 1]):
            place, silent = option - first_option, prices.worth[option]
            for number in children:
                child = net.children[number]
                silent += (
                    net.each[child] * bounds.silent[net.mask_after[net.first_after[child] + place]]
                )
            if silent == -np.inf:
                continue
            for mask in masks:
                if net.allows[net.mask_start[mask] + place]:
                    bounds.silent[mask] = max(bounds.silent[mask], silent)
            for arrival in range(net.first_arrival[unit + 1] - first):
                source, share = (
                    arrival * net.menu[unit] + net.own[option],
                    net.share[first + arrival],
                )
                linear = prices.weight[unit] * net.gain[net.first_gain[unit] + source]
                fixed, steepest = prices.worth[option], max(linear, 0.0)
                for point in range(_WIDTH):
                    total[point] = 0.0
                for number in children:
                    child = net.children[number]
                    mask = net.mask_after[net.first_after[child] + place]
                    start, below = net.first_source[child] + source, net.first_arrival[child]
                    moves = range(net.first_move[start], net.first_move[start + 1])
                    size = 0.0
                    for move in moves:
                        target, chance = below + net.move_target[move], net.move_chance[move]
                        size += chance * net.share[target]
                        linear += net.each[child] * chance * bounds.passive[target]
                        steepest += net.each[child] * chance * bounds.steepest[target]
                    factor = size / share * net.top[unit] / net.top[child] if share else 0.0
                    if factor == 0.0:
                        fixed += net.each[child] * bounds.silent[mask]
                        continue
                    for move in moves:
                        target = net.move_target[move]
                        part = (
                            net.each[child]
                            * net.move_chance[move]
                            * net.share[below + target]
                            / size
                        )
                        if part > 0.0:
                            line = table[(net.mask_line[mask] + target) * _WIDTH :]
                            slope = bounds.steepest[below + target] / net.share[below + target]
                            _add_child(total, line, sizes, factor, part, slope * net.top[child])
                bounds.steepest[first + arrival] = max(bounds.steepest[first + arrival], steepest)
                bounds.passive[first + arrival] = 0.0 if share else linear
                rise = linear / share * net.top[unit] if share else 0.0
                for mask in masks:
                    if net.allows[net.mask_start[mask] + place]:
                        line = table[(net.mask_line[mask] + arrival) * _WIDTH :]
                        for point in range(GRID_POINTS):
                            line[point] = max(
                                line[point], total[point] + fixed + rise * sizes[point]
                            )
                        line[GRID_POINTS] = bounds.silent[mask]
