"""A model in numbers that a floating-point solver takes as they are meant."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from bdopt.encoding.hops import link_chances
from bdopt.model.errors import Unsupported
from bdopt.model.instance import Instance
from bdopt.presolve.heavy_weights import has_wide_weights
from bdopt.runtime.clock import Clock
from formulations.common.backend import TOLERANCE
from formulations.common.formulation import Formulation
from formulations.common.linear import LinearModel, Row, Terms, activity, is_whole, simplified

LARGEST_COEFFICIENT = 2.0**12
"""HiGHS has been seen to presolve wrongly where coefficients are large."""

SMALLEST_COEFFICIENT = 2.0**-28
"""Solvers take those up to 1e-9 for 0."""

MARGIN = 8 * TOLERANCE
"""A few times a solver's `TOLERANCE`, as a share of a row's largest coefficient."""

LARGEST_COST = 2.0**16
"""The objective is scaled up to here, since tolerances are absolute."""

WIDEST_SPAN = 1e9
"""Beside a factor so many times as large, a factor keeps fewer digits than a tolerance needs."""

MOST_DOUBLINGS = 900
"""A scale stays finite, with room for the numbers that it multiplies."""

PRESOLVE_FAULT = "untransformed violations"
"""In HiGHS's log: a plan of the presolved model breaks the original, and its branch is dropped."""

_LARGEST_EXACT = 0.25 / MARGIN
"""Up to this coefficient, a solver's tolerance stays well short of a whole row's next number."""

_OVERWHELMING = 1000
"""A coefficient so many times a row's room would swell the row's margin for nothing."""

_NEARLY_SURE = 1e-4
"""A chance this near 0 or 1 makes plans differ by only some 100 times a solver's tolerance."""

_OWN_ROUNDING = 1e-10
"""A share of a row's size that covers what its writer lost in floats, as in 0.1 + 0.2."""

_SHARE_OF_A_STEP = 1e-6
"""So little of a row's finest factor that it never adds up to another unit or plan."""

_ROOM_FOR_WHOLE_COSTS = 2**8
"""Costs may be so many times `LARGEST_COST` before they are scaled down and stop being whole."""

_ROWS_BETWEEN_CLOCK_CHECKS = 256
"""A few milliseconds' work."""

_UNITS = {1, -1}


def needs_margin(is_whole: bool, largest: float) -> bool:
    """Whether a plan can miss a row's limit by less than a solver's tolerance."""
    return not is_whole or largest > _LARGEST_EXACT


def own_rounding(size: float, finest: float) -> float:
    """By how much a user's row may be missed and still be kept as it was meant."""
    return min(_OWN_ROUNDING * size, _SHARE_OF_A_STEP * finest)


def unresolved(name: str) -> Unsupported:
    return Unsupported(
        f"the numbers in {name} span more than the solver resolves;"
        " use smaller factors, or give your variables tighter bounds"
    )


def is_delicate(instance: Instance) -> bool:
    """Whether its rows will differ by about as little as a solver's tolerance."""
    return has_wide_weights(instance) or any(
        0 < min(p, 1 - p) < _NEARLY_SURE for p in link_chances(instance)
    )


@dataclass
class ScaledModel:
    """To be minimised. `scale` takes the formulation's objective to this one, sign and all."""

    model: LinearModel
    costs: Terms
    scale: float

    @classmethod
    def of(cls, formulation: Formulation, model: LinearModel, clock: Clock) -> "ScaledModel":
        """`model` is the formulation's, or that with a user's changes."""
        variables, sense = model.variables, formulation.question.sense
        objective = {n: value for n, value in formulation.objective.items() if variables[n].upper}
        largest = max(objective.values(), default=0) or LARGEST_COST
        scale = 2.0 ** min(MOST_DOUBLINGS, math.floor(math.log2(LARGEST_COST) - math.log2(largest)))
        # Whole costs let a solver round its bounds up.
        scale = -scale if sense > 0 else min(1.0, scale * _ROOM_FOR_WHOLE_COSTS)
        costs = {number: value * scale for number, value in objective.items()}
        problem = cls(LinearModel(variables), costs, scale)
        for number, row in enumerate(model.rows):
            if not number % _ROWS_BETWEEN_CLOCK_CHECKS:
                clock.check()
            problem.add(row)
        return problem

    def add(self, row: Row) -> None:
        """What is changed on the way only admits more."""
        if row.terms and not row.is_checked and _UNITS.issuperset(row.terms.values()):
            self.model.rows.append(row)
        elif (reduced := simplified(_without_zeros(row, self.model), self.model)) is not None:
            reduced = _clipped(reduced, self.model)
            self.model.rows += _without_specks(_loosened(reduced), self.model)


