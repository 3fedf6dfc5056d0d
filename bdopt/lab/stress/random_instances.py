"""Small random instances over the whole format, asked where the answer is about to change."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from bdopt.evaluation.evaluator import Evaluation, Evaluator
from bdopt.io.load import load
from bdopt.lab.dice import Dice
from bdopt.model.constraints import KINDS
from bdopt.model.instance import Instance
from bdopt.model.question import REACH_TOLERANCE

Document = dict[str, Any]
Twist = Callable[[Document, Dice], None]

_MOST_PLANS = 400
"""`enumerate` tries these in a tenth of a second."""

_RICH_PLANS = 24
"""With fewer, a wrong method too often picks the right plan by luck."""

_HAIR = 2e-7
"""Well beyond the tolerance of a target, and within that of a solver."""


def random_document(seed: int, kinds: list[str] | None = None) -> Document:
    """An instance with one question, and side constraints of the given or of random `kinds`."""
    maker = _Maker(Dice(seed))
    dice, document = maker.dice, maker.document()
    if kinds is None:
        kinds = dice.some(list(KINDS), dice.pick([0, 0, 0, 1, 1, 2]))
    return document | dice.pick(questions_near(maker.constrain(document, kinds)))


def twisted_document(seed: int, twist: Twist) -> Document:
    """Few instances trip a method on any one twist, so none is wasted on a trivial tree."""
    dice = Dice(seed)
    as_fan = dice.chance(0.35)
    while not _is_rich(document := (maker := _Maker(dice)).document(as_fan), dice):
        pass
    twist(document, dice)
    if dice.chance(0.2):
        plan = maker.constrain(document, [dice.pick(list(KINDS))])
    else:
        plan = dice.pick(sample_plans(load(document), dice))
    # Where all reaches are tiny, the usual hair would be more than any plan has.
    near = questions_near(plan, least_hair=2 * REACH_TOLERANCE)
    loose = [{"target": round(plan.reach * dice.between(0.5, 1), 20)} for _ in range(2)]
    return document | dice.pick([*near, *near[:2], *loose])


def _is_rich(document: Document, dice: Dice) -> bool:
    controls = [node for node in document["nodes"] if "kits" in node]
    if math.prod(len(node["kits"]) + node.get("optional", 0) for node in controls) < _RICH_PLANS:
        return False
    return len({plan.reach for plan in _random_plans(load(document), dice, 6)}) > 2


def sample_plans(instance: Instance, dice: Dice) -> list[Evaluation]:
    """Those of a few random plans that keep the constraints, if any do, and are not beaten."""
    plans = _random_plans(instance, dice, 16)
    plans = [plan for plan in plans if not plan.violations] or plans
    return [p for p in plans if not any(o.cost <= p.cost and o.reach > p.reach for o in plans)]


def _random_plans(instance: Instance, dice: Dice, number: int) -> list[Evaluation]:
    tree, evaluator = instance.tree, Evaluator(instance)
    return [
        evaluator.by_row(
            {
                row: [dice.pick(tree.choices(row)) for _ in names]
                for row, names in tree.names.items()
            }
        )
        for _ in range(number)
    ]


def questions_near(plan: Evaluation, least_hair: float = _HAIR) -> list[Document]:
    """Questions that a plan just answers, and that it just misses."""
    cost, reach = plan.bill.total, round(plan.reach, 20)
    return [
        {"budget": cost},
        {"target": reach},
        {"budget": max(cost - Decimal("0.01"), Decimal(0))},
        {"target": reach + max(least_hair, _HAIR * reach)},
        {"budget": 2 * cost},
    ]


class _Maker:
    def __init__(self, dice: Dice) -> None:
        self.dice = dice
        self._money_places, self._money_scale = dice.pick(
            [(0, 1), (0, 1), (2, 1), (0, 10**6), (2, 10**4)]
        )
        self._time_places = dice.pick([0, 0, 1])
        self._types = [f"m{index}" for index in range(dice.whole(1, 3))]
        self._kits = [f"k{index}" for index in range(dice.whole(2, 5))]

    def document(self, as_fan: bool = False) -> Document:
        dice, nodes = self.dice, self._fan() if as_fan else self._nodes()
        document = {
            "types": [self._type(name) for name in self._types],
            "kits": [self._kit(name) for name in self._kits],
            "nodes": dice.some(nodes, len(nodes)),
            "links": self._links(nodes),
        }
        return document | (
            {"deadline": self._time(2, 9)} if dice.chance(0.4 if as_fan else 0.85) else {}
        )

    def constrain(self, document: Document, kinds: list[str]) -> Evaluation:
        """Add constraints of these kinds, and return a good plan to ask about."""
        dice, instance = self.dice, load(document)
        sample = dice.pick(sample_plans(instance, dice))
        document["constraints"] = [self._constraint(kind, instance, sample) for kind in kinds]
        return dice.pick(sample_plans(load(document) if kinds else instance, dice))

    def _constraint(self, kind: str, instance: Instance, sample: Evaluation) -> Document:
        dice, tree = self.dice, instance.tree
        controls = [tree.nodes[row].id for row in tree.controls]
        terminals = [tree.nodes[row].id for row in tree.terminals]
        node, kit, kind_of = dice.pick(controls), dice.pick(self._kits), dice.pick(self._types)
        own_kit = dice.pick(tree.nodes[tree.row_of[node]].kits)
        terms = [
            {"node": node, "kit": own_kit},
            {"volume": kind_of},
            {"uses": dice.pick(self._types)},
        ]
        fields: dict[str, Document] = {
            "type_count": self._range(2),
            "volume": {"type": kind_of, **self._range(5)},
            "exclusive_types": {"types": dice.some(self._types, dice.whole(2, 3))},
            "type_requires": {"type": kind_of, "requires": dice.pick(self._types)},
            "fix": {"node": node, "kit": own_kit},
            "kit_count": {"kit": kit, **self._range(2), **self._maybe_nodes(controls)},
            "same_kit": {"nodes": dice.some(controls, dice.whole(1, 2))},
            "incompatible": {"parent_kit": own_kit, "child_kit": kit},
            "min_probability": {"min": dice.decimal(0, 0.5, 2), **self._maybe_nodes(terminals)},
            "subtree_reach": {
                "node": node,
                "min": round(sample.reach * dice.pick([0.1, 0.3, 1]), 20),
            },
            "subtree_cost": {"node": node, "max": self._money(25)},
            "linear": {
                "terms": [
                    term | {"coef": dice.decimal(-3, 3, 1)}
                    for term in dice.some(terms, dice.whole(1, 3))
                ],
                dice.pick(["min", "max"]): dice.decimal(-2, 4, 1),
            },
        }
        return {"kind": kind, **fields[kind]}

    def _range(self, most: int) -> Document:
        low, high = sorted(self.dice.whole(0, most) for _ in range(2))
        return self.dice.pick(
            [{"max": low}, {"max": high}, {"min": high}, {"min": low, "max": high}]
        )

    def _maybe_nodes(self, names: list[str]) -> Document:
        return (
            {"nodes": self.dice.some(names, self.dice.whole(1, 2))} if self.dice.chance(0.7) else {}
        )

    def _money(self, most: int) -> Decimal:
        return self.dice.decimal(0, most * self._money_scale, self._money_places)

    def _time(self, least: int, most: int) -> Decimal:
        return self.dice.decimal(least, most, self._time_places)

    def _channel(self, slowest: int) -> Document:
        dice = self.dice
        p = (
            dice.pick([0, 1, 1, Decimal("0.001")])
            if dice.chance(0.15)
            else dice.decimal(0.1, 0.99, 2)
        )
        return {"delay": self._time(0, slowest), "p": p}

    def _type(self, name: str) -> Document:
        dice = self.dice
        rates = sorted((self._money(20) for _ in range(dice.whole(1, 3))), reverse=True)
        steps = sorted(dice.some(range(1, 7), len(rates) - 1))
        return {
            "id": name,
            "setup": self._money(40) if dice.chance(0.8) else 0,
            "unit_cost": rates[0],
            "operating_cost": self._money(3),
            "discounts": [
                {"above": a, "unit_cost": r} for a, r in zip(steps, rates[1:], strict=True)
            ],
        }

    def _kit(self, name: str) -> Document:
        dice = self.dice
        kit = {
            "id": name,
            "cost": self._money(6),
            "modules": {
                kind: dice.whole(1, 3) for kind in dice.some(self._types, dice.whole(0, 2))
            },
            "paths": [self._channel(4) for _ in range(dice.pick([0, 1, 1, 1, 2, 2, 2, 3]))],
        }
        return kit | {
            key: self._channel(most)
            for key, most in (("lateral", 2), ("direct", 6))
            if dice.chance(0.25)
        }

    def _nodes(self) -> list[Document]:
        dice = self.dice
        controls: list[Document] = []
        copies, plans = {None: 1}, 1.0
        for index in range(dice.whole(1, 6)):
            parent = dice.pick(controls)["id"] if controls else None
            node: Document = {"id": f"n{index}", "kits": dice.some(self._kits, dice.whole(1, 3))}
            node |= {"parent": parent} if parent else {}
            node |= {"count": dice.whole(1, 3)} if parent and dice.chance(0.3) else {}
            node |= {"optional": True} if dice.chance(0.35) else {}
            node |= (
                {"operating_cost": {dice.pick(self._types): self._money(5)}}
                if dice.chance(0.3)
                else {}
            )
            own = copies[parent] * node.get("count", 1)
            choices = math.prod([len(node["kits"]) + node.get("optional", 0)] * own)
            if plans * choices <= _MOST_PLANS:
                controls.append(node)
                copies[node["id"]], plans = own, plans * choices
        parents = {node.get("parent") for node in controls}
        terminals: list[Document] = []
        for node in controls:
            for _ in range(dice.pick([0, 0, 1]) if node["id"] in parents else dice.whole(1, 2)):
                terminal = {"id": f"t{len(terminals)}", "parent": node["id"]}
                terminal |= {"count": dice.whole(1, 3)} if dice.chance(0.35) else {}
                terminal |= {"weight": dice.decimal(0, 5, 1)} if dice.chance(0.6) else {}
                terminals.append(
                    terminal | ({"deadline": self._time(1, 8)} if dice.chance(0.3) else {})
                )
        return controls + terminals

    def _fan(self) -> list[Document]:
        """Posts with one menu, which give a solver many rows that are nearly equal."""
        dice = self.dice
        menu = dice.some(self._kits, dice.whole(2, 3))
        nodes: list[Document] = [{"id": "hub", "kits": list(menu)}]
        for post in (f"n{index}" for index in range(dice.whole(2, 3))):
            nodes.append(
                {"id": post, "parent": "hub", "kits": list(menu), "optional": dice.chance(0.4)}
            )
            nodes += [
                {"id": f"{post}{side}", "parent": post, "weight": dice.whole(1, 9)}
                | ({"deadline": self._time(4, 8)} if dice.chance(0.2) else {})
                for side in "ab"
            ]
        return nodes

    def _links(self, nodes: list[Document]) -> list[Document]:
        dice, by_id = self.dice, {node["id"]: node for node in nodes}
        links: dict[object, Document] = {}
        for index in range(dice.pick([0, 0, 1, 2, 4])):
            to = dice.pick(nodes[1:])
            owner = source = by_id[to["parent"]]
            kind = dice.pick(["path", "lateral"] + ([] if "kits" in to else ["direct"]))
            if kind == "lateral":
                source = dice.pick([node for node in nodes if node.get("parent") == to["parent"]])
            while kind == "direct" and "parent" in owner and dice.chance(0.5):
                owner = source = by_id[owner["parent"]]
            link = {
                "kind": kind,
                "kit": dice.pick(owner["kits"]),
                "from": source["id"],
                "to": to["id"],
            }
            links[index if kind == "path" else tuple(link.values())] = link | self._channel(4)
        return list(links.values())
