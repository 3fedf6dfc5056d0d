"""`bdopt.generate`: seeded instances of any size."""

import math
from dataclasses import fields, replace
from decimal import Decimal
from typing import Any

from bdopt.evaluation.evaluator import Evaluator
from bdopt.io.load import load
from bdopt.lab.backhaul import backhaul
from bdopt.lab.dice import Dice
from bdopt.lab.recipes import FAMILIES, FIXED_IN_BACKHAUL, ONLY_IN_BACKHAUL, Recipe
from bdopt.model.errors import InputError, unknown
from bdopt.model.instance import Instance
from bdopt.model.parts import Kit

Row = dict[str, Any]

_MOST_MENUS = 8
"""A tree with more levels is a deep one, whose nodes draw from so many menus."""

_MOST_SITES = 50_000
"""Joining the sites takes time that grows with their square."""


def generate(family: str = "single", seed: int = 0, **controls: float) -> Instance:
    """An instance of a family, with a budget and a target that both have an answer.

    `controls` override the family's own; `bdopt generate --help` lists them.
    """
    recipe, dice = _recipe(family, controls), Dice(seed)
    # A backhaul plan that reaches well under 70% of the best is little more than the hub.
    build, least_target = (backhaul, 0.7) if family == "backhaul" else (_layered, 0.4)
    document: Row = build(recipe, dice) | {"name": f"{family}-{recipe.nodes}-{seed}"}
    for node in document["nodes"]:
        if "kits" in node and dice.chance(recipe.installed):
            node["installed"] = dice.pick(node["kits"])
    return _with_questions(load(document), recipe.tightness, least_target)


def _layered(recipe: Recipe, dice: Dice) -> Row:
    if recipe.nodes < recipe.levels or (recipe.levels == 1 and recipe.nodes > 1):
        raise InputError(f"nodes: {recipe.nodes} control nodes do not make {recipe.levels} levels")
    types = [_type(index, recipe, dice) for index in range(recipe.types)]
    menus = [_menu(level, types, recipe, dice) for level in range(min(recipe.levels, _MOST_MENUS))]
    deadline = math.ceil(recipe.levels * (1.6 if _is_deep(recipe) else 3.2))
    return {
        "deadline": deadline,
        "types": types,
        "kits": [kit for menu in menus for kit in menu],
        "nodes": _nodes(menus, types, deadline, recipe, dice),
    }


def _recipe(family: str, controls: dict[str, float]) -> Recipe:
    if family not in FAMILIES:
        raise InputError(unknown("family", family, FAMILIES))
    known = {control.name: control for control in fields(Recipe)}
    for name, value in controls.items():
        if name not in known:
            raise InputError(unknown("control", name, known))
        if name in (FIXED_IN_BACKHAUL if family == "backhaul" else ONLY_IN_BACKHAUL):
            raise InputError(f"{name}: the {family} family has no such control")
        low, high = known[name].metadata["range"]
        if (family, name) == ("backhaul", "nodes"):
            high = _MOST_SITES
        if not low <= value <= high or (known[name].type is int and not isinstance(value, int)):
            what = "a whole number" if known[name].type is int else "a number"
            raise InputError(f"{name}: must be {what} from {low:,} to {high:,}, but is {value}")
    return replace(FAMILIES[family], **controls)  # type: ignore[arg-type]


def _is_deep(recipe: Recipe) -> bool:
    return recipe.levels > _MOST_MENUS


def _type(index: int, recipe: Recipe, dice: Dice) -> Row:
    rate = dice.whole(20, 90)
    above = max(2, int(recipe.nodes * dice.between(0.15, 0.35)))
    return {
        "id": f"m{index}",
        "setup": int(rate * (2 + recipe.nodes * dice.between(0.07, 0.2)) * recipe.setup),
        "unit_cost": rate,
        "operating_cost": dice.whole(2, 12),
        "discounts": [
            {
                "above": above * (3 * tier - 1) // 2,
                "unit_cost": rate * 10 // (10 + tier * tier + 2 * tier),
            }
            for tier in range(1, recipe.tiers)
        ],
    }


