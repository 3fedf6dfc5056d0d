"""A formulation as a Pyomo model."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from pyomo.core import (
    Binary,
    ConcreteModel,
    Constraint,
    ConstraintList,
    Integers,
    Objective,
    Reals,
    Set,
    UnitInterval,
    Var,
    maximize,
    minimize,
)
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from bdopt.model.errors import Unsupported
from formulations.common.formulation import Formulation
from formulations.common.linear import Row, Terms, simplified
from formulations.milp.conditioning import rescaled, sides


class PyomoModel:
    """`model` has a `Var` for each family of variables, and a `ConstraintList` for each of rows."""

    def __init__(self, formulation: Formulation) -> None:
        model = self.model = ConcreteModel(name="bdopt")
        linear = formulation.model
        families = defaultdict(list)
        for variable in linear.variables:
            families[variable.family].append(variable)
        for family, members in families.items():
            keys = Set(initialize=[member.key for member in members], dimen=len(members[0].key))
            domain = Binary if members[0].decides else UnitInterval
            model.add_component(family, Var(keys, domain=domain, dense=False))
        components = {family: model.component(family) for family in families}
        self.variables: list[Any] = [components[v.family][v.key] for v in linear.variables]
        for variable, own in zip(self.variables, linear.variables, strict=True):
            if (own.lower, own.upper, own.decides) != (0, 1, variable.is_integer()):
                variable.domain = Integers if own.decides else Reals
                variable.bounds = own.lower, own.upper
        if linear.beyond_rows:
            linear.beyond_rows.add_all_but_rows(model, self.variables)
        self._rows: list[tuple[Any, Any, Row]] = []
        for row in filter(None, (simplified(row, linear) for row in linear.rows)):
            if (rows := model.component(row.family)) is None:
                model.add_component(row.family, rows := ConstraintList())
            pairs = zip(sides(row), relations(rescaled(row), self.variables), strict=True)
            for side, relation in pairs:
                self._rows.append((constraint := rows.add(relation), constraint.expr, side))
        model.objective = Objective(
            expr=self.expression(formulation.objective, formulation.objective_unit),
            sense=maximize if formulation.question.sense > 0 else minimize,
        )

    def expression(self, terms: Terms, factor: float = 1.0) -> Any:
        return expression(terms, self.variables, factor)

    def untouched_rows(self) -> list[tuple[Any, Row]]:
        """The constraints that are still as they were built, each with its exact row."""
        active = set(map(id, self.model.component_data_objects(Constraint, active=True)))
        for constraint, _, row in self._rows:
            if id(constraint) not in active:
                raise Unsupported(
                    f"the model's own constraint {row.family!r} has been taken out,"
                    " and only plans that keep it can be verified"
                )
        return [(own, row) for own, relation, row in self._rows if own.expr is relation]


def expression(terms: Terms, variables: Sequence[Any], factor: float = 1.0) -> Any:
    # An empty sum would be a plain number, which Pyomo will not take as a constraint.
    return LinearExpression(
        [MonomialTermExpression((c * factor, variables[v])) for v, c in (terms or {0: 0}).items()]
    )


def relations(row: Row, variables: Sequence[Any]) -> Iterator[Any]:
    body = expression(row.terms, variables)
    for side in sides(row):
        if side.low == side.high:
            yield body == side.low
        else:
            yield body >= side.low if side.high is None else body <= side.high
