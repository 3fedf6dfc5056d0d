"""A formulation as a Pyomo model."""

import math
from collections import defaultdict
from typing import Any

from pyomo.core import (
    Binary,
    ConcreteModel,
    ConstraintList,
    Objective,
    Set,
    UnitInterval,
    Var,
    maximize,
    minimize,
)
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from bdopt.model.clock import Clock
from formulations.common.formulation import Formulation
from formulations.common.linear import Row, Terms, is_whole, simplified

_LARGEST_COEFFICIENT = 2.0**12
"""HiGHS has been seen to presolve wrongly where coefficients are large."""

_MARGIN = 8e-6
"""A few times HiGHS's tolerance, as a share of a row's largest coefficient."""


class PyomoModel:
    """`model` has a `Var` for each family of variables, and a `ConstraintList` for each of rows."""

    def __init__(self, formulation: Formulation, clock: Clock) -> None:
        model = self.model = ConcreteModel(name="bdopt")
        self._linear = formulation.model
        self.margins: dict[int, float] = {}
        """By a constraint's `id`: how far to loosen it for the solver.

        A plan that misses a limit by less than the tolerance can pass presolve and fail after it,
        and better plans are then lost with it. Let in clearly, it is cut off like any near miss.
        """
        families = defaultdict(list)
        for variable in formulation.model.variables:
            families[variable.family].append(variable)
        for family, members in families.items():
            clock.check()
            keys = Set(initialize=[member.key for member in members], dimen=len(members[0].key))
            domain = Binary if members[0].decides else UnitInterval
            model.add_component(family, Var(keys, domain=domain, dense=False))
        components = {family: model.component(family) for family in families}
        self.variables: list[Any] = []
        for variable in formulation.model.variables:
            clock.check()
            self.variables.append(components[variable.family][variable.key])
        for row in formulation.model.rows:
            clock.check()
            self.add(row)
        model.objective = Objective(
            expr=self.expression(formulation.objective, formulation.objective_unit),
            sense=maximize if formulation.question.sense > 0 else minimize,
        )

    def expression(self, terms: Terms, factor: float = 1.0) -> Any:
        variables = self.variables
        # An empty sum would be a plain number, which Pyomo will not take as a constraint.
        return LinearExpression(
            [
                MonomialTermExpression((c * factor, variables[v]))
                for v, c in (terms or {0: 0}).items()
            ]
        )

    def add(self, row: Row) -> None:
        if (reduced := simplified(row, self._linear)) is None:
            return
        if (rows := self.model.component(row.family)) is None:
            self.model.add_component(row.family, rows := ConstraintList())
        terms, low, high = reduced.terms, reduced.low, reduced.high
        largest = max(map(abs, terms.values()), default=1)
        factor = 1.0
        if not 1 <= largest <= _LARGEST_COEFFICIENT:
            # A power of two changes no digit.
            goal = 1.0 if largest < 1 else _LARGEST_COEFFICIENT / 2
            factor = 2.0 ** min(500, math.ceil(math.log2(goal) - math.log2(largest)))
        body = self.expression(terms, factor)
        if low is not None and low == high:
            relations = [body == low * factor]
        else:
            relations = [] if low is None else [body >= low * factor]
            relations += [] if high is None else [body <= high * factor]
        for relation in relations:
            constraint = rows.add(relation)
            if row.is_checked and (not is_whole(terms) or _MARGIN * largest > 0.25):
                self.margins[id(constraint)] = _MARGIN * largest * factor