def sides(row: Row) -> list[Row]:
    """As rows with one limit each, or one equation."""
    if row.low == row.high or row.low is None or row.high is None:
        return [row]
    return [row._replace(high=None), row._replace(low=None)]


def rescaled(row: Row) -> Row:
    """By a power of two, which changes no digit."""
    sizes = list(map(abs, row.terms.values())) or [1]
    largest, factor = max(sizes), 1.0
    is_wide = largest > min(sizes) / MARGIN if min(sizes) else False
    if is_wide or not 1 <= largest <= LARGEST_COEFFICIENT:
        goal = LARGEST_COEFFICIENT / 2 if largest > 1 or (is_wide and row.is_checked) else 1.0
        factor = 2.0 ** min(MOST_DOUBLINGS, math.ceil(math.log2(goal) - math.log2(largest or goal)))
    return row._replace(
        terms={number: value * factor for number, value in row.terms.items()},
        low=None if row.low is None else row.low * factor,
        high=None if row.high is None else row.high * factor,
    )


def _without_zeros(row: Row, model: LinearModel) -> Row:
    variables = model.variables
    terms = {n: c for n, c in row.terms.items() if c and (variables[n].upper or variables[n].lower)}
    return row._replace(terms=terms)


def _clipped(row: Row, model: LinearModel) -> Row:
    """A whole variable that by itself breaks or meets the row does so with a smaller factor too."""
    if not row.terms or (limit := row.low if row.high is None else row.high) is None:
        return row
    room = limit - activity(row.terms, model)[0]
    if not 0 <= _OVERWHELMING * room < max(row.terms.values()):
        return row
    if not room and row.high is None:
        return row
    enough = 2 * room or min(filter(None, map(abs, row.terms.values())))
    variables = model.variables
    return row._replace(
        terms={
            n: min(value, enough) if variables[n].is_whole and not variables[n].lower else value
            for n, value in row.terms.items()
        }
    )


def _loosened(row: Row) -> Row:
    """Rescaled, and with a margin if its limit is checked anyway.

    A plan that misses a limit by less than the tolerance can pass presolve and fail after it,
    and better plans are then lost with it. Let in clearly, it is cut off like any near miss.
    """
    largest = max(map(abs, row.terms.values()), default=0)
    if row.is_checked and needs_margin(is_whole(row.terms), largest):
        row = row._replace(
            low=None if row.low is None else row.low - MARGIN * largest,
            high=None if row.high is None else row.high + MARGIN * largest,
        )
    return rescaled(row)


def _without_specks(row: Row, model: LinearModel) -> Iterator[Row]:
    """Coefficients too small for the solver are rounded so that each side of the row loosens."""
    specks = {n: value for n, value in row.terms.items() if abs(value) < SMALLEST_COEFFICIENT}
    if not specks:
        yield row
        return
    if any(model.variables[number].lower < 0 for number in specks):
        raise unresolved(row.family)
    rest = {number: value for number, value in row.terms.items() if number not in specks}
    for sign, side in ((1, row._replace(high=None)), (-1, row._replace(low=None))):
        if side.low is not None or side.high is not None:
            kept = {n: sign * SMALLEST_COEFFICIENT for n, c in specks.items() if sign * c > 0}
            yield side._replace(terms=rest | kept)
