"""A linear model that belongs to no solver. Variables go by number."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bdopt.model.errors import Unsupported

MOST_VARIABLES = 1_500_000
"""A larger model takes minutes and gigabytes to build, and no solver gets through its root."""

_SUM_NOISE = 1e-12
"""The most that adding floats loses, as a share of the sum's size."""

Terms = dict[int, float]
"""The coefficient of each variable. Coefficients of type `int` are exact, however large."""

Key = tuple[str | int | None, ...]


class Variable(NamedTuple):
    family: str
    key: Key
    upper: float
    decides: bool
    """The others follow from the deciding ones, so a MILP need not make them integer."""
    is_whole: bool = False
    """It is a whole number in every plan."""
    lower: float = 0
    """Only a user's variables have another."""


class Row(NamedTuple):
    family: str
    terms: Terms
    low: float | None = None
    high: float | None = None
    is_checked: bool = False
    """The evaluator checks what it says, so a solver may be given a looser row."""
    only_if: int | None = None
    """A 0-1 variable that switches the row on. Only CP-SAT takes this."""


@dataclass
class LinearModel:
    variables: list[Variable] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    beyond_rows: Any = None
    """What a formulation's function stated that no row can say, in its solver's own form."""

    def variable(
        self, family: str, key: Key, upper: int = 1, decides: bool = False, is_whole: bool = False
    ) -> int:
        self.variables.append(Variable(family, key, upper, decides, decides or is_whole))
        return len(self.variables) - 1

    def at_most(self, family: str, terms: Terms, high: float) -> None:
        self.rows.append(Row(family, terms, None, high))

    def equal(self, family: str, terms: Terms, value: float) -> None:
        self.rows.append(Row(family, terms, value, value))


def total(variables: Iterable[int]) -> Terms:
    return dict.fromkeys(variables, 1)


def combined(parts: Iterable[tuple[float, Terms]]) -> Terms:
    """The sum of several expressions, each times its factor."""
    result: Terms = {}
    for factor, terms in parts:
        for variable, coefficient in terms.items():
            result[variable] = result.get(variable, 0) + factor * coefficient
    return {variable: coefficient for variable, coefficient in result.items() if coefficient}


def difference(plus: Terms, minus: Terms) -> Terms:
    return combined([(1, plus), (-1, minus)])


def is_whole(terms: Terms) -> bool:
    return all(isinstance(coefficient, int) for coefficient in terms.values())


def activity(terms: Terms, model: LinearModel) -> tuple[float, float]:
    """The least and the most that an expression can be, by its variables' bounds."""
    least: float = 0
    most: float = 0
    for number, value in terms.items():
        variable = model.variables[number]
        if value > 0:
            least, most = least + value * variable.lower, most + value * variable.upper
        elif value < 0:
            least, most = least + value * variable.upper, most + value * variable.lower
    return least, most


def simplified(row: Row, model: LinearModel) -> Row | None:
    """The row with the smallest numbers that say the same, or `None` if it always holds."""
    terms, low, high = row.terms, row.low, row.high
    if low == high == 0:
        return row
    least, most = activity(terms, model)
    whole = is_whole(terms)
    noise = 0 if whole else _SUM_NOISE * (abs(most) + abs(least))
    if (low is not None and low > most + noise) or (high is not None and high < least - noise):
        return row._replace(terms={}, low=1, high=None)
    low = None if low is None or (low <= least and low != high) else low
    high = None if high is None or (high >= most and low != high) else high
    if low is None and high is None:
        return None
    if whole and (divisor := math.gcd(*map(int, terms.values()))) > 1:
        terms = {variable: value // divisor for variable, value in terms.items()}
        low = None if low is None else -(-low // divisor)
        high = None if high is None else high // divisor
    return row._replace(terms=terms, low=low, high=high)


def check_size(variables: int) -> None:
    if variables > MOST_VARIABLES:
        raise Unsupported(
            f"the model would have about {variables:.1e} variables,"
            f" over the limit of {MOST_VARIABLES:,}"
        )