def _menu(level: int, types: list[Row], recipe: Recipe, dice: Dice) -> list[Row]:
    """Kits nearer the root are larger, and dearer kits tend to be better."""
    size = (
        1
        if _is_deep(recipe)
        else max(1, 5 * (recipe.levels - 1 - level) // max(1, recipe.levels - 1))
    )
    kits: list[tuple[int, Row]] = []
    for index in range(recipe.kits):
        parts = dice.some(types, dice.whole(1, 3))
        counts = [size * dice.whole(1, 2) for _ in parts]
        cost = 0 if types else size * size * dice.whole(2, 30)
        price = cost + sum(
            count * part["unit_cost"] for part, count in zip(parts, counts, strict=True)
        )
        modules = {part["id"]: count for part, count in zip(parts, counts, strict=True)}
        kits.append((price, {"id": f"k{level}-{index}", "cost": cost, "modules": modules}))
    dearest = max(price for price, _ in kits)
    worst = 0.85 if _is_deep(recipe) else 0.45

    def link(fastest: float, slowest: float, p: float) -> Row:
        return {"delay": dice.decimal(fastest, slowest, recipe.time_places), "p": round(p, 4)}

    for price, kit in kits:
        quality = recipe.correlation * price / dearest + (1 - recipe.correlation) * dice.share()
        slowest = 1 if recipe.correlation == 1 else 4 if _is_deep(recipe) else 5
        kit["paths"] = [link(1, slowest, worst + (0.99 - worst) * quality)]
        kit["paths"] += [
            link(3, 7, dice.between(0.3, 0.5)) for _ in range(dice.whole(0, recipe.paths - 1))
        ]
        if dice.chance(recipe.lateral):
            kit["lateral"] = link(1, 2, dice.between(0.1, 0.3))
        if dice.chance(recipe.direct):
            kit["direct"] = link(4, 8, dice.between(0.05, 0.3))
    return [kit for _, kit in kits]


def _level_sizes(recipe: Recipe) -> list[int]:
    """Sizes that grow by one factor and add up to the nodes, or near that if homogeneous."""

    def sizes(factor: float) -> list[int]:
        grown, size = [], 1.0
        for _ in range(recipe.levels):
            grown.append(int(size))
            size = min(size * factor, recipe.nodes + 1)
        return grown

    low, high = 1.0, recipe.nodes + 1.0
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (middle, high) if sum(sizes(middle)) <= recipe.nodes else (low, middle)
    if recipe.homogeneous:
        return sizes(int(low))
    *upper, _ = sizes(low)
    return [*upper, recipe.nodes - sum(upper)]


def _nodes(
    menus: list[list[Row]], types: list[Row], deadline: int, recipe: Recipe, dice: Dice
) -> list[Row]:
    sizes = _level_sizes(recipe)
    controls: list[Row] = []
    above: list[Row] = []
    for level, size in enumerate(sizes):
        rows = []
        for index in range(1 if recipe.homogeneous else size):
            menu = dice.pick(menus) if _is_deep(recipe) else menus[level]
            row: Row = {"id": f"c{level}-{index}", "kits": [kit["id"] for kit in menu]}
            if above:
                parent = (
                    above[index]
                    if index < len(above) and not _is_deep(recipe)
                    else dice.pick(above)
                )
                row |= {"parent": parent["id"], "optional": True}
            if above and recipe.homogeneous:
                row["count"] = size // sizes[level - 1]
            elif types:
                row["operating_cost"] = {
                    part["id"]: dice.whole(1, 30) for part in dice.some(types, 4)
                }
            rows.append(row)
        controls += rows
        above = rows
    parents = {row.get("parent") for row in controls}
    terminals = []
    for row in controls:
        groups = (
            (2 if recipe.deadline_spread else 1)
            if _is_deep(recipe) or row["id"] not in parents
            else 0
        )
        for group in range(groups):
            terminal = {
                "id": f"{row['id']}-t{group}",
                "parent": row["id"],
                "count": recipe.terminals,
            }
            if not recipe.homogeneous:
                terminal |= {
                    "count": dice.whole(1, recipe.terminals),
                    "weight": dice.decimal(1, 9, 1),
                }
            if recipe.deadline_spread:
                terminal["deadline"] = max(
                    1, deadline + dice.whole(-recipe.deadline_spread, recipe.deadline_spread)
                )
            terminals.append(terminal)
    return controls + terminals


def _with_questions(instance: Instance, tightness: float, least_target: float) -> Instance:
    """Place both questions between a bare plan and a lavish one, so that no solver is needed."""
    tree, kits, evaluator = (
        instance.tree,
        {kit.id: kit for kit in instance.kits},
        Evaluator(instance),
    )

    nearest = {curve.id: curve.points[0].p for curve in instance.curves}

    def lavish(handicap: float) -> dict[int, list[str | None]]:
        def merit(kit: Kit) -> float:
            path = kit.paths[0]
            p = nearest[path.curve or ""] if path.p is None else path.p
            return p - handicap * float(path.delay)

        return {
            row: [max(tree.nodes[row].kits, key=lambda name: merit(kits[name]))] * tree.copies[row]
            for row in tree.controls
        }

    best = max(
        (lavish(h) for h in (0.0, 0.03, 0.1, 1.0)), key=lambda plan: evaluator.by_row(plan).reach
    )
    rich = evaluator.by_row(best)
    bare = evaluator.by_row({row: [None] * len(own) if row else own for row, own in best.items()})
    budget = math.ceil(bare.cost + (1 - tightness) * 0.8 * (rich.cost - bare.cost))
    target = math.floor(100 * rich.reach * (least_target + (1 - least_target) * tightness)) / 100
    return instance._replace(budget=Decimal(budget), target=target)
