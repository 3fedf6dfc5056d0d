"""The methods that `auto` tries on an instance, in their order."""

from typing import NamedTuple

from bdopt.model.instance import Instance
from bdopt.runtime.method import Method
from bdopt.solving.registry import Selection, installed, select

_MOST_NODES_FOR_A_COMPACT_MODEL = 25
"""Up to here CP-SAT's context model is as quick as `milp-price`."""

_MOST_SHALLOW_LEVELS, _MOST_DEEP_NODES = 8, 80
"""With more of both, the compact models would not finish, and `dp` only on an even tree."""

_SECONDS_TO_RELAX, _SECONDS_TO_RELAX_DEEP = 20.0, 1.0
"""Without some rules, `bnb` is far the quickest on a shallow tree. On a deep one `milp-price` uses
the same search, so `bnb` only has the time to show that those rules do not bind."""


class Attempt(NamedTuple):
    selection: Selection
    is_relaxed: bool = False
    """It is given only the rules that it takes: that yields a bound, and at times the answer."""
    seconds: float = _SECONDS_TO_RELAX
    """The most that a relaxed attempt may take."""


def auto(instance: Instance) -> list[Attempt]:
    """Fastest first. A method that cannot take the instance says so itself, and the next runs."""
    tree, bnb = instance.tree, select("bnb")
    others, seconds = (
        ["dp", "milp-price", "milp-context", "milp-flow", "milp-time"],
        _SECONDS_TO_RELAX,
    )
    if tree.control_count <= _MOST_NODES_FOR_A_COMPACT_MODEL:
        others.insert(1, "cpsat-context")
    elif tree.depths[-1] > _MOST_SHALLOW_LEVELS and tree.control_count > _MOST_DEEP_NODES:
        others, seconds = ["milp-price", "dp"], _SECONDS_TO_RELAX_DEEP
    takes_all = all(map(method_of(bnb).takes, instance.constraints))
    rest = [Attempt(select(name)) for name in others if name in installed()]
    return [Attempt(bnb, not takes_all, seconds), *rest]


def method_of(selection: Selection) -> Method:
    assert selection.method is not None, "only a chooser has none"
    return selection.method
