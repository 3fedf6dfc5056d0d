"""Side constraints of every kind, made so that they cut off an instance's best plan."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import combinations

import bdopt
from bdopt import constraints as rules
from bdopt.evaluation.cost import Accountant
from bdopt.evaluation.plan import kits_by_row
from bdopt.evaluation.reach import SignalTracer

Rules = list[rules.Constraint]
Answer = bdopt.Result | bdopt.Evaluation

SORTS = (
    "type_count_max",
    "type_count_min",
    "volume",
    "volume_min",
    "type_requires",
    "exclusive_types",
    "fix",
    "kit_count",
    "same_kit",
    "incompatible",
    "subtree_cost",
    "subtree_reach",
    "min_probability",
    "linear",
    "mixed",
)
"""The names under which `binding_rules` gives those that it finds."""

_MOST_REGIONS = 16
"""A level with more nodes is a fringe, of which nobody would ask a share each."""

BUDGET_FOR_ALL = Decimal("1.4")
"""Serving nearly everyone takes more money than serving the most."""


def binding_rules(instance: bdopt.Instance, free: Answer) -> dict[str, Rules]:
    """By a name for each sort of question. `free` is the answer without rules."""
    found: dict[str, Rules] = {}
    for name, added in _candidates(instance, free):
        if name not in found:
            ruled = bdopt.constrain(instance, *added)
            if bdopt.evaluate(ruled, free.assignment or {}).violations:
                found[name] = added
    parts = ("volume", "kit_count", "subtree_reach", "linear")
    return found | {"mixed": [rule for part in parts for rule in found.get(part, ())]}


def nearly_all_served(
    instance: bdopt.Instance, solve: Callable[[bdopt.Instance], Answer]
) -> bdopt.Instance:
    """With a least probability for nine terminals in ten, which some plan is known to keep.

    That plan is one for which all terminals weigh the same. The instance holds one question.
    """
    tree = instance.tree
    alike = tuple(
        node.model_copy(update={"weight": 1.0}) if node.has_weight or not node.kits else node
        for node in instance.nodes
    )
    if instance.budget is None:
        even = instance._replace(target=instance.target / tree.total_weight * len(tree.terminals))
    else:
        even = instance = instance._replace(budget=round(instance.budget * BUDGET_FOR_ALL, 0))
    plan = solve(even._replace(nodes=alike)).assignment or {}
    chances = SignalTracer(instance).probabilities(kits_by_row(tree, plan))
    served = sorted(tree.terminals, key=lambda row: chances[row][0])[len(tree.terminals) // 10 :]
    served = [row for row in served if chances[row][0] >= 0.1]
    least = math.floor(100 * chances[served[0]][0]) / 100
    names = tuple(tree.nodes[row].id for row in served)
    return bdopt.constrain(instance, rules.MinProbability(min=least, nodes=names))


def _candidates(instance: bdopt.Instance, free: Answer) -> Iterator[tuple[str, Rules]]:
    plan, volumes, tree = free.assignment or {}, free.volumes or {}, instance.tree
    by_volume = sorted(volumes, key=volumes.__getitem__, reverse=True)
    unused = [kind.id for kind in instance.types if kind.id not in volumes]
    common, times = Counter(kit for kit in plan.values() if kit).most_common(1)[0]
    controls = [tree.nodes[row] for row in tree.controls]
    yield "type_count_max", [rules.TypeCount(max=len(volumes) - 1)]
    yield "volume", [rules.Volume(type=by_volume[0], max=volumes[by_volume[0]] * 6 // 10)]
    if unused:
        yield "type_count_min", [rules.TypeCount(min=len(volumes) + min(2, len(unused)))]
        yield "volume_min", [rules.Volume(type=unused[0], min=len(controls) // 6)]
        yield "type_requires", [rules.TypeRequires(type=by_volume[0], requires=unused[-1])]
    for pair in combinations(by_volume[::-1], 2):
        yield "exclusive_types", [rules.ExclusiveTypes(types=pair)]
    for kit in controls[1].kits:
        yield "fix", [rules.Fix(node=controls[1].id, kit=kit)]
    yield "kit_count", [rules.KitCount(kit=common, max=times // 2)]
    families = [[tree.nodes[c].id for c in below if tree.children[c]] for below in tree.children]
    yield "same_kit", [rules.SameKit(nodes=tuple(ids)) for ids in families if len(ids) > 1]
    pairs = Counter((plan[node.parent], plan[node.id]) for node in controls if node.parent)
    for above, below in (pair for pair, _ in pairs.most_common() if all(pair)):
        yield "incompatible", [rules.Incompatible(parent_kit=above, child_kit=below)]
    yield from _about_regions(instance, plan)
    dice = random.Random(0)
    load = {(node.id, kit): dice.randint(1, 9) for node in controls for kit in node.kits}
    terms = tuple(rules.Term(node=node, kit=kit, coef=coef) for (node, kit), coef in load.items())
    most = sum(load.get(choice, 0) for choice in plan.items()) * 9 // 10
    yield "linear", [rules.Linear(terms=terms, max=most)]


def _about_regions(
    instance: bdopt.Instance, plan: dict[str, str | None]
) -> Iterator[tuple[str, Rules]]:
    tree, accountant = instance.tree, Accountant(instance)
    kits = kits_by_row(tree, plan)
    chances = SignalTracer(instance).probabilities(kits)
    # The level with the most nodes that is still a level of regions, and no mere fringe.
    levels: dict[int, list[int]] = {}
    for row in tree.controls[1:]:
        levels.setdefault(tree.depths[row], []).append(row)
    regions = max(
        (
            rows
            for depth, rows in levels.items()
            if depth == 1 or (depth <= 3 and len(rows) <= _MOST_REGIONS)
        ),
        key=len,
    )
    caps, floors = list[rules.Constraint](), list[rules.Constraint]()
    share = _reach(instance, chances, 0)[0] / tree.total_weight
    for place, top in enumerate(regions):
        name, controls = tree.nodes[top].id, [r for r in tree.subtree(top) if tree.children[r]]
        cost = sum(accountant.operation(row, kits[row][0]) for row in controls if kits[row][0])
        if cost and place % 2 == 0:
            caps.append(rules.SubtreeCost(node=name, max=math.floor(cost * 7 / 10)))
        floors.append(
            rules.SubtreeReach(
                node=name, min=round(0.97 * share * _reach(instance, chances, top)[1], 2)
            )
        )
    yield "subtree_cost", caps
    yield "subtree_reach", floors
    worst = sorted(tree.terminals, key=lambda row: chances[row][0])[: len(tree.terminals) // 10]
    names = tuple(tree.nodes[row].id for row in worst[::4])
    yield "min_probability", [rules.MinProbability(min=round(share / 3, 2), nodes=names)]


def _reach(
    instance: bdopt.Instance, chances: dict[int, list[float]], top: int
) -> tuple[float, float]:
    """The reach and the weight below a row."""
    tree = instance.tree
    weights = {r: tree.nodes[r].weight * tree.count[r] for r in tree.subtree(top) if r in chances}
    return sum(weight * chances[row][0] for row, weight in weights.items()), sum(weights.values())
