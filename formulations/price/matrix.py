"""A program's rows as arrays, by what they act on: options, reaches, types and users' variables."""

import math
from collections.abc import Iterable

import numpy as np

from bdopt.jit.arrays import Flags, Floats, Indices, Ints, floats, ints
from formulations.common.linear import Row, Terms, is_whole
from formulations.price.curves import Span
from formulations.price.layout import Sparse, Worths
from formulations.price.pricing.sweep_kernels import tally, weigh
from formulations.price.program import Program
from formulations.price.units import Units

OBJECTIVE, QUESTION = 0, 1

_ROUNDING = 1e-11
"""Rows that are not whole are loosened by this share, so that rounding never loses a plan."""


class Matrix:
    """The objective and the question come first. The last rows tie each volume to its orders."""

    def __init__(self, program: Program, units: Units) -> None:
        self._units, supplies = units, program.choices.supplies
        self.volume_limits = [(0.0, math.inf) for _ in supplies]
        """What rows on a single type say. They are kept as ranges, which tightens the chords."""
        question, *others = program.rows
        rows = [Row("objective", program.objective), question, *self._absorb(program, others)]
        self.first_link = len(rows)
        rows += [Row("link", {**supply.ordered, supply.volume: -1}, 0, 0) for supply in supplies]
        self.size, self.names = len(rows), [row.family for row in rows]
        self.low = floats(-math.inf if row.low is None else row.low for row in rows)
        self.high = floats(math.inf if row.high is None else row.high for row in rows)
        reaches = set(program.reach_below.values())
        self.is_whole = [is_whole(row.terms) and reaches.isdisjoint(row.terms) for row in rows]
        inexact = ~np.array(self.is_whole)
        self.low[inexact] -= _ROUNDING * abs(self.low[inexact])
        self.high[inexact] += _ROUNDING * abs(self.high[inexact])
        of = program.choices.of
        variables = ints(
            of[unit.row, unit.copies.start][option.own]
            for unit in units.all
            for option in unit.options
        )
        unit_at = {(unit.row, unit.copies.start): number for number, unit in enumerate(units.all)}
        subtrees = {v: unit_at[place] for place, v in program.reach_below.items()}
        self.reach_tops = {
            number: subtrees[variable]
            for number, row in enumerate(rows[QUESTION:], QUESTION)
            for variable in subtrees
            if row.terms == {variable: 1} and row.high is None
        }
        """By each row that asks for a least reach below a unit: that unit."""
        of_types = ints(variable for supply in supplies for variable in supply[:3])
        of_extras = ints(extra.variable for extra in program.extras)
        self.banned: Flags = np.zeros(len(variables), bool)
        by_option, by_reach, by_type, by_extra = [], [], [], []
        for number, row in enumerate(rows):
            dense = _dense(row.terms, len(program.model.variables))
            own = dense[variables]
            if dense.min() >= 0 and not dense[of_extras].any():
                self.banned |= own > self.high[number]
            by_option.append(_nonzeros(own))
            weights = np.zeros(len(units.all))
            for variable in subtrees.keys() & row.terms.keys():
                weights[subtrees[variable] : units.end[subtrees[variable]]] += dense[variable]
            by_reach.append(_nonzeros(weights))
            by_type.append(dense[of_types])
            by_extra.append(dense[of_extras])
        self.by_option = _by_line(by_option, len(variables))
        self.by_reach = _by_line(by_reach, len(units.all))
        in_row, factor = self.by_reach.row, self.by_reach.coefficient
        self.caps_reach = bool(
            np.isfinite(np.where(factor > 0, self.high[in_row], self.low[in_row])).any()
        )
        """Whether more reach can break a row, so that no plan's reach may be undersold."""
        self.by_type: Floats = np.array(by_type).T.reshape(len(supplies), 3, self.size)
        """By type, then for its volume, its use and its cost, by row."""
        self.by_extra: Floats = np.array(by_extra).T
        self.orders: Floats = np.zeros((len(supplies), len(variables)))
        """By type and option: the units to be produced."""
        for kind, (options, counts) in enumerate(by_option[self.first_link :]):
            self.orders[kind, options] = counts
        self._all_units = np.arange(len(units.all), dtype=np.int32)
        self._copies = units.copies.astype(float)

    def prices(self, duals: Floats, bans: Floats | None = None) -> Worths:
        """`bans` is 0 for each option, or minus infinity."""
        worth = np.zeros(len(self.banned)) if bans is None else bans.copy()
        weight = np.zeros(len(self._all_units))
        weigh(self.by_option, duals, worth)
        weigh(self.by_reach, duals, weight)
        return Worths(worth, weight)

    def exceeding(self, spans: list[Span]) -> Flags:
        """By option: whether it alone needs more units than a span allows."""
        return np.asarray((self.orders > floats(high for _, high in spans)[:, None]).any(axis=0))

    def values(self, options: Indices, gains: Floats, blocks: Ints, count: int) -> Floats:
        """By block of units and by row: what a plan adds."""
        sums, offsets = np.zeros(count * self.size), blocks * self.size
        tally(self.by_option, options, self._copies, offsets, sums)
        tally(self.by_reach, self._all_units, self._copies * gains, offsets, sums)
        return sums.reshape(count, self.size)

    def _absorb(self, program: Program, rows: list[Row]) -> Iterable[Row]:
        kind_of = {supply.volume: kind for kind, supply in enumerate(program.choices.supplies)}
        for row in rows:
            variable, factor = next(iter(row.terms.items()), (-1, 0))
            if len(row.terms) != 1 or variable not in kind_of or factor != 1:
                yield row
                continue
            low, high = self.volume_limits[kind_of[variable]]
            self.volume_limits[kind_of[variable]] = (
                low if row.low is None else max(low, row.low),
                high if row.high is None else min(high, row.high),
            )


def _dense(terms: Terms, size: int) -> Floats:
    dense = np.zeros(size)
    dense[ints(terms)] = floats(terms.values())
    return dense


def _nonzeros(values: Floats) -> tuple[Ints, Floats]:
    places = np.flatnonzero(values)
    return places, values[places]


def _by_line(rows: list[tuple[Ints, Floats]], lines: int) -> Sparse:
    places, values = (np.concatenate(part) for part in zip(*rows, strict=True))
    numbers = np.repeat(np.arange(len(rows)), [len(own) for own, _ in rows])
    order = np.argsort(places, kind="stable")
    return Sparse(
        np.searchsorted(places[order], np.arange(lines + 1)), numbers[order], values[order]
    )
