"""Compiled max-plus arithmetic on tables: rows of the best reach for each amount of money."""

import numpy as np

from bdopt.jit.arrays import Floats, Ints
from bdopt.jit.decorators import helper, kernel

_TILE = 1024
"""Columns of the result that are worked on together, so that they stay in the fastest cache."""


@helper
def _find_steps(row: Floats, places: Ints) -> int:
    """Only where a row rises can spending just that much be best."""
    count = 0
    for place in range(len(row)):
        if place == 0 or row[place] > row[place - 1]:
            places[count] = place
            count += 1
    return count


@kernel
def convolve(
    one: Floats, other: Floats, out: Floats, rows: int, begin: int, end: int, ratio: int
) -> None:
    """Fill columns `begin..end` of `out` with the best `one[a] + other[b]`, `a + b <= column`.

    The tables have `rows` rows each. A `ratio` over 1 promises that `other` is the sum of
    `ratio - 1` copies of `one`, or that the two are equal. Some copy then gets at most its even
    share, so only `a <= column / ratio` need be tried.
    """
    one_width, other_width, width = len(one) // rows, len(other) // rows, len(out) // rows
    places = np.empty(max(one_width, other_width), np.int64)
    padded = np.empty(2 * width + max(one_width, other_width), np.float64)
    for slot in range(len(padded)):
        padded[slot] = -np.inf
    for row in range(rows):
        few = one[row * one_width : (row + 1) * one_width]
        many = other[row * other_width : (row + 1) * other_width]
        if (
            ratio == 1
            and _find_steps(many, places) * one_width < _find_steps(few, places) * other_width
        ):
            few, many = many, few
        steps = _find_steps(few[:width], places)  # A later one would read outside `padded`.
        for slot in range(max(one_width, other_width)):
            padded[width + slot] = many[slot] if slot < len(many) else -np.inf
        result = out[row * width : (row + 1) * width]
        first = 0
        for low in range(begin, end, _TILE):
            tile = result[low : min(low + _TILE, end)]
            for slot in range(len(tile)):
                tile[slot] = -np.inf
            # A sum that ends left of the tile gets there by the running maximum below.
            while first < steps and places[first] + len(many) <= low:
                first += 1
            for step in range(first, steps, 4):
                if places[step] * ratio >= low + len(tile):
                    break  # This step and all later ones are over an even share.
                # Four steps to a pass: each load and store of the tile then serves four sums.
                a, b = places[step], places[min(step + 1, steps - 1)]
                c, d = places[min(step + 2, steps - 1)], places[min(step + 3, steps - 1)]
                from_a, from_b = padded[width + low - a :], padded[width + low - b :]
                from_c, from_d = padded[width + low - c :], padded[width + low - d :]
                at_a, at_b, at_c, at_d = few[a], few[b], few[c], few[d]
                for slot in range(len(tile)):
                    w, x = at_a + from_a[slot], at_b + from_b[slot]
                    y, z = at_c + from_c[slot], at_d + from_d[slot]
                    w, y, held = w if w > x else x, y if y > z else z, tile[slot]
                    w = w if w > y else y
                    tile[slot] = w if w > held else held
        for column in range(max(begin, 1), end):
            result[column] = max(result[column], result[column - 1])


@kernel
def choose(
    below: Floats, groups: int, group: Ints, scale: Floats, gain: Floats, price: Ints, out: Floats
) -> None:
    """Each state's table: the best over its options of the gain and the scaled table below.

    `group`, `scale` and `gain` go by state and option. A negative price rules an option out.
    """
    options = len(price)
    states = len(gain) // options
    width, below_width = len(out) // states, len(below) // groups
    for slot in range(len(out)):
        out[slot] = -np.inf
    for state in range(states):
        result = out[state * width : (state + 1) * width]
        for option in range(options):
            if 0 <= price[option] < width:
                arc = state * options + option
                source, target = below[group[arc] * below_width :], result[price[option] :]
                at_once, factor = gain[arc], scale[arc]
                for slot in range(min(len(target), below_width)):
                    total, held = at_once + factor * source[slot], target[slot]
                    target[slot] = total if total > held else held
        for column in range(1, width):
            result[column] = max(result[column], result[column - 1])


@kernel
def split(one: Floats, other: Floats, rows: int, row: Ints, amount: Ints, out: Ints) -> None:
    """For each row and amount, the least that `one` can get where the two together do best."""
    one_width, other_width = len(one) // rows, len(other) // rows
    for place in range(len(row)):
        first, second = one[row[place] * one_width :], other[row[place] * other_width :]
        whole, best = amount[place], -np.inf
        out[place] = low = max(0, whole - other_width + 1)
        for share in range(low, min(whole, one_width - 1) + 1):
            if first[share] + second[whole - share] > best:
                best, out[place] = first[share] + second[whole - share], share
