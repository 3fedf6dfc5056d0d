"""What `auto`, `milp` and `cpsat` stand for."""

from dataclasses import replace

from bdopt.running.job import Job
from bdopt.running.registry import Selection, select

_TOO_MANY_TO_UNFOLD = 6e7
_MOST_NODES_FOR_CPSAT = 150
"""CP-SAT is the faster on most models up to here, and HiGHS on larger ones."""


def candidates(selection: Selection, job: Job) -> list[Selection]:
    """The methods to try, fastest first. One that cannot take the instance says so at once."""
    if selection.method is not None:
        return [selection]
    if selection.name == "auto":
        native = ["dp", "bnb"] if _suits_dp(job) else ["bnb", "dp"]
        is_small = job.instance.tree.control_count <= _MOST_NODES_FOR_CPSAT
        names = [*native, "cpsat-context" if is_small else "milp-context", "milp-time"]
    else:
        names = [f"{selection.name}-context", f"{selection.name}-time"]
    return [replace(select(name), options=selection.options) for name in names]


def _suits_dp(job: Job) -> bool:
    """Deep trees with linear costs: `bnb` has nothing to branch on, and cannot unfold them."""
    tree = job.instance.tree
    if any(equipment.setup or equipment.discounts for equipment in job.instance.types):
        return False
    contexts = {-1: 1.0}
    for row in tree.controls:
        contexts[row] = min(
            contexts[tree.parent[row]] * len(tree.nodes[row].kits), _TOO_MANY_TO_UNFOLD
        )
    return sum(contexts.values()) >= _TOO_MANY_TO_UNFOLD
