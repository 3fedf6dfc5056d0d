"""Each side constraint checked from its definition."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal, localcontext

from bdopt.evaluation.cost import Accountant
from bdopt.evaluation.plan import KitsByRow
from bdopt.model import constraints as kinds
from bdopt.model.fields import EXACT, ZERO
from bdopt.model.question import least_accepted
from bdopt.model.tree import Tree


@dataclass(frozen=True)
class Facts:
    """What the constraints ask about one plan."""

    tree: Tree
    plan: KitsByRow
    volumes: dict[str, int]
    probabilities: dict[int, list[float]]
    accountant: Accountant

    def kits_of(self, node: str) -> list[str | None]:
        return self.plan[self.tree.row_of[node]]


def violations(constraints: tuple[kinds.Constraint, ...], facts: Facts) -> list[str]:
    """One sentence for each broken constraint, with the first place where it breaks."""
    with localcontext(EXACT):
        return [
            f"{kinds.label(position, constraint)}: {breach}"
            for position, constraint in enumerate(constraints)
            if (breach := next(_breaches(constraint, facts), None))
        ]


def _breaches(constraint: kinds.Constraint, facts: Facts) -> Iterator[str]:
    tree, volumes = facts.tree, facts.volumes
    match constraint:
        case kinds.TypeCount():
            yield from _outside("the number of types used", len(volumes), constraint)
        case kinds.Volume():
            yield from _outside("the volume", volumes.get(constraint.type, 0), constraint)
        case kinds.ExclusiveTypes():
            used = [name for name in constraint.types if name in volumes]
            if len(used) > 1:
                yield f"{used[0]!r} and {used[1]!r} are both used"
        case kinds.TypeRequires():
            if constraint.type in volumes and constraint.requires not in volumes:
                yield f"{constraint.type!r} is used without {constraint.requires!r}"
        case kinds.Fix():
            row = tree.row_of[constraint.node]
            for name, kit in zip(tree.names[row], facts.plan[row], strict=True):
                if kit != constraint.kit:
                    yield f"{name!r} has {_kit_name(kit)}"
        case kinds.KitCount():
            nodes = constraint.nodes
            groups = facts.plan.values() if nodes is None else map(facts.kits_of, nodes)
            installed = sum(kits.count(constraint.kit) for kits in groups)
            yield from _outside("the number of nodes with the kit", installed, constraint)
        case kinds.SameKit():
            kits = list(dict.fromkeys(k for node in constraint.nodes for k in facts.kits_of(node)))
            if len(kits) > 1:
                yield f"one has {_kit_name(kits[0])} and another {_kit_name(kits[1])}"
        case kinds.Incompatible():
            yield from _incompatible_pairs(constraint, facts)
        case kinds.MinProbability():
            for row in tree.terminal_rows(constraint.nodes):
                if (least := min(facts.probabilities[row])) < least_accepted(constraint.min):
                    yield f"{tree.nodes[row].id!r} is reached with probability {least:.10g}"
        case kinds.SubtreeReach():
            yield from _weak_subtrees(constraint, facts)
        case kinds.SubtreeCost():
            yield from _dear_subtrees(constraint, facts)
        case kinds.Linear():
            total = sum((term.coef * _term_value(term, facts) for term in constraint.terms), ZERO)
            yield from _outside("the sum", total, constraint)


def _kit_name(kit: str | None) -> str:
    return "no kit" if kit is None else f"kit {kit!r}"


def _outside(
    what: str,
    value: int | Decimal,
    limits: kinds.TypeCount | kinds.Volume | kinds.KitCount | kinds.Linear,
) -> Iterator[str]:
    too_low = limits.min is not None and value < limits.min
    if too_low or (limits.max is not None and value > limits.max):
        yield f"{what} is {value}"


def _incompatible_pairs(constraint: kinds.Incompatible, facts: Facts) -> Iterator[str]:
    tree = facts.tree
    for row in tree.controls[1:]:
        for copy, kit in enumerate(facts.plan[row]):
            above = facts.plan[tree.parent[row]][copy // tree.count[row]]
            if (above, kit) == (constraint.parent_kit, constraint.child_kit):
                yield f"{tree.names[row][copy]!r} has {kit!r} under {above!r}"


def _weak_subtrees(constraint: kinds.SubtreeReach, facts: Facts) -> Iterator[str]:
    tree = facts.tree
    top = tree.row_of[constraint.node]
    terminals = [row for row in tree.subtree(top) if not tree.children[row]]
    for top_copy, name in enumerate(tree.names[top]):
        reach = math.fsum(
            tree.nodes[row].weight * tree.count[row] * facts.probabilities[row][copy]
            for row in terminals
            for copy in tree.copies_under(tree.parent[row], top, top_copy)
        )
        if reach < least_accepted(constraint.min):
            yield f"the reach below {name!r} is {reach:.10g}"


def _dear_subtrees(constraint: kinds.SubtreeCost, facts: Facts) -> Iterator[str]:
    tree = facts.tree
    top = tree.row_of[constraint.node]
    controls = [row for row in tree.subtree(top) if tree.children[row]]
    for top_copy, name in enumerate(tree.names[top]):
        cost = sum(
            facts.accountant.operation(row, kit)
            for row in controls
            for copy in tree.copies_under(row, top, top_copy)
            if (kit := facts.plan[row][copy]) is not None
        )
        if cost > constraint.max:
            yield f"{name!r} and all below it cost {cost}"


def _term_value(term: kinds.Term, facts: Facts) -> int:
    if term.node is not None:
        return facts.kits_of(term.node).count(term.kit)
    if term.volume is not None:
        return facts.volumes.get(term.volume, 0)
    return int(term.uses in facts.volumes)
