"""A plan's tree from the top down: what hangs under each control node, and how it fares."""

from dataclasses import dataclass, field

from bdopt.model.details import Detailed, Site, Terminal
from bdopt.model.tree import Tree


@dataclass(eq=False)
class Subtree:
    """A control node. The weight and the reach are those of all terminals at or below it."""

    name: str
    row: int
    site: Site
    depth: int
    children: list["Subtree"] = field(default_factory=list, repr=False)
    terminals: list[Terminal] = field(default_factory=list, repr=False)
    weight: float = 0.0
    reach: float = 0.0

    @property
    def share(self) -> float | None:
        return min(1.0, self.reach / self.weight) if self.weight else None


def subtrees(tree: Tree, found: Detailed) -> list[Subtree]:
    """Level by level, from the root."""
    by_name: dict[str, Subtree] = {}
    for row, names in tree.names.items():
        for copy, name in enumerate(names):
            by_name[name] = own = Subtree(name, row, found.sites[name], tree.depths[row])
            if row:
                by_name[tree.names[tree.parent[row]][copy // tree.count[row]]].children += [own]
    for terminal in found.terminals:
        own = by_name[terminal.parent]
        own.terminals.append(terminal)
        own.weight += terminal.weight * terminal.copies
        own.reach += terminal.weight * terminal.copies * terminal.probability
    for own in reversed(by_name.values()):
        own.weight += sum(child.weight for child in own.children)
        own.reach += sum(child.reach for child in own.children)
    return list(by_name.values())


def row_named(tree: Tree, name: str) -> int:
    """The row of a site or a terminal, by a name such as `post[2,*]`."""
    return tree.row_of[name if name in tree.row_of else name.rpartition("[")[0]]
