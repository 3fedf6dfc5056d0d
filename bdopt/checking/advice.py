"""Things in a valid instance that are probably not meant."""

from collections.abc import Iterator

from bdopt.model.instance import Instance
from bdopt.tables.unreachable import unreachable_terminals


def warnings(instance: Instance) -> Iterator[str]:
    tree = instance.tree
    for name in unreachable_terminals(instance):
        yield (
            f"terminal {name!r}: no plan reaches it in time; check its deadline and the"
            " delays above it"
        )
    offered = {kit for node in instance.nodes for kit in node.kits}
    for kit in instance.kits:
        if kit.id not in offered:
            yield f"kit {kit.id!r}: no node lists it, so nothing uses it"
    needed = {name for kit in instance.kits for name, count in kit.modules.items() if count}
    for equipment in instance.types:
        if equipment.id not in needed:
            yield f"type {equipment.id!r}: no kit has a module of it, so nothing uses it"
    for number, link in enumerate(instance.links, 1):
        row = tree.row_of[link.source]
        owner = tree.nodes[tree.parent[row] if link.kind == "lateral" else row]
        if link.kit not in owner.kits:
            yield (
                f"link {number}: node {owner.id!r} does not list kit {link.kit!r}, so the"
                " link never applies"
            )
