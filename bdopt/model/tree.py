"""The hierarchy by row number, and the names of the copies that `count` makes."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from bdopt.model.parts import Node


class Tree:
    """Rows in breadth-first order, the root as row 0. Rows that the root misses are left out.

    Copy `c` of a row hangs under copy `c // count[row]` of its parent.

    A control node with a weight gets one more terminal as its last child, its *residents*. That
    row has the node's id and position, and is not among the instance's own nodes. It has the
    signal as soon as the node does, under any kit or none, and takes no part in lateral links.
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        below: dict[str | None, list[Node]] = {}
        for node in nodes:
            below.setdefault(node.parent, []).append(node)
        self.nodes = below[None][:1]
        self.parent = [-1]
        self.count = [1]
        self.copies = [1]
        self.children: list[range] = []
        self.row_of: dict[str, int] = {}
        self.residents: dict[int, int] = {}
        """The row of the residents of each control row that has a weight."""
        for row, node in enumerate(self.nodes):
            first = len(self.nodes)
            family = below.get(node.id, ()) if self.row_of.setdefault(node.id, row) == row else ()
            if family and node.has_weight:
                self.residents[row] = first + len(family)
                family = [*family, _residents_of(node)]
            for child in family:
                self.nodes.append(child)
                self.parent.append(row)
                self.count.append(child.count or 1)
                self.copies.append(self.copies[row] * self.count[-1])
            self.children.append(range(first, len(self.nodes)))
        self.controls = [row for row, children in enumerate(self.children) if children]
        self.terminals = [row for row, children in enumerate(self.children) if not children]

    @cached_property
    def names(self) -> dict[int, list[str]]:
        """The name of each copy of each control row."""
        indices = {-1: [""]}
        for row in self.controls:
            above = indices[self.parent[row]]
            own = range(1, self.count[row] + 1)
            counted = self.nodes[row].count is not None
            indices[row] = (
                [f"{path},{index}" for path in above for index in own] if counted else above
            )
        return {
            row: [self.nodes[row].id + (f"[{path[1:]}]" if path else "") for path in indices[row]]
            for row in self.controls
        }

    @cached_property
    def control_count(self) -> int:
        """How many control nodes there are, with all their copies."""
        return sum(self.copies[row] for row in self.controls)

    @cached_property
    def total_weight(self) -> float:
        return sum(self.nodes[row].weight * self.copies[row] for row in self.terminals)

    @cached_property
    def depths(self) -> list[int]:
        depths = [0]
        for parent in self.parent[1:]:
            depths.append(depths[parent] + 1)
        return depths

    def is_resident(self, row: int) -> bool:
        return self.residents.get(self.parent[row]) == row

    def linked_children(self, row: int) -> range:
        """The children that links lead to: all but the residents."""
        return self.children[row][:-1] if row in self.residents else self.children[row]

    def terminal_row(self, node: str) -> int:
        """The row that an id means where a terminal is wanted."""
        row = self.row_of[node]
        return self.residents.get(row, row)

    def terminal_rows(self, nodes: Iterable[str] | None) -> list[int]:
        """Those of some ids, or else all."""
        return self.terminals if nodes is None else [self.terminal_row(node) for node in nodes]

    def ancestors(self, row: int) -> Iterator[int]:
        while (row := self.parent[row]) >= 0:
            yield row

    def subtree(self, row: int) -> list[int]:
        """The row and all rows below it, parents first."""
        rows = [row]
        for member in rows:
            rows.extend(self.children[member])
        return rows

    def copies_under(self, row: int, top: int, top_copy: int) -> range:
        """The copies of `row` that lie at or below one copy of its ancestor `top`."""
        share = self.copies[row] // self.copies[top]
        return range(top_copy * share, (top_copy + 1) * share)

    def choices(self, row: int) -> tuple[str | None, ...]:
        node = self.nodes[row]
        return (None, *node.kits) if node.optional else node.kits


def _residents_of(node: Node) -> Node:
    shared = {name: getattr(node, name) for name in ("weight", "deadline", "lat", "lon", "x", "y")}
    return Node.model_construct(id=node.id, parent=node.id, operating_cost={}, **shared)
