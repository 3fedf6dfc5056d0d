"""A formulation as a CP-SAT model. Whatever must be rounded is rounded so as to admit more."""

import copy
import math
from collections.abc import Collection
from fractions import Fraction
from typing import Any

from ortools.sat.python import cp_model, cp_model_helper

from bdopt.runtime.clock import Clock
from formulations.common.formulation import Formulation
from formulations.common.linear import Row, Terms, is_whole, simplified, total

_MOST_OBJECTIVE = 2**52
"""CP-SAT reports the objective as a float, which is exact up to here."""

_MOST_ACTIVITY = 2**56
"""No sum over a row exceeds this, which leaves room below the overflow of 64 bits."""

_MOST_ROUNDED, _MOST_ROUNDED_LIMIT = 2**43, 2**50
"""The same for rows that are rounded anyway; in a checked one, each near miss costs a solve.

CP-SAT derives its bounds from whole multiples of rows. Rows that fill 64 bits by themselves leave
no digits for those multiples, and its bounds are then far weaker than its relaxation.
"""


class CpSatModel:
    """The model's first variables are the formulation's, in the same order."""

    def __init__(self, formulation: Formulation, clock: Clock) -> None:
        self.formulation, self._linear = formulation, formulation.model
        stated = self._linear.beyond_rows
        self.model: cp_model.CpModel = stated.clone() if stated else cp_model.CpModel()
        self.variables = [
            self.model.get_int_var_from_proto_index(number)
            for number in range(len(self.model.proto.variables))
        ]
        for own in self._linear.variables[len(self.variables) :]:
            clock.check()
            self.variables.append(self.model.new_int_var(int(own.lower), int(own.upper), ""))
        for row in self._linear.rows:
            clock.check()
            self.add(row)
        self._set_objective(formulation.objective)

    def without(self, zeros: Collection[int]) -> "CpSatModel":
        """A copy that holds these variables at 0, and is rounded by the numbers of the others."""

        def rest(terms: Terms) -> Terms:
            return {number: value for number, value in terms.items() if number not in zeros}

        other = copy.copy(self)
        other.model = self.model.clone()
        other.variables = [
            other.model.get_int_var_from_proto_index(v.index) for v in self.variables
        ]
        if zeros:
            other.add(Row("too_dear", total(zeros), None, 0))
            for row in self._linear.rows:
                if row.is_checked:
                    other.add(row._replace(terms=rest(row.terms)))
            other._set_objective(rest(self.formulation.objective))
        return other

    def _set_objective(self, terms: Terms) -> None:
        by_budget = self.formulation.question.sense > 0
        objective, self.objective_scale = self.whole(terms, by_budget, _MOST_OBJECTIVE)
        (self.model.maximize if by_budget else self.model.minimize)(objective)

    def whole(
        self, terms: Terms, upward: bool, limit: int = _MOST_ACTIVITY
    ) -> tuple[cp_model.LinearExpr, Fraction]:
        """An expression times a scale, with whole coefficients rounded one way; and the scale."""
        variables = self._linear.variables
        activity = sum(abs(value) * variables[number].upper for number, value in terms.items())
        power = 0
        if activity > limit or (activity and not is_whole(terms)):
            power = math.floor(math.log2(limit) - math.log2(activity))
        sign = -1 if upward else 1
        coefficients = [sign * _floor_scaled(sign * value, power) for value in terms.values()]
        members = [self.variables[number] for number in terms]
        return cp_model.LinearExpr.weighted_sum(members, coefficients), Fraction(2) ** power

    def add(self, row: Row) -> None:
        if (reduced := simplified(row, self._linear)) is None:
            return
        terms, low, high = reduced.terms, reduced.low, reduced.high
        limit = _MOST_ROUNDED_LIMIT if row.is_checked else _MOST_ROUNDED
        limit = _MOST_ACTIVITY if is_whole(terms) else limit
        expression, scale = self.whole(terms, high is None, limit)
        least = cp_model.INT_MIN if low is None else math.ceil(Fraction(low) * scale)
        most = cp_model.INT_MAX if high is None else math.floor(Fraction(high) * scale)
        if low is None or high is None or (scale == 1 and is_whole(terms)):
            constraint = self.model.add_linear_constraint(expression, least, most)
            if row.only_if is not None:
                constraint.only_enforce_if(self.variables[row.only_if])
        else:
            self.model.add(expression <= most)
            self.model.add(self.whole(terms, True, limit)[0] >= least)


def flattened(expression: Any) -> tuple[Terms, float]:
    """The factors in a linear expression or a number, by variable number, and its constant."""
    if not isinstance(expression, cp_model.LinearExpr):
        return {}, float(expression)
    is_integer = expression.is_integer()
    flatten = cp_model_helper.FlatIntExpr if is_integer else cp_model_helper.FlatFloatExpr
    flat: Any = flatten(expression)
    return dict(zip((member.index for member in flat.vars), flat.coeffs, strict=True)), flat.offset


def _floor_scaled(value: float, power: int) -> int:
    if isinstance(value, int):
        return value << power if power >= 0 else value >> -power
    return math.floor(math.ldexp(value, power))
