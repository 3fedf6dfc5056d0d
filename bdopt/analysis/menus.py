"""Variants of an instance in which nodes have fewer choices. Every method takes these."""

from collections.abc import Collection, Mapping

from bdopt.evaluation.cost import Accountant
from bdopt.model.instance import Instance


def with_menus(instance: Instance, menus: Mapping[str, Collection[str | None]]) -> Instance | None:
    """Each of these nodes keeps only the given choices. `None` if one is left with nothing."""
    if not all(menus.values()):
        return None
    nodes = tuple(
        node.model_copy(
            update={
                "kits": tuple(kit for kit in node.kits if kit in menu),
                "optional": None in menu,
            }
        )
        if (menu := menus.get(node.id)) and len(menu) < len(node.kits) + node.optional
        else node
        for node in instance.nodes
    )
    return instance._replace(nodes=nodes)


def without_types(instance: Instance, banned: frozenset[str]) -> Instance | None:
    """No node can choose a kit for which one of these types would have to be made."""
    tree, deliveries = instance.tree, Accountant(instance).deliveries
    menus = {
        tree.nodes[row].id: [
            kit for kit in tree.choices(row) if not kit or banned.isdisjoint(deliveries(row, kit))
        ]
        for row in tree.controls
    }
    return with_menus(instance, menus) if banned else instance
