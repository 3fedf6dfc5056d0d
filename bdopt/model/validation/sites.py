"""Whether a site list's curves and positions are sound, and give every distance that is needed."""

from collections.abc import Iterator
from itertools import pairwise, permutations

from bdopt.model.contents import Contents
from bdopt.model.distances import known_distance
from bdopt.model.errors import some_of, unknown
from bdopt.model.parts import Kit, Node
from bdopt.model.tree import Tree

_AXES = (("lat", "lon"), ("x", "y"))


def curve_faults(contents: Contents) -> Iterator[str]:
    for curve in contents.curves:
        if not curve.points:
            yield f"curve {curve.id!r}: it needs at least one point"
        for number, (before, point) in enumerate(pairwise(curve.points), 2):
            if point.km <= before.km:
                yield (
                    f"curve {curve.id!r}, point {number}: km must rise along the points, but"
                    f" {point.km} follows {before.km}"
                )
    known = [curve.id for curve in contents.curves]
    for kit in contents.kits:
        for name in dict.fromkeys(link.curve for link in kit.channels):
            if name is not None and name not in known:
                yield f"kit {kit.id!r}: {unknown('curve', name, known)}"


def position_faults(nodes: tuple[Node, ...]) -> Iterator[str]:
    placed: dict[tuple[str, str], list[str]] = {axes: [] for axes in _AXES}
    for node in nodes:
        if node.lat is node.lon is node.x is node.y is None:
            continue
        for axes in _AXES:
            given = [axis for axis in axes if getattr(node, axis) is not None]
            if len(given) == len(axes):
                placed[axes].append(node.id)
            elif given:
                yield f"node {node.id!r}: it has only {given[0]}; give both {' and '.join(axes)}"
    (usual, _), (other, names) = sorted(placed.items(), key=lambda pair: -len(pair[1]))
    if names:
        more = f"; so has {some_of(names[1:])}" if names[1:] else ""
        yield (
            f"node {names[0]!r}: it has {' and '.join(other)}, but {' and '.join(usual)} are in"
            f" use too; give one kind of position throughout{more}"
        )


def distance_faults(contents: Contents) -> Iterator[str]:
    """One for each node whose position is missed. The tree, the ids and the links must be sound."""
    tree = contents.tree
    kits = {kit.id: kit for kit in contents.kits if _goes_by_distance(kit)}
    if not kits or all(node.position for node in contents.nodes):
        return
    given = {(link.kind, link.kit, link.source, link.to) for link in contents.links}
    blamed: set[str] = set()
    for row in tree.controls:
        node = tree.nodes[row]
        # A phase may keep an installed kit that is not on the menu.
        for name in dict.fromkeys((*node.kits, node.installed)):
            for kind, source, to in _pairs(tree, row, kits[name]) if name in kits else ():
                ends = tree.nodes[source], tree.nodes[to]
                is_replaced = (kind, name, ends[0].id, ends[1].id) in given
                if is_replaced or known_distance(tree, source, to) is not None:
                    continue
                for end, other in permutations(ends):
                    if end.position is None and end.id not in blamed:
                        blamed.add(end.id)
                        yield _no_position(end, other, kind, str(name))


def _goes_by_distance(kit: Kit) -> bool:
    return bool(kit.cost_per_km) or any(link.curve for link in kit.channels)


def _pairs(tree: Tree, row: int, kit: Kit) -> Iterator[tuple[str, int, int]]:
    """Those whose distance the kit needs at a row, each after what it is needed for."""
    children = tree.linked_children(row)
    if any(path.curve for path in kit.paths):
        yield from (("path", row, child) for child in children)
    if kit.cost_per_km and kit.id != tree.nodes[row].installed:
        yield from (("price", row, child) for child in children)
    if kit.lateral and kit.lateral.curve:
        yield from (("lateral", *pair) for pair in permutations(children, 2))
    if kit.direct and kit.direct.curve:
        yield from (("direct", row, end) for end in tree.subtree(row) if not tree.children[end])


def _no_position(node: Node, other: Node, kind: str, kit: str) -> str:
    need = "cost_per_km" if kind == "price" else f"{kind} curve"
    return (
        f"node {node.id!r}: the {need} of kit {kit!r} needs its distance from {other.id!r}; give"
        " it a position (lat and lon, or x and y); from a parent to its child, km will also do"
    )
