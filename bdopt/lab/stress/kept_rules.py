"""Random rules that a given plan just keeps, so that they bind and yet leave an answer."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, Decimal

from bdopt.evaluation.evaluator import Evaluation
from bdopt.lab.dice import Dice
from bdopt.lab.stress.random_instances import Document
from bdopt.model.constraints import KINDS
from bdopt.model.instance import Instance

_EMPTY_LIST_CHANCE = 0.2
"""A rule with an empty list of nodes is about no node, and one without a list about all."""


def kept_rules(instance: Instance, plan: Evaluation, dice: Dice) -> list[Document]:
    """Of one to three kinds. `incompatible` is drawn blindly, and `fix` goes by a first copy."""
    kinds = dice.some(list(KINDS), dice.pick([1, 1, 2, 3]))
    rules = [*_on_types(instance, plan, dice), *_on_nodes(instance, plan, dice)]
    return [rule for rule in rules if rule["kind"] in kinds]


def _on_types(instance: Instance, plan: Evaluation, dice: Dice) -> Iterator[Document]:
    names, used = [kind.id for kind in instance.types], list(plan.volumes)
    name, unused = dice.pick(names), [name for name in names if name not in used]
    yield {"kind": "type_count", _side(dice): len(used)}
    yield {"kind": "volume", "type": name, _side(dice): plan.volumes.get(name, 0)}
    yield {"kind": "exclusive_types", "types": dice.some(used, 1) + dice.some(unused, 2)}
    yield {"kind": "type_requires", "type": name, "requires": dice.pick(used or [name])}


def _on_nodes(instance: Instance, plan: Evaluation, dice: Dice) -> Iterator[Document]:
    tree, sites = instance.tree, plan.sites
    kits = {
        tree.nodes[row].id: [sites[name].kit for name in own] for row, own in tree.names.items()
    }
    top = dice.pick(tree.controls)
    node, below = tree.nodes[top].id, tree.subtree(top)
    kit, counted = dice.pick(tree.nodes[top].kits), _some(list(kits), dice)
    count = sum(kits[name].count(kit) for name in counted.get("nodes", kits))
    alike = [name for name, own in kits.items() if set(own) == {kits[node][0]}]
    yield {"kind": "fix", "node": node, "kit": kits[node][0]}
    yield {"kind": "kit_count", "kit": kit, _side(dice): count, **counted}
    yield {"kind": "same_kit", "nodes": _some(alike, dice).get("nodes", alike)}
    yield {"kind": "incompatible", "parent_kit": kit, "child_kit": dice.pick(instance.kits).id}
    chances: dict[str, float] = {}
    for terminal in sorted(plan.terminals, key=lambda one: -one.probability):
        chances[terminal.name.partition("[")[0]] = terminal.probability
    served = _some(list(chances)[: 1 + len(chances) * 9 // 10], dice)
    least = min((chances[name] for name in served.get("nodes", chances)), default=1.0)
    yield {"kind": "min_probability", "min": round(least * dice.pick([0.9, 1]), 12), **served}
    reach = sum(
        tree.nodes[row].weight * tree.copies[row] * chances[tree.nodes[row].id]
        for row in below
        if not tree.children[row]
    )
    yield {"kind": "subtree_reach", "node": node, "min": round(reach / tree.copies[top], 12)}
    spent = sum(sites[name].operation for row in below for name in tree.names.get(row, ()))
    most = Decimal(f"{spent:.12g}").quantize(Decimal("0.01"), ROUND_CEILING)
    yield {"kind": "subtree_cost", "node": node, "max": most}
    terms: list[Document] = [
        {"node": name, "kit": offered, "coef": dice.whole(-2, 9)}
        for name in dice.some(list(kits), 6)
        for offered in tree.nodes[tree.row_of[name]].kits
    ]
    total = sum(term["coef"] * kits[term["node"]].count(term["kit"]) for term in terms)
    yield {"kind": "linear", "terms": terms, _side(dice): total}


def _side(dice: Dice) -> str:
    return dice.pick(["max", "max", "min"])


def _some(names: list[str], dice: Dice) -> dict[str, list[str]]:
    """A rule's list of nodes: empty, left out, all of these, or a few."""
    if dice.chance(_EMPTY_LIST_CHANCE):
        return {"nodes": []}
    return dice.pick([{}, {"nodes": names}, {"nodes": dice.some(names, dice.whole(2, 4))}])
