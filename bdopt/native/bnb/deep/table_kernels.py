"""Compiled: the table of ceilings, from the leaves up.

The best worth of a subtree is convex in the signal's mass, so chords between columns lie above it.
As the columns fall by a fixed ratio, a hop shifts them all alike.
"""

import numpy as np

from bdopt.encoding.packed import Packed
from bdopt.jit.arrays import Floats, Indices
from bdopt.jit.decorators import helper, kernel
from bdopt.native.bnb.deep.layout import Recurrence, Table, Timetable


@helper
def _add_shifted(total: Floats, table: Table, row: int, recurrence: Recurrence, term: int) -> None:
    """Add a row's lift, read at the term's factor times each column's mass."""
    share, lift, columns = table.share, table.lift, len(total)
    weight, factor = recurrence.term_weight[term], recurrence.term_factor[term]
    shift = recurrence.term_shift[term]
    above, below = share[shift], share[min(shift + 1, columns - 1)]
    upper = weight * (factor - below) / (above - below)
    lower, slope = weight - upper, weight * lift[(row + 1) * columns - 1] * factor / share[-1]
    at, within = np.uint64(row * columns + shift), np.uint64(columns - 1 - shift)
    # One loop over all columns, with unsigned indices, is what uses vector instructions.
    for column in range(np.uint64(columns)):
        chord = upper * lift[at + column] + lower * lift[at + column + np.uint64(1)]
        beyond = slope * share[column]
        total[column] += chord if column < within else beyond


@kernel
def fill(packed: Packed, times: Timetable, recurrence: Recurrence, table: Table) -> None:
    shapes, columns = len(times.top), len(table.share)
    variants = len(table.idle) // shapes
    unlit, total = np.empty(len(table.toll), np.float64), np.empty(columns, np.float64)
    for shape in range(shapes):
        first, end = packed.first_option[shape], packed.first_option[shape + 1]
        for option in range(first, end):
            unlit[option] = -table.toll[option]
            for branch in range(packed.first_branch[shape], packed.first_branch[shape + 1]):
                entry = times.branch_entry[branch]
                below = packed.entry_shape[entry] * variants + times.variant[option]
                unlit[option] += packed.entry_copies[entry] * table.idle[below]
        for variant in range(variants):
            idle = -np.inf
            for option in range(first, end):
                if not times.is_barred[option * variants + variant]:
                    idle = max(idle, unlit[option])
            table.idle[shape * variants + variant] = idle
        choice = recurrence.first_choice[shape]
        for row in range(times.first_row[shape], times.first_row[shape + 1]):
            for cell in range(row * variants * columns, (row + 1) * variants * columns):
                table.lift[np.uint64(cell)] = 0.0
            for option in range(first, end):
                choice += 1
                if unlit[option] == -np.inf:
                    continue
                slope = table.on_reach * times.top[shape] * recurrence.gain[choice - 1]
                terms = range(recurrence.first_term[choice - 1], recurrence.first_term[choice])
                for variant in range(variants):
                    if times.is_barred[option * variants + variant]:
                        continue
                    outlay = table.idle[shape * variants + variant] - unlit[option]
                    # The first column is the highest, so it shows if the others are worth the work.
                    most = slope
                    for term in terms:
                        below = recurrence.term_row[term] * variants + times.variant[option]
                        at = np.uint64(below * columns + recurrence.term_shift[term])
                        most += recurrence.term_weight[term] * table.lift[at]
                    if most <= outlay:
                        continue
                    for column in range(np.uint64(columns)):
                        total[column] = slope * table.share[column] - outlay
                    for term in terms:
                        below = recurrence.term_row[term] * variants + times.variant[option]
                        _add_shifted(total, table, below, recurrence, term)
                    at = np.uint64((row * variants + variant) * columns)
                    for column in range(np.uint64(columns)):
                        own, held = total[column], table.lift[at + column]
                        table.lift[at + column] = own if own > held else held


@kernel
def add_prices(options: Indices, usage: Floats, width: int, price: Floats, cost: Floats) -> None:
    """Price the plans of a pool, each a row of `width` entries."""
    for plan in range(len(cost)):
        total = cost[plan]
        for entry in range(np.uint64(plan * width), np.uint64((plan + 1) * width)):
            if total == np.inf or not usage[entry]:
                break
            total += usage[entry] * price[np.uint32(options[entry])]
        cost[plan] = total
