"""What `auto`, `milp` and `cpsat` stand for."""

from dataclasses import replace
from typing import NamedTuple

from bdopt.model.constraints import MinProbability
from bdopt.model.instance import Instance
from bdopt.model.method import Method
from bdopt.running.job import Job
from bdopt.running.registry import Selection, installed, select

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


def frontier_method(selection: Selection, instance: Instance) -> Method | None:
    """The first method of a selection that finds this instance's frontier at once."""
    for attempt in attempts(selection, instance):
        method = method_of(attempt.selection)
        if method.frontier and all(map(method.takes, instance.constraints)):
            return method
    return None


def attempts(selection: Selection, instance: Instance) -> list[Attempt]:
    if selection.method is not None:
        return [Attempt(selection)]
    if selection.name == "auto":
        chosen = auto(instance)
    else:
        chosen = [Attempt(select(f"{selection.name}-{model}")) for model in ("context", "time")]
    return [
        one if one.is_relaxed else Attempt(replace(one.selection, options=selection.options))
        for one in chosen
    ]


def candidates(selection: Selection, job: Job) -> list[Selection]:
    """The methods that may run."""
    return [attempt.selection for attempt in attempts(selection, job.instance)]


def method_of(selection: Selection) -> Method:
    assert selection.method is not None, "only a chooser has none"
    return selection.method
