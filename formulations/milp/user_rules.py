"""A user's rules read from a Pyomo model: each is kept, or refused by name."""

import math
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from typing import Any

from pyomo import environ as pyo
from pyomo.core.expr import SumExpression, identify_variables, replace_expressions
from pyomo.repn import generate_standard_repn

from bdopt.model.errors import InputError, Unsupported
from formulations.common.backend import CHANGED_OBJECTIVE, TOLERANCE
from formulations.common.linear import Row, Terms, Variable
from formulations.milp.conditioning import WIDEST_SPAN, own_rounding, unresolved
from formulations.milp.exact_terms import CONSTANT, exact_terms
from formulations.milp.rewriting import BLOCKS, PlainModel, is_stepped, refuse_a_foreign_handle
from formulations.milp.tightening import is_vast, tightened

_SOLVER_TOLERANCE = 10 * TOLERANCE
"""A solver may miss a row by this share of its continuous terms: ten times what it is told."""

_LARGEST_VALUE = 1e15
"""Beyond this, floats skip whole numbers, and solvers refuse a number or take it for infinite."""


def forget_values(model: Any) -> None:
    for kind in (pyo.Var, pyo.BooleanVar):
        for variable in model.component_data_objects(kind, descend_into=BLOCKS):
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


def _is_within(total: float, low: float | None, high: float | None, leeway: float) -> bool:
    return (low is None or total >= low - leeway) and (high is None or total <= high + leeway)


