"""The lines of the tree's picture: as much of the tree as can be labelled."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from bdopt.model.subtrees import Subtree
from bdopt.report.text import counted, kit_name

_MOST_LINES = 1600
"""More would make a picture too large to open and too slow to draw."""
_MOST_LINES_WITH_TERMINALS = 240
"""Up to here the picture can be read without zooming."""


class TreeLine(NamedTuple):
    """A control node, a group of terminals, or all the control nodes under a folded one."""

    depth: int
    name: str
    note: str = ""
    share: float | None = None
    subtree: Subtree | None = None
    folded: Counter[str | None] | None = None
    """How many have each kit."""


def tree_lines(subtrees: list[Subtree]) -> Iterator[TreeLine]:
    """Depth first. A large tree loses its terminals, and a larger one its lowest levels."""
    has_terminals = sum(1 + len(b.terminals) for b in subtrees) <= _MOST_LINES_WITH_TERMINALS
    lowest, pending = _lowest_level(subtrees), subtrees[:1]
    while pending:
        subtree = pending.pop()
        yield TreeLine(
            subtree.depth, subtree.name, kit_name(subtree.site.kit), subtree.share, subtree
        )
        for terminal in subtree.terminals if has_terminals else ():
            note = counted(terminal.copies, "terminal") if terminal.copies > 1 else ""
            note = "at the site" if terminal.name == subtree.name else note
            yield TreeLine(subtree.depth + 1, terminal.name, note, terminal.probability)
        if subtree.depth < lowest:
            pending += reversed(subtree.children)
        elif kits := _kits_below(subtree):
            yield TreeLine(subtree.depth + 1, f"{kits.total():,} more", folded=kits)


def _lowest_level(subtrees: list[Subtree]) -> int:
    nodes = Counter(subtree.depth for subtree in subtrees)
    folds = Counter(subtree.depth for subtree in subtrees if subtree.children)
    lines = 0
    for depth, count in nodes.items():
        lines += count
        if lines + folds[depth] > _MOST_LINES:
            return depth - 1
    return len(nodes)


def _kits_below(subtree: Subtree) -> Counter[str | None]:
    below = list(subtree.children)
    for member in below:
        below.extend(member.children)
    return Counter(member.site.kit for member in below)
