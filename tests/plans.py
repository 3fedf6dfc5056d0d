"""For the tests of what a plan changes, and of what else could be done."""

import math
from itertools import product

from bdopt.model.question import questions
from bdopt.verify.evaluator import Evaluator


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
