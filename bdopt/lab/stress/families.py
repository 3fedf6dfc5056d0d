"""The families of instance that a stress test draws from, and which seed gets which."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from bdopt.io.load import load
from bdopt.io.save import as_document
from bdopt.lab.dice import Dice
from bdopt.lab.generate import generate
from bdopt.lab.recipes import TRAITS, with_traits
from bdopt.lab.stress import twists
from bdopt.lab.stress.kept_rules import kept_rules
from bdopt.lab.stress.random_instances import (
    Document,
    Twist,
    questions_near,
    random_document,
    sample_plans,
    twisted_document,
)
from bdopt.model.errors import InputError, unknown

_OTHER_STREAM = 2**36
"""Added to a seed, so that the draw of its family says nothing about its instance."""

_MOST_BACKHAUL_PLANS = 128
"""`enumerate` gets through these in about the time that the compact models take."""

_TRAIT_CHANCE, _RULE_CHANCE = 0.35, 0.8
"""Every pair of traits then meets in one instance of eight, and mostly under rules."""


class Family(NamedTuple):
    make: Callable[[int], Document]
    share: int
    """Of 200 seeds. The dearer a family is to solve, the fewer it gets."""
    branches: bool = False
    """Whether `bnb` has enough regions here to keep two threads at work."""


def _extreme(twist: Twist, seed: int) -> Document:
    def twisted(document: Document, dice: Dice) -> None:
        twist(document, dice)
        if dice.chance(0.2):
            dice.pick([other for other in _TWISTS if other is not twist])(document, dice)

    return twisted_document(seed, twisted)


def _backhaul(seed: int) -> Document:
    """A deep network in which so few nodes have a choice that every plan can be tried."""
    dice = Dice(seed + 2 * _OTHER_STREAM)
    document = _thinned(_network(seed, dice, dice.whole(12, 40)), dice)
    plan = dice.pick(sample_plans(load(document), dice))
    return _asked(document, dice.pick(questions_near(plan)))


def _traits(seed: int) -> Document:
    """The same with the traits of real networks, and mostly with rules."""
    dice = Dice(seed + 2 * _OTHER_STREAM)
    return _with_rules(_thinned(_with_some_traits(seed, dice, dice.whole(10, 24)), dice), dice)


def _chains(seed: int) -> Document:
    """Two chains with traits, rules and all their choices: too many contexts to list."""
    dice = Dice(seed + 2 * _OTHER_STREAM)
    document = _with_some_traits(seed, dice, 14, stretch=1000, vendors=1)
    return _with_rules(document, dice)


def _ruled(seed: int) -> Document:
    dice = Dice(seed + 2 * _OTHER_STREAM)
    twist = dice.pick([twists.installed, twists.site_list])
    return _with_rules(twisted_document(seed, twist) | {"constraints": []}, dice)


def _with_some_traits(seed: int, dice: Dice, sites: int, **fixed: float) -> Document:
    traits = with_traits(*(name for name in TRAITS if dice.chance(_TRAIT_CHANCE)))
    instance = generate("backhaul", seed, nodes=sites, **traits | fixed)
    document = as_document(instance)
    defaults = document.pop("defaults", {})
    nodes = zip(document["nodes"], instance.nodes, strict=True)
    return document | {"nodes": [defaults | row if node.kits else row for row, node in nodes]}


def _with_rules(document: Document, dice: Dice) -> Document:
    instance = load(document)
    plan = dice.pick(sample_plans(instance, dice))
    rules = kept_rules(instance, plan, dice) if dice.chance(_RULE_CHANCE) else []
    return _asked(document | {"constraints": rules}, dice.pick(questions_near(plan)))


def _thinned(document: Document, dice: Dice) -> Document:
    """With most nodes' menus cut to one kit."""
    plans = 1
    for node in dice.some(document["nodes"], len(document["nodes"])):
        if "kits" in node:
            node["kits"], node["optional"] = dice.some(node["kits"], 2), dice.chance(0.2)
            if plans * (2 + node["optional"]) > _MOST_BACKHAUL_PLANS:
                node["kits"], node["optional"] = node["kits"][:1], False
            plans *= len(node["kits"]) + node["optional"]
    return document


