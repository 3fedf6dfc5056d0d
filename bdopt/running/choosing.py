"""What `auto`, `milp` and `cpsat` stand for."""

from dataclasses import replace
from typing import NamedTuple

from bdopt.model.instance import Instance
from bdopt.model.method import Method
from bdopt.running.job import Job
from bdopt.running.registry import Selection, installed, select

_MOST_NODES_FOR_A_COMPACT_MODEL = 25
"""Up to here CP-SAT's context model is as quick as `milp-price`."""


class Attempt(NamedTuple):
    selection: Selection
    is_relaxed: bool = False
    """It is given only the rules that it takes: that yields a bound, and at times the answer."""


def auto(instance: Instance) -> list[Attempt]:
    """Fastest first. A method that cannot take the instance says so itself, and the next runs."""
    bnb = select("bnb")
    others = ["dp", "milp-price", "milp-context", "milp-time"]
    if instance.tree.control_count <= _MOST_NODES_FOR_A_COMPACT_MODEL:
        others.insert(1, "cpsat-context")
    takes_all = all(map(method_of(bnb).takes, instance.constraints))
    return [
        Attempt(bnb, is_relaxed=not takes_all),
        *(Attempt(select(name)) for name in others if name in installed()),
    ]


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
