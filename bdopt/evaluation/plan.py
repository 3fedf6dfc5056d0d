"""An assignment checked against its instance and laid out by row."""

from collections.abc import Mapping

from bdopt.model.errors import InputError, unknown
from bdopt.model.instance import Plan
from bdopt.model.tree import Tree

_MOST_FAULTS = 40
"""About a screenful."""

KitsByRow = dict[int, list[str | None]]
"""For each control row, the kit of each copy."""


def assignment_of(plan: Plan) -> Mapping[str, str | None]:
    """Of a result, also in the form that `--json` prints, or the plan itself."""
    assignment = getattr(plan, "assignment", plan)
    if isinstance(plan, Mapping) and isinstance(plan.get("assignment"), Mapping):
        assignment = plan["assignment"]
    if assignment is None and plan is not None:
        raise InputError("this result holds no plan")
    if not isinstance(assignment, Mapping):
        raise InputError(f"a plan maps control nodes to kits, but this is {assignment!r:.60}")
    return assignment


def kits_by_row(tree: Tree, plan: Plan) -> KitsByRow:
    """Raise `InputError` unless the plan gives every control node one of its choices."""
    assignment, faults = assignment_of(plan), []
    kits: KitsByRow = {}
    for row, names in tree.names.items():
        choices = tree.choices(row)
        kits[row] = [assignment.get(name) for name in names]
        for name, kit in zip(names, kits[row], strict=True):
            if name not in assignment:
                faults.append(f"node {name!r} is missing from the plan")
            elif kit is None and kit not in choices:
                faults.append(f"node {name!r} is not optional, so it needs a kit")
            elif kit not in choices:
                listed = ", ".join(map(repr, tree.nodes[row].kits))
                listed += ", or a blank for none" if None in choices else ""
                faults.append(f"node {name!r} cannot have kit {kit!r}; its kits are {listed}")
    if faults or len(assignment) != sum(map(len, kits.values())):
        known = dict.fromkeys(name for names in tree.names.values() for name in names)
        strangers = [name for name in assignment if name not in known]
        raise InputError(*_mismatch(list(known), strangers, len(assignment), faults))
    return kits


def _mismatch(known: list[str], strangers: list[str], named: int, faults: list[str]) -> list[str]:
    """A slip is named as it is. Of a plan that hardly fits, a few faults say enough."""
    shown = [unknown("control node", name, known) for name in strangers[:_MOST_FAULTS]] + faults
    if not named:
        return [f"the plan is empty, but the instance has {len(known):,} control nodes"]
    if 2 * max(len(faults), len(strangers)) <= max(len(known), 3):
        more = len(strangers) + len(faults) - _MOST_FAULTS
        return shown[:_MOST_FAULTS] + ([f"and {more:,} more such faults"] if more > 0 else [])
    verdict = (
        f"this seems to be a plan for another instance: it fits {len(known) - len(faults):,} of"
        f" the {len(known):,} control nodes"
    )
    if strangers:
        verdict += f", and names {len(strangers):,} that the instance does not have"
    return [verdict, *shown[: min(3, len(strangers))], *faults[:3]]
