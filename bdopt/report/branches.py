"""A plan's tree from the top down: what hangs under each control node, and how it fares."""

from dataclasses import dataclass, field

from bdopt.evaluation.evaluator import Evaluation
from bdopt.model.details import Site, Terminal
from bdopt.model.tree import Tree


@dataclass(eq=False)
class Branch:
    """A control node. The weight and the reach are those of all terminals anywhere below it."""

    name: str
    site: Site
    depth: int
    children: list["Branch"] = field(default_factory=list, repr=False)
    terminals: list[Terminal] = field(default_factory=list, repr=False)
    weight: float = 0.0
    reach: float = 0.0

    @property
    def share(self) -> float | None:
        return min(1.0, self.reach / self.weight) if self.weight else None


def branches(tree: Tree, found: Evaluation) -> list[Branch]:
    """Level by level, from the root."""
    by_name: dict[str, Branch] = {}
    for row, names in tree.names.items():
        for copy, name in enumerate(names):
            by_name[name] = branch = Branch(name, found.sites[name], tree.depths[row])
            if row:
                by_name[tree.names[tree.parent[row]][copy // tree.count[row]]].children += [branch]
    for terminal in found.terminals:
        branch = by_name[terminal.parent]
        branch.terminals.append(terminal)
        branch.weight += terminal.weight * terminal.copies
        branch.reach += terminal.weight * terminal.copies * terminal.probability
    for branch in reversed(by_name.values()):
        branch.weight += sum(child.weight for child in branch.children)
        branch.reach += sum(child.reach for child in branch.children)
    return list(by_name.values())
