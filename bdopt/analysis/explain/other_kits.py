"""Why this kit? The best result with each choice at one node."""

from bdopt.analysis.menus import solve_with_menus
from bdopt.model.errors import InputError, unknown
from bdopt.model.restrictions import Restriction
from bdopt.model.result import Result, Status
from bdopt.model.tree import Tree
from bdopt.runtime.clock import Clock
from bdopt.solving.job import Job
from bdopt.solving.registry import Selection
from bdopt.solving.runner import Runner


def with_each_kit(
    job: Job, node: str, selection: Selection, clock: Clock
) -> tuple[Result, dict[str | None, Result]]:
    """The best result, and the best with each choice at the node, best first.

    The rest of the plan is free to adapt. An id with copies gives all of them the kit.
    """
    row, names = _locate(job.instance.tree, node)
    runner, choices = Runner(), job.instance.tree.choices(row)
    best = runner.run(selection, job, clock.shortened(clock.remaining / len(choices))).result
    if best.status in (Status.INFEASIBLE, Status.UNSUPPORTED, Status.ERROR):
        return best, {}
    found: dict[str | None, Result] = {}
    if best.assignment and len(chosen := {best.assignment[name] for name in names}) == 1:
        found[chosen.pop()] = best
    for kit in [kit for kit in choices if kit not in found]:
        menus = dict.fromkeys(names, frozenset([kit]))
        share = clock.shortened(clock.remaining / (len(choices) - len(found)))
        result = solve_with_menus(job, menus, runner, selection, share)
        held = "no kit" if kit is None else f"kit {kit!r}"
        found[kit] = result.under(Restriction("kit", f"with {held} at {node!r}"))

    def rank(kit: str | None) -> tuple[bool, float]:
        value = found[kit].objective
        return value is None, -job.question.sense * float(f"{value or 0:.9g}")

    return best, {kit: found[kit] for kit in sorted(found, key=rank)}


def _locate(tree: Tree, node: str) -> tuple[int, list[str]]:
    """The row, and the names of those of its copies that are meant."""
    for row, names in tree.names.items():
        if node in names:
            return row, [node]
    if (found := tree.row_of.get(node)) in tree.names:
        return tree.row_of[node], tree.names[tree.row_of[node]]
    if found is not None or tree.row_of.get(str(node).rpartition("[")[0]) in tree.terminals:
        raise InputError(f"node {node!r} is a terminal, and only control nodes have kits")
    raise InputError(unknown("control node", node, (n for ns in tree.names.values() for n in ns)))
