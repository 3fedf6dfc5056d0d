"""A user's logical rules, disjunctions, ordered sets and stepped domains as plain rows."""

from collections.abc import Iterator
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
_RULES = (pyo.Constraint, pyo.LogicalConstraint, pyo.Objective)
_MOST_LISTED_VALUES = 10_000
"""Each value of a listed domain takes a binary variable."""

BLOCKS = (pyo.Block, Disjunct)
"""Unless it is told, Pyomo does not look into a `Disjunct`."""


class PlainModel:
    """`model` has only plain components. It is the user's own if that needs no change.

    Searching all rules for the variables of other models is slow, so it waits for `must_copy`.
    """

    def __init__(self, model: Any, must_copy: bool = False) -> None:
        self.model = self._original = model
        self._copies: dict[Any, Any] = {}
        self._strays: list[Any] = []
        """The variables of other models that its rules mention."""
        for part in model.component_objects(active=True, descend_into=BLOCKS):
            if "BIGM" in str(getattr(part, "_pw_rep", "")):
                raise Unsupported(
                    f"Pyomo's big-M forms can misstate the Piecewise {part.name!r};"
                    " choose another pw_repn"
                )
        has_sets = _active(model, pyo.SOSConstraint)
        if must_copy or has_sets or _unplain(model) or _stepped(model) or _fixed_booleans(model):
            self._rewrite(self._copy())

    def twin(self, component: Any) -> Any:
        """What stands in `model` for a part of the user's model."""
        return self._copies.get(id(component), component)

    def originals(self, kind: Any) -> list[Any]:
        """The user's variables of one kind, in whichever block or model they stand."""
        own = self._original.component_data_objects(kind, descend_into=BLOCKS)
        return [*own, *(stray for stray in self._strays if stray.ctype is kind)]

    def _copy(self) -> Any:
        """Clone the model, and give it a new block. Pyomo would share other models' variables."""
        added = pyo.Block(concrete=True)
        added.strays, added.stray_booleans = pyo.VarList(), pyo.BooleanVarList()
        self._strays = list({id(own): own for own in _strays(self._original)}.values())
        for stray in self._strays:
            if stray.ctype is pyo.Var:
                copy = added.strays.add()
                copy.domain, copy.bounds = stray.domain, stray.bounds
            else:
                copy = added.stray_booleans.add()
            copy.set_value(stray.value, skip_validation=True)
            copy.fixed, self._copies[id(stray)] = stray.fixed, copy
        self.model = self._original.clone(self._copies)
        self.model.add_component("rewritten_by_bdopt", added)
        for stray in self._strays:
            if (binary := _binary_of(stray)) is not None:
                self.twin(stray).associate_binary_var(self.twin(binary))
        return added

    def _rewrite(self, added: Any) -> None:
        model = self.model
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


def refuse_a_foreign_handle(variable: Any) -> None:
    """Of a variable that the model does not hold: without its own model, a handle means nothing."""
    if getattr(variable.model(), "name", None) == "bdopt":
        raise Unsupported(f"the variable {variable.name} belongs to another open model")


def is_stepped(domain: Any) -> bool:
    """Whether its values are neither all numbers nor all whole numbers in a range."""
    low, high, step = domain.get_interval() or (None, None, None)
    are_whole = all(end is None or end == int(end) for end in (low, high))
    return not (step == 0 or (step == 1 and are_whole))


def _strays(model: Any) -> Iterator[Any]:
    """The variables that its rules mention, and that stand in another model or in none."""
    waiting = [own.expr for kind in _RULES for own in _active(model, kind)]
    waiting += [member for own in _active(model, pyo.SOSConstraint) for member in own.variables]
    waiting += [part for own in _active(model, Disjunction) for part in own.disjuncts]
    waiting += [own for pair in _active(model, Complementarity) for own in pair._args]
    waiting += map(_binary_of, model.component_data_objects(pyo.BooleanVar, descend_into=BLOCKS))
    while waiting:
        part = waiting.pop()
        kind = getattr(part, "ctype", None)
        if kind not in (None, pyo.Param) and part.model() is not model:
            if kind not in (pyo.Var, pyo.BooleanVar):
                raise Unsupported(f"the {kind.__name__} {part.name!r} belongs to another model")
            refuse_a_foreign_handle(part)
            waiting.append(_binary_of(part))
            yield part
        elif kind in (None, pyo.Expression):
            waiting += getattr(part, "args", ())


def _binary_of(variable: Any) -> Any:
    return variable.get_associated_binary() if variable.ctype is pyo.BooleanVar else None


def _active(model: Any, kind: Any) -> list[Any]:
    return list(model.component_data_objects(kind, True, descend_into=BLOCKS))


def _unplain(model: Any) -> list[Any]:
    parts = model.component_objects(active=True, descend_into=True)
    return [part for part in parts if part.ctype not in _PLAIN and _active(model, part.ctype)]


def _fixed_booleans(model: Any) -> list[Any]:
    """The fixed Boolean variables that stand for a binary one, which Pyomo leaves free."""
    return [
        boolean
        for boolean in model.component_data_objects(pyo.BooleanVar, descend_into=BLOCKS)
        if boolean.fixed and boolean.value is not None
        if boolean.get_associated_binary() is not None
    ]


def _stepped(model: Any) -> list[Any]:
    variables = list(model.component_data_objects(pyo.Var, descend_into=BLOCKS))
    domains = {id(variable.domain): variable.domain for variable in variables}
    stepped = {key for key, domain in domains.items() if is_stepped(domain)}
    return [variable for variable in variables if id(variable.domain) in stepped]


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
