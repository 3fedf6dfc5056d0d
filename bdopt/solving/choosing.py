"""What `auto`, `milp` and `cpsat` stand for."""

from dataclasses import replace

from bdopt.model.instance import Instance
from bdopt.runtime.method import Method
from bdopt.solving.auto import Attempt, auto, method_of
from bdopt.solving.job import Job
from bdopt.solving.registry import Selection, select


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