class UserRules:
    """`built` are the model's own variables with their records, and `skipped` its own constraints.

    `variables` and `rows` go by number, the built ones first, with the bounds that they have now.
    """

    rows: list[Row]
    _has_vast_rows: bool

    def __init__(
        self, model: Any, built: Sequence[tuple[Any, Variable]], skipped: Collection[Any] = ()
    ) -> None:
        self._built = len(built)
        self._read_all(PlainModel(model), built, skipped)
        if self._stepped_strays():
            self._read_all(PlainModel(model, must_copy=True), built, skipped)
        for stray in self._stepped_strays():
            raise Unsupported(f"the domain of the variable {stray.name!r} cannot be kept")
        if self._has_vast_rows:
            free = set(range(self._built, len(self.variables))) - self._beyond_rows()
            self.rows = list(map(self._in_floats, tightened(self.rows, self.variables, free)))
        self._units: dict[int, float] = {}
        """What 1 stands for in a user's variable that is counted in other units."""
        self._change_units()
        self._refuse_vast_values()

    @property
    def are_delicate(self) -> bool:
        """Whether a row that no evaluator checks has factors within a solver's tolerance of 0."""
        return any(
            self._finest(row) < _SOLVER_TOLERANCE * max(map(abs, row.terms.values()), default=0)
            for row in self.rows
            if not row.is_checked
        )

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

    def refuse_a_ceiling_on(self, reach: Terms) -> None:
        """For a model that may state less reach than a plan has, and so would keep any ceiling."""
        parts = {number for number in reach if not self.variables[number].is_whole}
        for row in self.rows:
            if not parts or not parts <= row.terms.keys():
                continue
            ceiling = row.high if row.terms[min(parts)] > 0 else row.low
            only_names_it = row.low == row.high and max(row.terms) >= self._built
            if ceiling is not None and not only_names_it:
                raise Unsupported(
                    f"{row.family} limits the reach from above; use milp-context or milp-price"
                )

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
            parts = {n: c * self._exact(values, n) for n, c in row.terms.items()}
            inexact = sum(
                abs(parts[number]) + abs(factor)
                for number, factor in row.terms.items()
                if not self.variables[number].is_whole
            )
            leeway = min(_SOLVER_TOLERANCE * inexact, self._of_plan(row) / 2 or math.inf)
            leeway += own_rounding(sum(map(abs, parts.values())), self._finest(row))
            if not _is_within(math.fsum(parts.values()), row.low, row.high, leeway):
                if not row.is_checked:
                    raise unresolved(row.family)
                return False
        return all(self._keeps_nonlinear(constraint, values) for constraint in self._nonlinear)

    def load(self, values: Sequence[float]) -> None:
        """Give the user's model these values."""
        for number, variable in enumerate(self._columns):
            if not variable.fixed:
                variable.set_value(self._value(values, number), skip_validation=True)
        for variable in self._plain.originals(pyo.Var):
            variable.set_value(self._plain.twin(variable).value, skip_validation=True)
        for boolean in self._plain.originals(pyo.BooleanVar):
            binary = self._plain.twin(boolean).get_associated_binary()
            if binary is not None and not boolean.fixed:
                boolean.set_value(None if binary.value is None else bool(round(binary.value)))

    def _read_all(
        self, plain: PlainModel, built: Sequence[tuple[Any, Variable]], skipped: Collection[Any]
    ) -> None:
        self._plain, model = plain, plain.model
        self.variables: list[Variable] = []
        self._columns: list[Any] = []
        self._numbers: dict[int, int] = {}
        for variable, record in built:
            self._append(plain.twin(variable), record)
        self.rows, self._has_vast_rows = [], False
        self._nonlinear: list[Any] = []
        self._ordered_sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
        known = {id(plain.twin(constraint)) for constraint in skipped}
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            if id(constraint) not in known:
                self._read(constraint)
        for variable in model.component_data_objects(pyo.Var, descend_into=BLOCKS):
            self._number(variable)

    def _keeps_nonlinear(self, constraint: Any, values: Sequence[float]) -> bool:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        numbers = {id(own): self._numbers[id(own)] for own in identify_variables(body)}
        known = {key: self._value(values, number) for key, number in numbers.items()}
        parts = body.args if isinstance(body, SumExpression) else [body]
        sizes = [pyo.value(replace_expressions(part, known)) for part in parts]
        if _is_within(math.fsum(sizes), low, high, _SOLVER_TOLERANCE * (1 + sum(map(abs, sizes)))):
            return True
        if not self._is_settled(numbers.values()):
            raise unresolved(constraint.name)
        return False

    def _is_settled(self, numbers: Iterable[int]) -> bool:
        """Whether the plan alone gives these variables exact values, so that it can be cut off."""
        return all(n < self._built and self.variables[n].is_whole for n in numbers)

    def _value(self, values: Sequence[float], number: int) -> float:
        """In the user's units."""
        return self._exact(values, number) * self._units.get(number, 1)

    def _stepped_strays(self) -> list[Any]:
        """Variables of other models whose domain no row states."""
        strays = [v for v in self._columns[self._built :] if v.model() is not self._plain.model]
        for stray in strays:
            refuse_a_foreign_handle(stray)
        return [stray for stray in strays if is_stepped(stray.domain)]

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

    def _in_floats(self, row: Row) -> Row:
        numbers: list[Any] = [*row.terms.values(), row.low or 0, row.high or 0]
        room = own_rounding(math.inf, self._finest(row))
        if any(abs(own - Fraction(float(own))) > room for own in numbers):
            raise unresolved(row.family)
        low, high = (None if end is None else float(end) for end in (row.low, row.high))
        return row._replace(terms={n: float(c) for n, c in row.terms.items()}, low=low, high=high)

    def _refuse_vast_values(self) -> None:
        for column, own in zip(self._columns, self.variables, strict=True):
            if max(own.lower, -own.upper) > _LARGEST_VALUE:
                raise unresolved(f"the bounds of {column.name}")
        for row in self.rows:
            largest = max(map(abs, row.terms.values()), default=math.inf)
            if max(row.low or 0, -(row.high or 0)) > _LARGEST_VALUE * largest:
                raise unresolved(row.family)
            sizes = [abs(factor) for number, factor in row.terms.items() if number >= self._built]
            if sizes and max(sizes) > WIDEST_SPAN * self._finest(row):
                raise unresolved(row.family)

    def _beyond_rows(self) -> set[int]:
        goals = self._plain.model.component_data_objects(pyo.Objective, active=True)
        held = [v for part in (*self._nonlinear, *goals) for v in identify_variables(part.expr)]
        held += [member for own in self._ordered_sets for member, _ in own.get_items()]
        return set(map(self._number, held))

    def _finest(self, row: Row) -> float:
        """The smallest factor that stands for a step. The many parts of a reach count as one."""
        steps: list[float] = []
        of_reach: list[float] = []
        for number, factor in row.terms.items():
            is_step = number >= self._built or self.variables[number].is_whole
            (steps if is_step else of_reach).append(abs(factor))
        return min([*steps, max(of_reach, default=math.inf)])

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
        least, most = (None if end is None else end - linear.constant for end in (low, high))
        row = Row(constraint.name, terms, least, most)
        if not all(map(math.isfinite, [*terms.values(), least or 0, most or 0])):
            raise Unsupported(f"{constraint.name} has a number that is not finite")
        if is_vast(row) or is_vast(row._replace(low=low, high=high)):
            row, self._has_vast_rows = self._exactly(row.family, low, body, high), True
        if low is not None or high is not None:
            self.rows.append(row._replace(is_checked=self._is_settled(row.terms)))

    def _exactly(self, name: str, low: float | None, body: Any, high: float | None) -> Row:
        """A row of fractions, which only `tightened` gets to see."""
        variables: dict[int, Any] = {}
        factors: dict[int, Any] = exact_terms(body, variables)
        constant = factors.pop(CONSTANT, 0)
        terms = {self._number(variables[key]): factor for key, factor in factors.items() if factor}
        low, high = (None if end is None else Fraction(end) - constant for end in (low, high))
        return Row(name, terms, low, high)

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
