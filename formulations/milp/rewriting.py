"""A user's logical rules, disjunctions, ordered sets and stepped domains as plain rows."""

from typing import Any

from pyomo import environ as pyo
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity
from pyomo.network import Arc, Port

from bdopt.model.errors import Unsupported

_PLAIN = {
    *(pyo.Block, pyo.Constraint, pyo.Objective, pyo.SOSConstraint, pyo.Piecewise),
    *(pyo.Var, pyo.BooleanVar, pyo.Param, pyo.Expression, pyo.ExternalFunction, Port),
    *(pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck),
}
"""Kinds of component that state no rule, or one that is read as it stands."""

_TRANSFORMATIONS = (
    (Arc, "network.expand_arcs"),
    (Complementarity, "mpec.simple_disjunction"),
    # Unlike core.logical_to_linear, this does without sympy.
    (pyo.LogicalConstraint, "contrib.logical_to_disjunctive"),
    (Disjunction, "gdp.bigm"),
)
_MOST_LISTED_VALUES = 10_000


class Rewritten:
    """`model` has only plain components. It is the user's own if that needs no change."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self._copies: dict[Any, Any] = {}
        for part in model.component_objects(active=True, descend_into=(pyo.Block, Disjunct)):
            if "BIGM" in str(getattr(part, "_pw_rep", "")):
                raise Unsupported(
                    f"Pyomo's big-M forms can misstate the Piecewise {part.name!r};"
                    " choose another pw_repn"
                )
        has_sets = _active(model, pyo.SOSConstraint)
        if has_sets or _unplain(model) or _stepped(model) or _fixed_booleans(model):
            self.model = model.clone(self._copies)
            self._rewrite()

    def twin(self, component: Any) -> Any:
        """What stands in `model` for a part of the user's model."""
        return self._copies.get(id(component), component)

    def _rewrite(self) -> None:
        model = self.model
        added = pyo.Block()
        model.add_component("rewritten_by_bdopt", added)
        added.switch, added.rows = pyo.VarList(domain=pyo.Binary), pyo.ConstraintList()
        added.steps = pyo.VarList(domain=pyo.Integers)
        for variable in _stepped(model):
            _state_domain(variable, added)
        for boolean in _fixed_booleans(model):
            added.rows.add(boolean.get_associated_binary() == int(boolean.value))
        for kind, transformation in _TRANSFORMATIONS:
            if parts := _active(model, kind):
                try:
                    pyo.TransformationFactory(transformation).apply_to(model)
                except Exception as error:
                    what = f"the {kind.__name__} {parts[0].name!r}"
                    raise Unsupported(f"Pyomo cannot turn {what} into rows: {error}") from None
        for part in _unplain(model):
            raise Unsupported(f"the {part.ctype.__name__} {part.name!r} cannot be kept")
        for ordered_set in _active(model, pyo.SOSConstraint):
            _state_ordered_set(ordered_set, added)
        # Pyomo would write an empty section for these, which some solvers refuse.
        for family in list(model.component_objects(pyo.SOSConstraint)):
            if not any(member.active for member in family.values()):
                family.parent_block().del_component(family)


def _active(model: Any, kind: Any) -> list[Any]:
    return list(model.component_data_objects(kind, True, descend_into=(pyo.Block, Disjunct)))


def _unplain(model: Any) -> list[Any]:
    parts = model.component_objects(active=True, descend_into=True)
    return [part for part in parts if part.ctype not in _PLAIN and _active(model, part.ctype)]


def _fixed_booleans(model: Any) -> list[Any]:
    """The fixed Boolean variables that stand for a binary one, which Pyomo leaves free."""
    return [
        boolean
        for boolean in model.component_data_objects(pyo.BooleanVar, descend_into=True)
        if boolean.fixed and boolean.value is not None
        if boolean.get_associated_binary() is not None
    ]


def _stepped(model: Any) -> list[Any]:
    """The variables whose values are neither all numbers nor all whole numbers in a range."""
    variables = model.component_data_objects(pyo.Var, descend_into=(pyo.Block, Disjunct))
    is_plain: dict[int, bool] = {}
    stepped = []
    for variable in variables:
        if id(domain := variable.domain) not in is_plain:
            low, _, step = domain.get_interval() or (None, None, None)
            is_plain[id(domain)] = step == 0 or (step == 1 and (low is None or low == int(low)))
        if not is_plain[id(domain)]:
            stepped.append(variable)
    return stepped


def _state_domain(variable: Any, added: Any) -> None:
    domain, bounds = variable.domain, variable.bounds
    low, high, step = domain.get_interval() or (None, None, None)
    if step and (low is not None or high is not None):
        added.rows.add(variable == (high if low is None else low) + step * added.steps.add())
    elif domain.isfinite() and 0 < len(domain) <= _MOST_LISTED_VALUES:
        switches = {value: added.switch.add() for value in domain}
        added.rows.add(sum(switches.values()) == 1)
        added.rows.add(variable == sum(value * switch for value, switch in switches.items()))
    else:
        raise Unsupported(f"the domain of the variable {variable.name!r} cannot be kept")
    variable.domain, variable.bounds = pyo.Reals, bounds


def _state_ordered_set(ordered_set: Any, added: Any) -> None:
    """By a switch for each run of members that may differ from 0. That takes bounds on them."""
    members = [member for member, _ in sorted(ordered_set.get_items(), key=lambda item: item[1])]
    if any(None in member.bounds for member in members):
        # A Piecewise bounds its members only by its rows.
        block = ordered_set.parent_block()
        own = set(map(id, members))
        for row in block.component_data_objects(pyo.Constraint, True, descend_into=False):
            if all(id(variable) in own for variable in identify_variables(row.body)):
                fbbt(row)
    if any(None in member.bounds for member in members):
        return
    level = ordered_set.level
    switches = [added.switch.add() for _ in range(max(1, len(members) - level + 1))]
    added.rows.add(sum(switches) == 1)
    for place, member in enumerate(members):
        allowed = sum(switches[max(0, place - level + 1) : place + 1])
        added.rows.add(member <= member.ub * allowed)
        added.rows.add(member >= member.lb * allowed)
    ordered_set.deactivate()
