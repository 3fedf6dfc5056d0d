"""Which back end a solver's name stands for."""

import shutil
from importlib import import_module

from bdopt.runtime.clock import Clock
from formulations.common.formulation import Formulation
from formulations.common.linear import LinearModel
from formulations.milp.float_backend import FloatBackend

_INTERFACES = ("{}", "{}_direct", "{}_persistent", "{}_direct_v2", "{}_persistent_v2", "appsi_{}")
_FAMILIES = {"gurobi_direct_minlp": "gurobi"} | {
    interface.format(family): family
    for family in ("gurobi", "cplex", "xpress")
    for interface in _INTERFACES
}
"""By Pyomo's names for the solvers that have a back end of their own here."""

_FOR_PRODUCTS = {"cplex": "cplex_direct", "gurobi_direct_v2": "gurobi_direct"}
"""The first needs a program, and the second takes only linear rows."""


def other_backend(
    formulation: Formulation, model: LinearModel, clock: Clock, name: str
) -> FloatBackend:
    """A solver's own package if it is installed and the model is linear, and otherwise Pyomo."""
    # Whoever has CPLEX's program has its licence, which the package from PyPI lacks.
    is_program = name == "cplex" and shutil.which(name)
    rules = model.beyond_rows
    if not is_program and (backend := _commercial(name)):
        if not (rules and rules.names_beyond_rows):
            return backend(formulation, model, clock)
        name = _FOR_PRODUCTS.get(name, name)
    from formulations.milp.other_solvers import PyomoBackend

    return PyomoBackend(formulation, model, clock, name, rules)


def _commercial(name: str) -> type[FloatBackend] | None:
    if (family := _FAMILIES.get(name)) is None:
        return None
    try:
        module = import_module(f"formulations.milp.commercial.{family}_backend")
    except ImportError:
        return None
    backend: type[FloatBackend] = getattr(module, f"{family.title()}Backend")
    return backend
