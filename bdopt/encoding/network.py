"""The tree as a formulation sees it. Times are whole steps of the time grid."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bdopt.encoding.hops import ALWAYS, Hop, Step
from bdopt.encoding.shapes import Structure
from bdopt.runtime.clock import Clock

Kit = str | None
DirectLinks = Mapping["Relay", Mapping[Kit, Step]]


@dataclass(eq=False, repr=False)
class _Station:
    name: str
    path: tuple["Relay", ...]
    """The control nodes above it, from the root to its parent."""
    hop: Mapping[Kit, Hop]
    """By its parent's kit: each delay with the probability that the hop takes just that long."""

    def __repr__(self) -> str:
        return self.name


@dataclass(eq=False, repr=False)
class Relay(_Station):
    """One copy of a control node."""

    choice: Mapping[Kit, Any]
    """By kit: the solver's variable that is 1 if the node has it."""
    children: list["Relay"] = field(default_factory=list)
    terminals: list["Receiver"] = field(default_factory=list)


@dataclass(eq=False, repr=False)
class Receiver(_Station):
    """The terminals under one control node that are reached alike, with their weights added."""

    weight: float
    deadline: float
    direct: DirectLinks
    """By a node of its path and that node's kit: the direct link, where there is one."""


class Network:
    """What a formulation is given: `nodes`, parents first, `terminals` and the run's `clock`."""

    def __init__(
        self, structure: Structure, clock: Clock, variables: Callable[[int, int], list[Any]]
    ) -> None:
        """`variables` gives those of a control row's copy, one for each of its options."""
        self.clock = clock
        self.nodes: list[Relay] = []
        self.terminals: list[Receiver] = []
        self._structure = structure
        tree, kit_ids = structure.tree, structure.prices.kit_ids
        above: dict[tuple[int, int], tuple[Relay, list[DirectLinks]]] = {}
        for row in tree.controls:
            shape = structure.shape(row)
            kits = [kit_ids[kit] for kit in shape.kits]
            for copy, name in enumerate(tree.names[row]):
                clock.check()
                node = Relay(name, (), {}, dict(zip(kits, variables(row, copy), strict=True)))
                inherited: list[DirectLinks] = [{}] * len(shape.direct)
                if row:
                    parent, by_class = above[tree.parent[row], copy // tree.count[row]]
                    branch = structure.branch(row)
                    node.path, node.hop = (*parent.path, parent), self._hop(parent, branch.hops)
                    inherited = [by_class[index] for index in branch.classes]
                    parent.children.append(node)
                direct = [
                    _with_links(links, node, own)
                    for links, own in zip(inherited, shape.direct, strict=True)
                ]
                above[row, copy] = node, direct
                self.nodes.append(node)
                self._add_terminals(node, row, direct)

    def _add_terminals(self, node: Relay, row: int, direct: list[DirectLinks]) -> None:
        shape, tree = self._structure.shape(row), self._structure.tree
        rows = leaf_rows(self._structure, row)
        for leaf, first in zip(shape.leaves, rows, strict=True):
            deadline = shape.deadlines[leaf.terminal_class]
            terminal = Receiver(
                f"{node.name}/{tree.nodes[first].id}",
                (*node.path, node),
                self._hop(node, leaf.hops),
                leaf.weight,
                math.inf if deadline == ALWAYS else deadline,
                direct[leaf.terminal_class],
            )
            node.terminals.append(terminal)
            self.terminals.append(terminal)

    def _hop(self, parent: Relay, hops: int) -> dict[Kit, Hop]:
        return dict(zip(parent.choice, self._structure.hops.sets[hops], strict=True))


def leaf_rows(structure: Structure, row: int) -> list[int]:
    """For each leaf of a control row, the first terminal row that belongs to it."""
    children = structure.tree.children
    first = {structure.place_of[own]: own for own in reversed(children[row]) if not children[own]}
    return [first[leaf] for leaf in range(len(first))]


def _with_links(links: DirectLinks, node: Relay, own: tuple[Step, ...]) -> DirectLinks:
    by_kit = {kit: link for kit, link in zip(node.choice, own, strict=True) if link[1]}
    return {**links, node: by_kit} if by_kit else links
