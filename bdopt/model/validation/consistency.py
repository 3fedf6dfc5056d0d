"""Whether the parts of an instance fit together."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import count

from bdopt.model import constraints as kinds
from bdopt.model.contents import FORMAT, Contents
from bdopt.model.errors import some_of, unknown
from bdopt.model.parts import EquipmentType, Link, Node
from bdopt.model.tree import Tree
from bdopt.model.validation.sites import curve_faults

MOST_CONTROL_NODES = 2_000_000
"""A plan names each of them, which takes some hundred MB for so many."""

MOST_NODES = 1_000_000_000
"""Terminals are never listed one by one, so this only catches a slip in a count."""


def faults(
    instance: Contents, link_numbers: Sequence[int] = (), constraint_numbers: Sequence[int] = ()
) -> list[str]:
    """One sentence for each contradiction. The numbers place rows if some are left out."""
    found = [
        f"{what} {name!r}: this id is given {times} times; ids must differ"
        for what, rows in (
            ("curve", instance.curves),
            ("type", instance.types),
            ("kit", instance.kits),
            ("node", instance.nodes),
        )
        for name, times in _repeated(row.id for row in rows)
    ]
    if instance.format != FORMAT:
        found.append(f"format: this bdopt reads format {FORMAT}, not {instance.format}")
    types = dict.fromkeys(equipment.id for equipment in instance.types)
    kits = dict.fromkeys(kit.id for kit in instance.kits)
    for equipment in instance.types:
        found += _about(f"type {equipment.id!r}", _discount_faults(equipment))
    for kit in instance.kits:
        for name in kit.modules:
            found += _about(f"kit {kit.id!r}, modules, {name}", _unknown("type", [name], types))
    found += curve_faults(instance)
    parents = {node.parent for node in instance.nodes}
    usual_menu = instance.defaults.kits if instance.defaults else ()
    found += _about("defaults, kits", _menu_faults(usual_menu, kits))
    for node in instance.nodes:
        if node.kits != usual_menu:
            found += _about(f"node {node.id!r}", _menu_faults(node.kits, kits))
        found += _about(f"node {node.id!r}", _node_faults(node, node.id in parents, kits))
        for name in [name for name in node.operating_cost if name not in types]:
            found.append(
                f"node {node.id!r}, operating_cost, {name}: {unknown('type', name, types)}"
            )
    broken = list(_tree_faults(instance))
    found += broken
    # Without a sound tree, links and constraints can still be checked for the ids that they name.
    is_sound = not broken and not _repeated(node.id for node in instance.nodes)
    nodes = {node.id: node for node in instance.nodes}
    seen: set[tuple[str, str, str, str]] = set()
    for number, link in zip(link_numbers or count(1), instance.links, strict=False):
        item = f"link {number} ({link.kind} from {link.source!r} to {link.to!r})"
        found += _about(
            item, _link_faults(link, instance.tree if is_sound else None, nodes, kits, seen)
        )
    for number, constraint in zip(
        constraint_numbers or count(1), instance.constraints, strict=False
    ):
        item = f"constraint {number} ({constraint.kind})"
        found += _about(item, _constraint_faults(constraint, nodes, parents, kits, types))
    return found


def _about(item: str, causes: Iterable[str]) -> list[str]:
    return [f"{item}: {cause}" for cause in causes]


def _repeated(names: Iterable[str]) -> list[tuple[str, int]]:
    return [(name, times) for name, times in Counter(names).items() if times > 1]


def _unknown(what: str, names: Iterable[str], known: Collection[str]) -> list[str]:
    return [unknown(what, name, known) for name in names if name not in known]


def _discount_faults(equipment: EquipmentType) -> Iterator[str]:
    above, rate = -1, equipment.unit_cost
    for discount in equipment.discounts:
        if discount.above <= above:
            yield f"'above' must rise along the discounts, but {discount.above} follows {above}"
        if discount.unit_cost > rate:
            yield (
                f"the unit cost rises from {rate} to {discount.unit_cost} above {discount.above}"
                " units; production costs must be concave, so it may only fall"
            )
        above, rate = discount.above, discount.unit_cost


def _menu_faults(menu: Sequence[str], kits: Collection[str]) -> Iterator[str]:
    yield from _unknown("kit", menu, kits)
    yield from (f"kit {name!r} is listed twice" for name, _ in _repeated(menu))


def _node_faults(node: Node, is_control: bool, kits: Collection[str]) -> Iterator[str]:
    if node.installed is not None and is_control:
        yield from _unknown("installed kit", [node.installed], kits)
    if node.installed is not None and not is_control:
        yield "it has no children, so it is a terminal, and only control nodes take 'installed'"
    if node.count == 0:
        yield "count must be at least 1; to have none, remove the node"
    if is_control and not node.kits:
        yield (
            "it has children, so it is a control node and must list its kits; to list them once"
            " for all, give defaults with kits (in tables, the setting default_kits)"
        )
    if is_control and node.deadline is not None and not node.has_weight:
        yield "it has children and a deadline, but no weight that the deadline could be for"
    if not is_control and (node.kits or node.optional or node.operating_cost):
        yield (
            "it has no children, so it is a terminal and takes no kits, optional or"
            " operating_cost; clear them, or is a child missing?"
        )


def _tree_faults(instance: Contents) -> Iterator[str]:
    nodes = {node.id: node for node in instance.nodes}
    orphans = [node for node in nodes.values() if node.parent and node.parent not in nodes]
    for node in orphans:
        yield f"node {node.id!r}: {unknown('parent', node.parent, nodes)}"
    roots = [node for node in nodes.values() if node.parent is None]
    if len(roots) != 1:
        listed = some_of([node.id for node in roots]) or "none"
        yield f"nodes: exactly one, the root, must have no parent; found {listed}"
    finished: set[str] = set()
    for start in nodes:
        trail: dict[str, None] = {}
        name: str | None = start
        while name is not None and name in nodes and name not in finished and name not in trail:
            trail[name] = None
            name = nodes[name].parent
        if name is not None and name in trail:
            cycle = list(trail)[list(trail).index(name) :]
            remedy = "" if roots else "; leave the root's parent empty"
            yield f"node {name!r}: its parents form a cycle: {some_of(cycle)}{remedy}"
        finished.update(trail)
    if len(nodes) == len(roots) == 1:
        yield f"node {roots[0].id!r}: the root needs at least one child"
    if len(roots) == 1 and len(nodes) == len(instance.nodes):
        yield from _size_faults(instance.tree)


def _size_faults(tree: Tree) -> Iterator[str]:
    root = tree.nodes[0]
    if (root.count or 1) > 1:
        yield f"node {root.id!r}: there is one root, so its count cannot be {root.count}"
    for rows, what, limit in (
        (tree.controls, "control nodes", MOST_CONTROL_NODES),
        (range(len(tree.nodes)), "nodes", MOST_NODES),
    ):
        total = 0
        for row in rows:
            total += tree.copies[row]
            if total > limit:
                yield f"node {tree.nodes[row].id!r}: its count makes over {limit:,} {what} in all"
                return
    if any(re.search(r"\[[\d,]+\]$", tree.nodes[row].id) for row in tree.controls):
        for name, _ in _repeated(name for names in tree.names.values() for name in names):
            yield f"node {name!r}: a copy of another node has this name too; rename it"


def _link_faults(
    link: Link,
    tree: Tree | None,
    nodes: Collection[str],
    kits: Collection[str],
    seen: set[tuple[str, str, str, str]],
) -> Iterator[str]:
    yield from _unknown("kit", [link.kit], kits)
    yield from (missing := _unknown("node", [link.source, link.to], nodes))
    if missing or tree is None:
        return
    source, to = tree.row_of[link.source], tree.row_of[link.to]
    if link.kind == "path" and tree.parent[to] != source:
        yield "a path leads from a parent to its child"
    if link.kind == "lateral" and (tree.parent[to] != tree.parent[source] or to == 0):
        yield "a lateral link joins two children of one parent"
    if link.kind == "direct" and (
        tree.children[tree.terminal_row(link.to)] or source not in tree.ancestors(to)
    ):
        yield "a direct link leads from a control node to a terminal below it"
    key = (link.kind, link.kit, link.source, link.to)
    if link.kind != "path" and key in seen:
        yield f"kit {link.kit!r} already has a row for this pair, and {link.kind} links take one"
    seen.add(key)


def _constraint_faults(
    constraint: kinds.Constraint,
    nodes: dict[str, Node],
    parents: Collection[str | None],
    kits: Collection[str],
    types: Collection[str],
) -> Iterator[str]:
    fields = dict(constraint)
    terms = fields.get("terms", ())
    records = [fields, *map(dict, terms)]

    def named(*keys: str) -> list[str]:
        values = [record[key] for record in records for key in keys if record.get(key)]
        return [name for value in values for name in ([value] if isinstance(value, str) else value)]

    yield from _unknown("type", named("type", "types", "requires", "volume", "uses"), types)
    yield from _unknown("kit", named("kit", "parent_kit", "child_kit"), kits)
    yield from _unknown("node", named("node", "nodes"), nodes)
    yield from (f"{name!r} is listed twice" for name, _ in _repeated(named("nodes", "types")))
    wants_terminals = isinstance(constraint, kinds.MinProbability)
    for name in named("node", "nodes"):
        if wants_terminals and name in parents and name in nodes and not nodes[name].has_weight:
            yield f"node {name!r} is not a terminal, and has no weight"
        if not wants_terminals and name in nodes and name not in parents:
            yield f"node {name!r} is not a control node"
    if "min" in fields and "max" in fields and fields["min"] is fields["max"] is None:
        yield "give min, max or both"
    for position, term in enumerate(terms):
        given = {key for key, value in term if value is not None} - {"coef"}
        if given not in ({"node", "kit"}, {"volume"}, {"uses"}):
            yield f"term {position + 1} needs coef and one of: node with kit, volume, uses"
