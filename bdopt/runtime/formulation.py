"""`bdopt.formulation`: a method made from one function that states the reach."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pkgutil import resolve_name

from bdopt.model.errors import InputError, unknown
from bdopt.runtime.method import Method

_MAKERS = {
    "pyomo": "formulations.milp.stated:as_method",
    "cpsat": "formulations.cpsat.stated:as_method",
}
"""By name, since each imports its solver."""


@dataclass(frozen=True)
class Statement:
    """A formulation's function, with what its author says of it."""

    function: Callable[..., object]
    rounding: float
    trials: int | None


def formulation(
    language: str, *, rounding: float = 1e-6, trials: int | None = None, version: str = ""
) -> Callable[[Callable[..., object]], Method]:
    """Decorates `function(model, network)`, written for `"pyomo"` or for `"cpsat"`.

    The function adds variables and constraints to the model. It returns each terminal's probability
    in a dict, or only the reach. Its keyword-only parameters become the method's options.

    `rounding` is how far it may overstate a probability. `trials` is the number of plans on which
    it is held against the evaluator before each solve; by default that goes by the model's size.
    """
    if callable(language):
        raise InputError('write @bdopt.formulation("pyomo") or @bdopt.formulation("cpsat")')
    if language not in _MAKERS:
        raise InputError(unknown("modelling language", language, _MAKERS))
    if not 0 <= rounding < 1:
        raise InputError(f"rounding: must be from 0 up and below 1, but is {rounding!r}")

    def as_method(function: Callable[..., object]) -> Method:
        method: Method = resolve_name(_MAKERS[language])(Statement(function, rounding, trials))
        summary = (function.__doc__ or "").strip().partition("\n")[0]
        return replace(method, summary=summary, version=version)

    return as_method
