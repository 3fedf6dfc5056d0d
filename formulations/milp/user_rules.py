"""A user's rules read from a Pyomo model: each is kept, or refused by name."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from pyomo import environ as pyo
from pyomo.core.expr import identify_variables, replace_expressions
from pyomo.gdp import Disjunct
from pyomo.repn import generate_standard_repn

from bdopt.model.errors import InputError, Unsupported
from formulations.common.handles import CHANGED_OBJECTIVE
from formulations.common.linear import Row, Variable
from formulations.milp.rewriting import Rewritten

_EXACT_TOLERANCE = 1e-10
_SOLVER_TOLERANCE = 1e-5
_BLOCKS = (pyo.Block, Disjunct)


def forget_values(model: Any) -> None:
    for kind in (pyo.Var, pyo.BooleanVar):
        for variable in model.component_data_objects(kind, descend_into=_BLOCKS):
            if not variable.fixed:
                variable.set_value(None)


def value_of(variable: Any) -> float:
    if (number := pyo.value(variable, exception=False)) is None:
        raise InputError("there is no value: the variable had no part in the last solve")
    return float(number)


def refuse_another_objective(model: Any, expression: Any, sense: Any) -> None:
    active = list(model.component_data_objects(pyo.Objective, active=True))
    if len(active) != 1 or active[0].expr is not expression or active[0].sense != sense:
        raise Unsupported(CHANGED_OBJECTIVE)


class UserRules:
    """`built` are the model's own variables with their records, and `skipped` its own constraints.

    `variables` and `rows` go by number, the built ones first, with the bounds that they have now.
    """

    def __init__(
        self, model: Any, built: Sequence[tuple[Any, Variable]], skipped: Collection[Any] = ()
    ) -> None:
        self._original, self._rewritten = model, Rewritten(model)
        twin, plain = self._rewritten.twin, self._rewritten.model
        self.variables: list[Variable] = []
        self._columns: list[Any] = []
        self._numbers: dict[int, int] = {}
        self._built = len(built)
        for variable, record in built:
            self._append(twin(variable), record)
        self.rows: list[Row] = []
        self._nonlinear: list[Any] = []
        self._ordered_sets = list(plain.component_data_objects(pyo.SOSConstraint, active=True))
        known = {id(twin(constraint)) for constraint in skipped}
        for constraint in plain.component_data_objects(pyo.Constraint, active=True):
            if id(constraint) not in known:
                self._read(constraint)
        for variable in plain.component_data_objects(pyo.Var, descend_into=_BLOCKS):
            self._number(variable)
        self._units: dict[int, float] = {}
        """What 1 stands for in a user's variable that is counted in other units."""
        self._change_units()

    @property
    def names_beyond_rows(self) -> list[str]:
        return [rule.name for rule in self._nonlinear + self._ordered_sets]

    def refuse_all_but_rows(self, solver: str) -> None:
        for constraint in self._nonlinear:
            raise Unsupported(
                f"{solver} takes only linear constraints, and {constraint.name} is not"
            )
        for ordered_set in self._ordered_sets:
            raise Unsupported(f"{solver} needs bounds on the variables of {ordered_set.name}")

    def add_all_but_rows(self, model: Any, variables: list[Any]) -> None:
        """To another Pyomo model, which has the same variables by number."""
        by_id = {key: variables[number] for key, number in self._numbers.items()}
        own_units = by_id | {id(self._columns[n]): u * variables[n] for n, u in self._units.items()}
        model.nonlinear = pyo.ConstraintList()
        for constraint in self._nonlinear:
            model.nonlinear.add(replace_expressions(constraint.expr, own_units))
        for number, own in enumerate(self._ordered_sets):
            items = [(by_id[id(member)], weight) for member, weight in own.get_items()]
            members, weights = map(list, zip(*items, strict=True))
            rule = pyo.SOSConstraint(rule=lambda _, m=members, w=weights: (m, w), sos=own.level)
            model.add_component(f"ordered_set_{number}", rule)

    def are_kept(self, values: Sequence[float]) -> bool:
        """False if a plan breaks a row that a solver's tolerance let through.

        Where other values of the user's variables might mend that, nothing can be concluded.
        """
        for row in self.rows:
            parts = [c * self._exact(values, number) for number, c in row.terms.items()]
            is_exact = all(self.variables[number].is_whole for number in row.terms)
            tolerance = _EXACT_TOLERANCE if is_exact else _SOLVER_TOLERANCE
            scale = sum(map(abs, parts)) + sum(
                abs(c) for number, c in row.terms.items() if not self.variables[number].is_whole
            )
            total, slack = (
                math.fsum(parts),
                min(tolerance * scale, self._of_plan(row) / 2 or math.inf),
            )
            if (row.low is not None and total < row.low - slack) or (
                row.high is not None and total > row.high + slack
            ):
                if not row.is_checked:
                    raise Unsupported(
                        f"the numbers in {row.family} span more than the solver resolves"
                    )
                return False
        return True

    def load(self, values: Sequence[float]) -> None:
        """Give the user's model these values."""
        for number, variable in enumerate(self._columns):
            if not variable.fixed:
                value = self._exact(values, number) * self._units.get(number, 1)
                variable.set_value(value, skip_validation=True)
        for variable in self._original.component_data_objects(pyo.Var, descend_into=_BLOCKS):
            variable.set_value(self._rewritten.twin(variable).value, skip_validation=True)
        for boolean in self._original.component_data_objects(pyo.BooleanVar, descend_into=_BLOCKS):
            binary = self._rewritten.twin(boolean).get_associated_binary()
            if binary is not None and not boolean.fixed:
                boolean.set_value(None if binary.value is None else binary.value > 0.5)

    def _change_units(self) -> None:
        """To a solver, a variable is nothing if its factors are all tiny, and free if all vast."""
        shares: dict[int, float] = {}
        excesses: dict[int, float] = {}
        for row in self.rows:
            largest, of_plan = max(map(abs, row.terms.values()), default=0), self._of_plan(row)
            for number, factor in row.terms.items():
                if number >= self._built and not self.variables[number].is_whole:
                    shares[number] = max(shares.get(number, 0), abs(factor) / largest)
                    if of_plan:
                        excess = abs(factor) / of_plan
                        excesses[number] = min(excesses.get(number, excess), excess)
        sizes = {n: excess for n, excess in excesses.items() if excess * _SOLVER_TOLERANCE > 1}
        sizes |= {n: share for n, share in shares.items() if share < _SOLVER_TOLERANCE}
        for number, size in sizes.items():
            unit = self._units[number] = 2.0 ** math.floor(-math.log2(size))
            own = self.variables[number]
            self.variables[number] = own._replace(lower=own.lower / unit, upper=own.upper / unit)
        for row in self.rows if self._units else ():
            row.terms.update({n: c * self._units.get(n, 1) for n, c in row.terms.items()})

    def _of_plan(self, row: Row) -> float:
        """The largest factor of one of the model's own variables."""
        return max((abs(c) for number, c in row.terms.items() if number < self._built), default=0)

    def _exact(self, values: Sequence[float], number: int) -> float:
        return round(values[number]) if self.variables[number].is_whole else values[number]

    def _read(self, constraint: Any) -> None:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        linear = generate_standard_repn(body, quadratic=False)
        if not linear.is_linear():
            self._nonlinear.append(constraint)
            for variable in identify_variables(body):
                self._number(variable)
            return
        pairs = zip(linear.linear_vars, linear.linear_coefs, strict=True)
        terms = {self._number(variable): float(c) for variable, c in pairs if c}
        low, high = (None if end is None else end - linear.constant for end in (low, high))
        if not all(map(math.isfinite, [*terms.values(), low or 0, high or 0])):
            raise Unsupported(f"{constraint.name} has a number that is not finite")
        # A row that the plan alone settles is checked afterwards, and a near miss is cut off.
        settled = all(n < self._built and self.variables[n].is_whole for n in terms)
        if low is not None or high is not None:
            self.rows.append(Row(constraint.name, terms, low, high, is_checked=settled))

    def _number(self, variable: Any) -> int:
        if id(variable) not in self._numbers:
            self._append(variable, Variable("user", (variable.name,), math.inf, False))
        return self._numbers[id(variable)]

    def _append(self, variable: Any, record: Variable) -> None:
        low, high = variable.bounds
        if variable.fixed:
            if variable.value is None:
                raise Unsupported(f"the variable {variable.name} is fixed, but to no value")
            low = high = variable.value
        decides = record.decides or variable.is_integer()
        self._numbers[id(variable)] = len(self._columns)
        self._columns.append(variable)
        self.variables.append(
            record._replace(
                lower=-math.inf if low is None else low,
                upper=math.inf if high is None else high,
                decides=decides,
                is_whole=decides or record.is_whole,
            )
        )
