"""A user's own variables and rows, and how they join a program."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from formulations.common.linear import Row, Terms, Variable, combined
from formulations.milp.conditioning import WIDEST_SPAN, own_rounding, unresolved
from formulations.price.program import Extra, Program

_LONGEST_DENOMINATOR = 10**6
"""Thirds and six decimals are recognised; nearly any float lies close to a longer fraction."""

_SAME_FLOAT = 1e-14
"""Some dozens of roundings."""

_LAST_DIGITS = 4
"""A limit may be off by so many units in its last place, from the few sums that made it."""

_LARGEST_WHOLE = 2**40
"""Whole factors up to here add exactly as floats, over thousands of nodes."""


class OwnRows(NamedTuple):
    """The handles' variables go by family and key, so the rows also fit a tamed instance."""

    variables: Sequence[Variable] = ()
    rows: Sequence[Row] = ()
    are_delicate: bool = False

    def mention(self, family: str) -> bool:
        return any(self.variables[v].family == family for row in self.rows for v in row.terms)

    def add_to(self, program: Program) -> None:
        choices, model = program.choices, program.model
        program.is_delicate |= self.are_delicate
        known: dict[object, Terms] = {
            (variable.family, variable.key): {number: 1}
            for number, variable in enumerate(model.variables)
        }
        known |= {("cost", ()): choices.cost, ("reach", ()): program.reach}
        meanings: list[Terms] = []
        for variable in self.variables:
            if variable.family == "user":
                number = model.variable(variable.family, variable.key)
                limits = variable.lower, variable.upper
                program.extras.append(Extra(number, limits, variable.is_whole))
                meanings.append({number: 1})
            else:
                meanings.append(known.get((variable.family, variable.key), {}))
        money = program.structure.prices.grid.unit
        for row in self.rows:
            own = {v: self.variables[v] for v in row.terms}
            factors = {
                v: _fraction(factor) * (money if own[v].family == "cost" else 1)
                for v, factor in row.terms.items()
            }
            scale = math.lcm(*(factor.denominator for factor in factors.values()))
            largest = max(map(abs, factors.values()), default=1)
            finest = min(map(abs, factors.values()), default=1)
            is_whole = max(scale, scale * largest) <= _LARGEST_WHOLE and all(
                variable.is_whole or variable.family == "cost" for variable in own.values()
            )
            if not is_whole and largest > WIDEST_SPAN * finest:
                raise unresolved(row.family)
            terms = combined(
                (int(factor * scale) if is_whole else float(factor), meanings[v])
                for v, factor in factors.items()
            )
            room = own_rounding(float(largest), float(finest))
            low, high = _limits(row, scale if is_whole else None, room)
            program.rows.append(Row(row.family, terms, low, high))


def _fraction(number: float) -> Fraction:
    """What a float such as 0.1 or 1 / 3 stands for."""
    short = Fraction(number).limit_denominator(_LONGEST_DENOMINATOR)
    return short if math.isclose(short, number, rel_tol=_SAME_FLOAT) else Fraction(str(number))


def _limits(row: Row, scale: int | None, room: float) -> list[float | None]:
    """With room for the user's own rounding, and then rounded inward if the row is whole."""
    limits: list[float | None] = []
    for limit, outward, inward in ((row.low, -1, math.ceil), (row.high, 1, math.floor)):
        if limit is None:
            limits.append(None)
        elif scale is None:
            limits.append(limit + outward * room)
        else:
            doubt = min(_LAST_DIGITS * math.ulp(limit), 0.5 / scale)
            limits.append(inward((Fraction(limit) + outward * Fraction(doubt)) * scale))
    return limits
