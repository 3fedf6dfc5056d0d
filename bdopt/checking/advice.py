"""Things in a valid instance that are probably not meant."""

from collections.abc import Iterator

from bdopt.checking.site_advice import site_warnings
from bdopt.encoding.unreachable import breaks_in_routes
from bdopt.model.distances import known_distance
from bdopt.model.fields import Share
from bdopt.model.instance import Instance
from bdopt.model.repeats import said_once

_MANY_TERMINALS = 10
"""With less weight in all, a target below 1 may well be meant."""


def warnings(instance: Instance) -> list[str]:
    return said_once(_each_warning(instance))


def _each_warning(instance: Instance) -> Iterator[str]:
    tree = instance.tree
    yield from site_warnings(instance)
    yield from dict.fromkeys(_reach_warnings(instance))
    yield from _target_warnings(instance)
    yield from _kit_warnings(instance)
    needed = {name for kit in instance.kits for name, count in kit.modules.items() if count}
    for equipment in instance.types:
        if equipment.id not in needed:
            yield f"type {equipment.id!r}: no kit has a module of it, so nothing uses it"
    named = {link.curve for kit in instance.kits for link in kit.channels}
    for curve in instance.curves:
        if curve.id not in named:
            yield f"curve {curve.id!r}: no kit names it, so nothing uses it"
    for number, link in enumerate(instance.links, 1):
        row = tree.row_of[link.source]
        owner = tree.nodes[tree.parent[row] if link.kind == "lateral" else row]
        if link.kit not in owner.kits:
            yield (
                f"link {number}: node {owner.id!r} does not list kit {link.kit!r}, so the"
                " link never applies"
            )


def _reach_warnings(instance: Instance) -> Iterator[str]:
    tree = instance.tree
    for row, cut in breaks_in_routes(instance).items():
        if cut is None or (km := known_distance(tree, tree.parent[cut], cut)) is None:
            yield (
                f"terminal {tree.nodes[row].id!r}: no plan reaches it in time; check its deadline"
                " and the delays above it"
            )
        else:
            node, below = tree.nodes[cut], " or what lies below it" if tree.children[cut] else ""
            yield (
                f"node {node.id!r}: no kit can reach it{below}, {km:,.1f} km from {node.parent!r};"
                " check its position and its parent, or offer a kit with a longer range"
            )


def _target_warnings(instance: Instance) -> Iterator[str]:
    target, tree = instance.target, instance.tree
    if (
        not target
        or isinstance(target, Share)
        or target >= 1
        or tree.total_weight < _MANY_TERMINALS
    ):
        return
    if all(not 0 < tree.nodes[row].weight < 1 for row in tree.terminals):
        yield (
            f"target: {target:g} is less than one terminal's weight, of {tree.total_weight:,g} in"
            f" all; for a share write {100 * target:g}%"
        )


def _kit_warnings(instance: Instance) -> Iterator[str]:
    offered = {kit for node in instance.nodes for kit in node.kits}
    installed = {node.installed for node in instance.nodes}
    excepted = {link.kit for link in instance.links if link.kind != "lateral"}
    for kit in instance.kits:
        if kit.id not in offered and kit.id not in installed:
            yield f"kit {kit.id!r}: no node lists it, so nothing uses it"
        if kit.id in offered and not (kit.paths or kit.direct or kit.id in excepted):
            yield (
                f"kit {kit.id!r}: it has no links (no path and no direct link), so a node with it"
                " passes nothing on"
            )
    # A kit that no node lists is on its way out; one that others list may be forgotten here.
    for node in instance.nodes:
        if node.installed in offered and node.installed not in node.kits:
            yield (
                f"node {node.id!r}: its installed kit {node.installed!r} is not among its kits,"
                " so no plan can keep it"
            )