def _deep(seed: int) -> Document:
    """A chain with more contexts than `bnb` will list, of which most are equal.

    Its links are alike on every level, so the methods that merge contexts stay quick.
    """
    dice = Dice(seed + 2 * _OTHER_STREAM)
    levels, names = dice.whole(8, 9), [f"k{rank}" for rank in range(5)]
    types = [
        {"id": name, "setup": dice.whole(0, 30), "unit_cost": 6 + 4 * rank}
        | {"discounts": [{"above": dice.whole(1, 4), "unit_cost": 3 + 3 * rank}]}
        for rank, name in enumerate(names)
    ]
    slow = [{"delay": 2, "p": dice.decimal(0.6, 0.9, 2)}]
    fast = [{"delay": 1, "p": dice.decimal(0.8, 0.99, 2)}]
    backed_up = [*fast, {"delay": 3, "p": dice.decimal(0.2, 0.8, 2)}]
    kits: list[Document] = [
        {"id": name, "modules": {name: 1}, "paths": paths}
        for name, paths in zip(names, [slow, slow, fast, fast, backed_up], strict=True)
    ]
    kits[-1] |= {"direct": {"delay": 6, "p": 0.1}} if dice.chance(0.3) else {}
    nodes: list[Document] = []
    for level in range(levels):
        post: Document = {
            "id": f"n{level}",
            "kits": names,
            "optional": level > 0 and dice.chance(0.3),
        }
        post |= {"operating_cost": {dice.pick(names): dice.whole(0, 8)}}
        post |= {"parent": f"n{level - 1}"} if level else {}
        post |= {"installed": dice.pick(names)} if dice.chance(0.1) else {}
        nodes += [post, {"id": f"t{level}", "parent": post["id"], "weight": dice.whole(1, 9)}]
    deadline = dice.whole(levels, levels + 5)
    document: Document = {"deadline": deadline, "types": types, "kits": kits, "nodes": nodes}
    return document | dice.pick(questions_near(dice.pick(sample_plans(load(document), dice))))


def _typage(seed: int) -> Document:
    """Posts that each favour other types, so that a chord spreads a set-up cost too thinly."""
    dice = Dice(seed + 2 * _OTHER_STREAM)
    names = [f"m{index}" for index in range(dice.whole(12, 15))]
    types = [
        {"id": name, "setup": dice.whole(60, 120), "unit_cost": 9}
        | ({"discounts": [{"above": dice.whole(1, 4), "unit_cost": 5}]} if dice.chance(0.2) else {})
        for name in names
    ]
    kits = [
        {
            "id": name,
            "modules": {dice.pick(names): int(dice.chance(0.15)), name: 1},
            "paths": [{"p": dice.decimal(0.7, 0.99, 2)}],
        }
        for name in names
    ]
    nodes: list[Document] = [{"id": "hub", "kits": dice.some(names, 2)}]
    for index in range(dice.whole(8, 12)):
        post: Document = {"id": f"n{index}", "parent": "hub", "kits": dice.some(names, 8)}
        post |= {"operating_cost": {name: dice.whole(0, 90) for name in post["kits"]}}
        post |= {"optional": dice.chance(0.5), "count": dice.pick([1, 1, 1, 2])}
        post |= {"installed": dice.pick(names)} if dice.chance(0.1) else {}
        nodes += [post, {"id": f"t{index}", "parent": post["id"], "weight": dice.whole(3, 9)}]
    document: Document = {"types": types, "kits": kits, "nodes": nodes}
    plan = dice.pick(sample_plans(load(document), dice))
    # A random plan uses nearly all types, and so costs far more than a good one.
    return document | dice.pick([{"budget": plan.bill.total // 3}, {"target": plan.reach}])


def _network(seed: int, dice: Dice, sites: int) -> Document:
    instance = generate(
        "backhaul",
        seed,
        nodes=sites,
        paths=dice.pick([1, 2, 2]),
        direct=dice.pick([0, 0, 0.2, 0.6]),
        lateral=dice.pick([0, 0, 0.6]),
        installed=dice.pick([0, 0, 0.4]),
        time_places=dice.pick([0, 0, 0, 1]),
        tightness=dice.between(0.2, 0.8),
    )
    return as_document(instance)


def _asked(document: Document, question: Document) -> Document:
    return {k: v for k, v in document.items() if k not in ("budget", "target")} | question


_TWISTS = (twists.installed, twists.nines, twists.faint, twists.dear, twists.heavy, twists.light)

FAMILIES = {
    "plain": Family(random_document, 54),
    "sites": Family(partial(twisted_document, twist=twists.site_list), 9),
    "ruled": Family(_ruled, 8),
    "traits": Family(_traits, 4, branches=True),
    "chains": Family(_chains, 1, branches=True),
    "installed": Family(partial(twisted_document, twist=twists.installed), 24),
    "nines": Family(partial(_extreme, twists.nines), 18),
    "faint": Family(partial(_extreme, twists.faint), 18),
    "dear": Family(partial(_extreme, twists.dear), 24),
    "heavy": Family(partial(_extreme, twists.heavy), 20),
    "light": Family(partial(_extreme, twists.light), 12),
    "backhaul": Family(_backhaul, 5, branches=True),
    "deep": Family(_deep, 1, branches=True),
    "typage": Family(_typage, 2, branches=True),
}


def chosen_families(names: str | None) -> list[str]:
    chosen = list(FAMILIES) if names is None else [name.strip() for name in names.split(",")]
    for name in chosen:
        if name not in FAMILIES:
            raise InputError(unknown("family", name, FAMILIES))
    return chosen


def family_of(seed: int, names: Sequence[str]) -> str:
    lots = [name for name, family in FAMILIES.items() if name in names for _ in range(family.share)]
    return Dice(seed + _OTHER_STREAM).pick(lots)
