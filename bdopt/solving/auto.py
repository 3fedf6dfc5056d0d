"""The methods that `auto` tries on an instance, in their order."""

from typing import NamedTuple

from bdopt.model.constraints import MinProbability
from bdopt.model.instance import Instance
from bdopt.runtime.method import Method
from bdopt.solving.registry import Selection, installed, select

_MOST_NODES_FOR_A_COMPACT_MODEL = 25
"""Up to here CP-SAT's context model is as quick as `milp-price`."""

_MOST_LEVELS_FOR_MINIMA = 8
"""Any deeper, `bnb`'s bounds do not foresee a least probability: it ends at once, or very late."""

_SECONDS_FOR_DEEP_MINIMA = 2.0


class Attempt(NamedTuple):
    selection: Selection
    is_relaxed: bool = False
    """It is given only the rules that it takes: that yields a bound, and at times the answer."""
    seconds: float = 20.0
    """The most that a relaxed attempt may take."""


def auto(instance: Instance) -> list[Attempt]:
    """Fastest first. A method that cannot take the instance says so itself, and the next runs."""
    bnb = select("bnb")
    others = ["dp", "milp-price", "milp-context", "milp-time"]
    if instance.tree.control_count <= _MOST_NODES_FOR_A_COMPACT_MODEL:
        others.insert(1, "cpsat-context")
    takes_all = all(map(method_of(bnb).takes, instance.constraints))
    rest = [Attempt(select(name)) for name in others if name in installed()]
    has_minima = any(isinstance(rule, MinProbability) for rule in instance.constraints)
    if has_minima and max(instance.tree.depths) > _MOST_LEVELS_FOR_MINIMA:
        return [Attempt(bnb, True, _SECONDS_FOR_DEEP_MINIMA), *rest, Attempt(bnb)]
    return [Attempt(bnb, is_relaxed=not takes_all), *rest]


def method_of(selection: Selection) -> Method:
    assert selection.method is not None, "only a chooser has none"
    return selection.method
