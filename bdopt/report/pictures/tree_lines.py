"""The lines of the tree's picture: as much of the tree as can be labelled."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from bdopt.report.branches import Branch
from bdopt.report.text import counted, kit_name

_MOST_LINES = 1600
_MOST_LINES_WITH_TERMINALS = 240


class Line(NamedTuple):
    """A control node, a group of terminals, or all the control nodes under a folded one."""

    depth: int
    name: str
    note: str = ""
    share: float | None = None
    branch: Branch | None = None
    folded: Counter[str | None] | None = None
    """How many have each kit."""


def tree_lines(branches: list[Branch]) -> Iterator[Line]:
    """Depth first. A large tree loses its terminals, and a larger one its lowest levels."""
    has_terminals = sum(1 + len(b.terminals) for b in branches) <= _MOST_LINES_WITH_TERMINALS
    lowest, pending = _lowest_level(branches), branches[:1]
    while pending:
        branch = pending.pop()
        yield Line(branch.depth, branch.name, kit_name(branch.site.kit), branch.share, branch)
        for terminal in branch.terminals if has_terminals else ():
            note = counted(terminal.copies, "terminal") if terminal.copies > 1 else ""
            yield Line(branch.depth + 1, terminal.name, note, terminal.probability)
        if branch.depth < lowest:
            pending += reversed(branch.children)
        elif kits := _kits_below(branch):
            yield Line(branch.depth + 1, f"{kits.total():,} more", folded=kits)


def _lowest_level(branches: list[Branch]) -> int:
    nodes = Counter(branch.depth for branch in branches)
    folds = Counter(branch.depth for branch in branches if branch.children)
    lines = 0
    for depth, count in nodes.items():
        lines += count
        if lines + folds[depth] > _MOST_LINES:
            return depth - 1
    return len(nodes)


def _kits_below(branch: Branch) -> Counter[str | None]:
    below = list(branch.children)
    for member in below:
        below.extend(member.children)
    return Counter(member.site.kit for member in below)
