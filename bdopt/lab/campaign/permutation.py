"""The same instance written in another order, which is how a seed reaches every method."""

from collections.abc import Iterable
from random import Random
from typing import TypeVar

from bdopt.model.instance import Instance

Item = TypeVar("Item")


def permuted(instance: Instance, seed: int) -> Instance:
    """Names stay, so its plans are the instance's own. So do the constraints' numbers."""
    random = Random(seed).random  # The one draw that is the same in every Python.

    def shuffled(items: Iterable[Item]) -> tuple[Item, ...]:
        return tuple(sorted(items, key=lambda _: random()))

    tree = instance.tree
    rows = sorted(shuffled(range(len(tree.nodes))), key=tree.depths.__getitem__)
    nodes = [tree.nodes[row] for row in rows if not tree.is_resident(row)]
    return instance._replace(
        types=shuffled(instance.types),
        kits=shuffled(instance.kits),
        nodes=tuple(
            node.model_copy(update={"kits": shuffled(node.kits)}) if node.kits else node
            for node in nodes
        ),
        links=shuffled(instance.links),
    )
