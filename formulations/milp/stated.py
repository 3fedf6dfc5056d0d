"""A reach stated in Pyomo, read back as rows."""

import math
from collections.abc import Sequence
from typing import Any

from pyomo import environ as pyo
from pyomo.gdp import Disjunct
from pyomo.repn import generate_standard_repn

from bdopt.runtime.formulation import Statement
from bdopt.runtime.method import Method
from formulations.common.linear import LinearModel, Terms, Variable, combined
from formulations.common.proof import SOLVER_TOLERANCE
from formulations.common.stated import FAMILY, Misstated, StatedReach, stated_method
from formulations.milp.method import relax, solve
from formulations.milp.open_model import open_model
from formulations.milp.user_rules import UserRules


class PyomoReach(StatedReach):
    noise = SOLVER_TOLERANCE

    def _new_model(self, model: LinearModel) -> tuple[Any, Sequence[Any]]:
        written = pyo.ConcreteModel()
        written.bdopt = pyo.Block()
        written.bdopt.choice = pyo.Var(
            range(len(model.variables)),
            domain=lambda _, n: pyo.Binary if model.variables[n].decides else pyo.UnitInterval,
        )
        return written, list(written.bdopt.choice.values())

    def _read(self, written: Any, results: list[Any], most: float) -> list[Terms]:
        if list(written.component_data_objects(pyo.Objective, active=True)):
            raise Misstated("its function sets an objective; return the reach instead")
        model, own = self._model, written.bdopt
        own.share, own.stated = pyo.VarList(bounds=(0, 1)), pyo.ConstraintList()
        sums = [_as_sum(result, most, own) for result in results]
        # Given as built, no variable has its bounds or its unit changed behind these sums.
        built = {id(v): (v, model.variables[number]) for number, v in own.choice.items()}
        declared = written.component_data_objects(pyo.Var, descend_into=(pyo.Block, Disjunct))
        for variable in (*declared, *(variable for parts in sums for variable, _ in parts)):
            if id(variable) not in built:
                built[id(variable)] = variable, Variable(FAMILY, (variable.name,), math.inf, False)
        self.clock.check()
        rules = UserRules(written, list(built.values()))
        model.variables[:] = [
            record._replace(family=FAMILY) if record.family == "user" else record
            for record in rules.variables
        ]
        model.rows += [
            row._replace(family=f"{FAMILY}_{row.family.partition('[')[0]}", is_checked=False)
            for row in rules.rows
        ]
        model.beyond_rows = rules if rules.names_beyond_rows else None
        numbers = {key: number for number, key in enumerate(built)}
        return [combined((c, {numbers[id(v)]: 1}) for v, c in parts) for parts in sums]


def _as_sum(result: Any, most: float, own: Any) -> list[tuple[Any, float]]:
    """Variables from 0 to 1 with positive factors, which the scaling of the objective counts on.

    Any other expression is put above one such variable.
    """
    is_number = isinstance(result, int | float) or hasattr(result, "__float__")
    if not is_number or getattr(result, "is_indexed", bool)():
        raise Misstated(f"its function returns a {type(result).__name__}, not an expression")
    linear = generate_standard_repn(result, quadratic=False)
    parts = [(v, float(c)) for v, c in zip(linear.linear_vars, linear.linear_coefs, strict=True)]
    if linear.is_linear() and not linear.constant and all(_is_share(*part) for part in parts):
        return parts
    share = own.share.add()
    own.stated.add(most * share <= result)
    return [(share, most)]


def _is_share(variable: Any, factor: float) -> bool:
    low, high = variable.bounds
    return factor >= 0 and low is not None and high is not None and 0 <= low <= high <= 1


def as_method(statement: Statement) -> Method:
    return stated_method(statement, PyomoReach, solve, open_model, relax, ("pyomo", "highspy"))
