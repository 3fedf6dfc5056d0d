"""The same problem written another way, which must leave its optimum as it is."""

from copy import deepcopy
from decimal import Decimal
from itertools import product
from typing import Any

from bdopt.io.load import load
from bdopt.lab.dice import Dice
from bdopt.lab.stress.random_instances import Document
from bdopt.model.fields import EXACT, to_number

_ID_KEYS = {
    *("id", "parent", "from", "to", "node", "nodes", "kit", "kits", "parent_kit", "child_kit"),
    *("type", "types", "requires", "volume", "uses", "installed", "curve"),
}
_MONEY_KEYS = {"budget", "setup", "unit_cost", "operating_cost", "cost"}


def scale_money(document: Document, factor: Decimal) -> Document | None:
    """`None` with a price by the km, which is rounded to the cent and so does not scale."""
    if any(kit.get("cost_per_km") for kit in document["kits"]):
        return None

    def walk(value: Any, is_money: bool = False) -> Any:
        if isinstance(value, list):
            return [walk(item) for item in value]
        if isinstance(value, dict):
            own = _MONEY_KEYS | ({"max"} if value.get("kind") == "subtree_cost" else set())
            return {
                key: item
                if key == "modules" and not is_money
                else walk(item, is_money or key in own)
                for key, item in value.items()
            }
        return EXACT.multiply(to_number(value), factor) if is_money else value

    scaled: Document = walk(document)
    return scaled


def rename_and_reorder(document: Document, dice: Dice) -> Document:
    def renamed(name: str) -> str:
        return f"{name[::-1]} é<{len(name)}>"

    def walk(value: Any, key: str = "") -> Any:
        if isinstance(value, list):
            items = [walk(item, key) for item in value]
            return items if key in ("discounts", "points") else dice.some(items, len(items))
        if isinstance(value, dict) and key in ("modules", "operating_cost"):
            return {renamed(name): item for name, item in value.items()}
        if isinstance(value, dict):
            return {name: walk(item, name) for name, item in value.items()}
        return renamed(value) if key in _ID_KEYS and isinstance(value, str) else value

    result: Document = walk(document)
    return result


def expand_counts(document: Document) -> Document:
    """Every copy that `count` makes, written as a row of its own."""
    tree = load(document).tree
    rows = {node["id"]: node for node in document["nodes"]}

    def name(row: int, copy: int) -> str:
        return f"{tree.nodes[row].id}#{copy}"

    def names(node: str) -> list[str]:
        return [name(tree.row_of[node], copy) for copy in range(tree.copies[tree.row_of[node]])]

    nodes = []
    for row, node in enumerate(tree.nodes):
        for copy in range(0 if tree.is_resident(row) else tree.copies[row]):
            parent = {"parent": name(tree.parent[row], copy // tree.count[row])} if row else {}
            own = {key: value for key, value in rows[node.id].items() if key != "count"}
            nodes.append(deepcopy(own) | {"id": name(row, copy)} | parent)
    links = []
    for link in document.get("links", ()):
        source, to = tree.row_of[link["from"]], tree.row_of[link["to"]]
        owner = tree.parent[to] if link["kind"] == "lateral" else source
        for copy in range(tree.copies[owner]):
            for one, other in product(
                tree.copies_under(source, owner, copy), tree.copies_under(to, owner, copy)
            ):
                if (source, one) != (to, other):
                    links.append(link | {"from": name(source, one), "to": name(to, other)})

    def each_copy(item: Document) -> list[Document]:
        return [item | {"node": copy} for copy in names(item["node"])] if "node" in item else [item]

    constraints = []
    for constraint in map(dict, document.get("constraints", ())):
        if "nodes" in constraint:
            constraint["nodes"] = [copy for node in constraint["nodes"] for copy in names(node)]
        if "terms" in constraint:
            constraint["terms"] = [copy for term in constraint["terms"] for copy in each_copy(term)]
        constraints += each_copy(constraint)
    return document | {"nodes": nodes, "links": links, "constraints": constraints}
