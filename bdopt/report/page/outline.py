"""The tree as data, from which the page's script makes the rows that are unfolded."""

from collections import Counter, deque
from typing import Any

from bdopt.model.details import Terminal
from bdopt.model.tree import Tree
from bdopt.report.colours import NO_KIT, STRONG
from bdopt.report.text import chance, clipped, figure, kit_name
from bdopt.verify.evaluator import Evaluation

_MOST_BYTES = 2_500_000
_BYTES_OF_A_ROW = 45
_LONGEST_TEXT = 200
_STRIPES = "repeating-linear-gradient({1}deg,{0} 0 3px,#fff 3px 4.5px)"


def kit_styles(found: Evaluation) -> dict[str | None, str]:
    """A CSS background for each kit in use, the commonest first. Stripes follow plain colours."""
    used = Counter(site.kit for site in found.sites.values() if site.kit)
    fills = [*STRONG, *(_STRIPES.format(colour, angle) for angle in (45, 0) for colour in STRONG)]
    styles: dict[str | None, str] = {None: NO_KIT}
    return styles | {kit: fill for (kit, _), fill in zip(used.most_common(), fills, strict=False)}


def outline(tree: Tree, found: Evaluation, styles: dict[str | None, str]) -> dict[str, Any]:
    """Rows come level by level, so a tree too large for the page loses only its lowest ones.

    A row is its parent's number and its name, then its cells as numbers of `texts`.
    """
    below, weights, reached = _totals(tree, found)
    texts: dict[str, int] = {}
    rows: list[list[Any]] = []
    room = _MOST_BYTES

    def add(parent: int, name: str, weight: float, share: float | None, *site: str) -> None:
        nonlocal room
        lost = figure(round(weight * (1 - (share or 0)), 12), 4)
        cells = [figure(weight, 7), "" if share is None else chance(share), lost, *site]
        name, *cells = (clipped(text, _LONGEST_TEXT) for text in (name, *cells))
        new = [name, *(cell for cell in cells if cell not in texts)]
        room -= _BYTES_OF_A_ROW + sum(
            len(ascii(text)) + 5 * sum(map(text.count, "<>&'")) for text in new
        )
        rows.append([parent, name, *(texts.setdefault(cell, len(texts)) for cell in cells)])

    pending = deque([(-1, 0, 0)])
    while pending and room > 0:
        parent, row, copy = pending.popleft()
        name, own = tree.names[row][copy], len(rows)
        site, weight = found.sites[name], weights[name]
        kit = (kit_name(site.kit), styles.get(site.kit, ""), str(site.change))
        share = min(1.0, reached[name] / weight) if weight else None
        add(parent, name, weight, share, *kit, modules_text(site.deliver), _money(site.cost))
        for terminal in below.get(name, ()):
            copies = f"{terminal.copies:,} terminals" if terminal.copies > 1 else "terminal"
            if room > 0:
                total = terminal.weight * terminal.copies
                add(own, terminal.name, total, terminal.probability, copies)
        for child in filter(tree.children.__getitem__, tree.children[row]):
            pending.extend((own, child, index) for index in tree.copies_under(child, row, copy))
    left_out = len(found.sites) + len(found.terminals) - len(rows)
    return {"rows": rows, "texts": list(texts), "left_out": left_out}


def modules_text(modules: dict[str, int]) -> str:
    return ", ".join(f"{units:,}\xa0\xd7\xa0{name}" for name, units in modules.items())


def _money(amount: float) -> str:
    return figure(round(amount, 2) if amount >= 1 else float(f"{amount:.3g}"), 15)


def _totals(
    tree: Tree, found: Evaluation
) -> tuple[dict[str, list[Terminal]], dict[str, float], dict[str, float]]:
    """By control node: its own terminals, and the weight and the reach of all below it."""
    below: dict[str, list[Terminal]] = {}
    weights, reached = dict.fromkeys(found.sites, 0.0), dict.fromkeys(found.sites, 0.0)
    for terminal in found.terminals:
        below.setdefault(terminal.parent, []).append(terminal)
        weights[terminal.parent] += terminal.weight * terminal.copies
        reached[terminal.parent] += terminal.weight * terminal.copies * terminal.probability
    for row in reversed(tree.controls[1:]):
        for copy, name in enumerate(tree.names[row]):
            parent = tree.names[tree.parent[row]][copy // tree.count[row]]
            weights[parent] += weights[name]
            reached[parent] += reached[name]
    return below, weights, reached
