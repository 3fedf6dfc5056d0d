"""For the tests of what a plan changes, and of what else could be done."""

import math
import random
from functools import cache
from itertools import product

import bdopt
from bdopt.evaluation.evaluator import Evaluator
from bdopt.model.question import questions


def refit(**changes):
    """Three of its five control nodes have a kit installed."""
    posts = {"a": "small", "b": None, "c": "small", "d": None}
    nodes = [{"id": "hq", "kits": ["small", "big"], "installed": "big"}]
    for (name, installed), weight in zip(posts.items(), (4, 3, 1, 2), strict=True):
        post = {"id": name, "parent": "hq", "kits": ["small", "big"], "optional": True}
        nodes.append(post | ({"installed": installed} if installed else {}))
        nodes.append({"id": f"{name}-crew", "parent": name, "weight": weight})
    return {
        "types": [{"id": "radio", "setup": 20, "unit_cost": 10, "operating_cost": 1}],
        "kits": [
            {"id": "small", "modules": {"radio": 1}, "paths": [{"p": 0.6}]},
            {"id": "big", "modules": {"radio": 3}, "cost": 5, "paths": [{"p": 0.9}]},
        ],
        "nodes": nodes,
    } | changes


RESTRICTED = ("alternative", "kit", "own rules", "phase")


@cache
def restricted_result(kind):
    """Of the starter, which has a better plan without the restriction."""
    starter = bdopt.example("starter")
    if kind == "alternative":
        return bdopt.alternatives(starter, count=2)[1]
    if kind == "kit":
        return bdopt.explain(starter, node="district[2]").kits[None]
    if kind == "phase":
        return bdopt.phases(starter, [600, 400])[0]
    built = bdopt.open_model(starter, method="cpsat")
    built.model.add(built.uses["dish"] == 0)
    return built.solve()


def many_typages(seed):
    """A small instance with installed kits and often a rule, and the evaluation of some plan."""
    dice, types = random.Random(seed), list("abcde")
    kits = [
        {
            "id": f"k{number}",
            "modules": {
                name: dice.randint(1, 2) for name in dice.sample(types, dice.randint(1, 2))
            },
            "paths": [{"delay": dice.randint(1, 2), "p": dice.randint(50, 99) / 100}],
        }
        for number in range(7)
    ]
    ids = [kit["id"] for kit in kits]
    nodes = [{"id": "hq", "kits": dice.sample(ids, 5)}]
    for name in "xyz":
        post = {"id": name, "parent": "hq", "kits": dice.sample(ids, 3), "optional": name != "x"}
        nodes.append(post | ({"installed": dice.choice(ids)} if dice.random() < 0.3 else {}))
        nodes.append({"id": f"{name}-crew", "parent": name, "weight": dice.randint(1, 9)})
    (one, other), kit = dice.sample(types, 2), dice.choice(nodes[1]["kits"])
    rules = [
        {"kind": "type_count", "min": 2},
        {"kind": "type_requires", "type": one, "requires": other},
        {"kind": "exclusive_types", "types": [one, other]},
        {"kind": "volume", "type": one, "min": 1},
        {"kind": "fix", "node": "x", "kit": kit},
        {"kind": "kit_count", "kit": kit, "max": 1},
        {"kind": "incompatible", "parent_kit": nodes[0]["kits"][0], "child_kit": kit},
        {"kind": "linear", "terms": [{"node": "x", "kit": kit, "coef": 1}], "max": 0},
    ]
    instance = bdopt.load(
        {
            "deadline": 3,
            "types": [{"id": t, "setup": dice.randint(0, 30), "unit_cost": 5} for t in types],
            "kits": kits,
            "nodes": nodes,
            "constraints": dice.sample(rules, dice.randint(0, 2)),
        }
    )
    return instance, bdopt.evaluate(instance, first_kits(instance))


def first_kits(instance):
    tree = instance.tree
    return {name: tree.nodes[row].kits[0] for row, names in tree.names.items() for name in names}


def answers_by_brute_force(instance, question, most=700):
    """(plan, objective, volumes) of all that answer the question, best first; None if too many."""
    tree, evaluator = instance.tree, Evaluator(instance)
    asked = questions(instance, question.get("budget"), question.get("target"))[0]
    menus = {name: tree.choices(row) for row, names in tree.names.items() for name in names}
    if math.prod(map(len, menus.values())) > most:
        return None
    plans = (dict(zip(menus, kits, strict=True)) for kits in product(*menus.values()))
    answers = [
        (plan, found.objective(asked), found.volumes)
        for plan in plans
        if (found := evaluator(plan)).answers(asked)
    ]
    return sorted(answers, key=lambda answer: -asked.sense * answer[1])
