"""What `auto`, `milp` and `cpsat` stand for."""

from dataclasses import replace

from bdopt.model.instance import Instance
from bdopt.model.tree import Tree
from bdopt.runtime.method import Method
from bdopt.solving.auto import Attempt, auto, method_of
from bdopt.solving.job import Job
from bdopt.solving.registry import Selection, select

_MOST_CONTEXTS_TO_A_NODE = 1000
"""Up to here the context model's tighter bound makes up for its size. Beyond, the flow wins."""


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
        models = _compact_models(selection.name, instance.tree)
        chosen = [Attempt(select(f"{selection.name}-{model}")) for model in models]
    return [
        one if one.is_relaxed else Attempt(replace(one.selection, options=selection.options))
        for one in chosen
    ]


def _compact_models(family: str, tree: Tree) -> tuple[str, ...]:
    """The best first. One that is too large says so, and the next runs."""
    if family == "cpsat":
        return "context", "time"
    if _mean_contexts(tree) <= _MOST_CONTEXTS_TO_A_NODE:
        return "context", "flow", "time"
    return "flow", "time"


def _mean_contexts(tree: Tree) -> float:
    """For a control node, if each choice of the kits above it gave a context of its own."""
    contexts = {0: 1.0}
    for row in tree.controls[1:]:
        parent = tree.parent[row]
        contexts[row] = contexts[parent] * len(tree.nodes[parent].kits)
    return sum(count * tree.copies[row] for row, count in contexts.items()) / tree.control_count


def candidates(selection: Selection, job: Job) -> list[Selection]:
    """The methods that may run."""
    return [attempt.selection for attempt in attempts(selection, job.instance)]
