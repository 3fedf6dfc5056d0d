"""A user's own variables and rows, and how they join a program."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from formulations.common.linear import Row, Terms, Variable, combined
from formulations.price.program import Extra, Program

_LONGEST_DENOMINATOR = 10**6
_LARGEST_WHOLE = 2**40
_TOLERANCE = 1e-10


class OwnRows(NamedTuple):
    """The handles' variables go by family and key, so the rows also fit a tamed instance."""

    variables: Sequence[Variable] = ()
    rows: Sequence[Row] = ()

    def mention(self, family: str) -> bool:
        return any(self.variables[v].family == family for row in self.rows for v in row.terms)

    def add_to(self, program: Program) -> None:
        choices, model = program.choices, program.model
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
            is_whole = max(scale, scale * largest) <= _LARGEST_WHOLE and not any(
                variable.family in ("user", "reach") for variable in own.values()
            )
            terms = combined(
                (int(factor * scale) if is_whole else float(factor), meanings[v])
                for v, factor in factors.items()
            )
            low, high = _limits(row, scale if is_whole else None, float(largest))
            program.rows.append(Row(row.family, terms, low, high))


def _fraction(number: float) -> Fraction:
    """What a float such as 0.1 or 1 / 3 stands for."""
    short = Fraction(number).limit_denominator(_LONGEST_DENOMINATOR)
    return short if math.isclose(short, number, rel_tol=1e-14) else Fraction(str(number))


def _limits(row: Row, scale: int | None, largest: float) -> list[float | None]:
    """With room for the user's own rounding, and then rounded inward if the row is whole."""
    limits: list[float | None] = []
    for limit, outward, inward in ((row.low, -1, math.ceil), (row.high, 1, math.floor)):
        if limit is None:
            limits.append(None)
        elif scale is None:
            limits.append(limit + outward * _TOLERANCE * largest)
        else:
            limits.append(inward(Fraction(limit + outward * 4 * math.ulp(limit)) * scale))
    return limits
