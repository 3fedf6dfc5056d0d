"""A reach stated in CP-SAT. The function's model is kept as it is, and the rows are added to it."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

from ortools.sat.python import cp_model

from bdopt.model.question import REACH_TOLERANCE
from bdopt.runtime.formulation import Statement
from bdopt.runtime.method import Method
from formulations.common.linear import LinearModel, Terms, Variable
from formulations.common.stated import FAMILY, Misstated, StatedReach, stated_method
from formulations.cpsat.cp_model import flattened
from formulations.cpsat.method import relax, solve
from formulations.cpsat.open_model import open_model


class CpSatReach(StatedReach):
    noise = REACH_TOLERANCE

    def _new_model(self, model: LinearModel) -> tuple[Any, Sequence[Any]]:
        written = cp_model.CpModel()
        return written, [written.new_bool_var("") for _ in model.variables]

    def _read(self, written: Any, results: list[Any], most: float) -> list[Terms]:
        if written.has_objective():
            raise Misstated("its function sets an objective; return the reach instead")
        if fault := written.validate():
            raise Misstated(f"CP-SAT does not take its model: {fault.splitlines()[0]}")
        model, variables = self._model, written.proto.variables
        for number in range(len(model.variables), len(variables)):
            name, domain = variables[number].name or number, list(variables[number].domain)
            model.variables.append(Variable(FAMILY, (name,), domain[-1], False, True, domain[0]))
        model.beyond_rows = written
        return [self._terms(result) for result in results]

    def size_beyond_rows(self) -> tuple[int, int]:
        constraints = self._model.beyond_rows.proto.constraints if self.stated else ()
        return len(constraints), sum(map(_entries, constraints))

    def _terms(self, result: Any) -> Terms:
        if not isinstance(result, cp_model.LinearExpr | Real):
            raise Misstated(f"its function returns a {type(result).__name__}, not an expression")
        terms, constant = flattened(result)
        # Factors are rounded up, which only admits more as long as no variable is negative.
        for own in (self._model.variables[number] for number in terms):
            if own.lower < 0:
                raise Misstated(f"its function returns {own.key[0]!r}, which may be negative")
        live = {n: factor for n, factor in terms.items() if self._model.variables[n].upper}
        return self._with_constant(live, constant)


def _entries(constraint: Any) -> int:
    """The terms of a row, the cells of a table or an element's array. Any other counts as one."""
    if constraint.has_linear():
        return len(constraint.linear.vars)
    if constraint.has_table():
        return len(constraint.table.values)
    return len(constraint.element.exprs) if constraint.has_element() else 1


def as_method(statement: Statement) -> Method:
    return stated_method(statement, CpSatReach, solve, open_model, relax, ("ortools",))
