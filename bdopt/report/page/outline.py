"""The tree as data, from which the page's script makes the rows that are unfolded."""

from collections import deque
from typing import Any

from bdopt.evaluation.evaluator import Evaluation
from bdopt.model.tree import Tree
from bdopt.report.branches import branches
from bdopt.report.colours import kit_fills
from bdopt.report.text import chance, clipped, figure, kit_name

_MOST_BYTES = 2_500_000
_BYTES_OF_A_ROW = 45
_LONGEST_TEXT = 200
_STRIPES = "repeating-linear-gradient({1}deg,{0} 0 3px,#fff 3px 4.5px)"


def kit_styles(found: Evaluation) -> dict[str | None, str]:
    """A CSS background for each kit in use."""
    fills = kit_fills(site.kit for site in found.sites.values())
    return {kit: f.colour if f.stripes is None else _STRIPES.format(*f) for kit, f in fills.items()}


def outline(tree: Tree, found: Evaluation, styles: dict[str | None, str]) -> dict[str, Any]:
    """Rows come level by level, so a tree too large for the page loses only its lowest ones.

    A row is its parent's number and its name, then its cells as numbers of `texts`.
    """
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

    pending = deque([(-1, branches(tree, found)[0])])
    while pending and room > 0:
        parent, branch = pending.popleft()
        site, own = branch.site, len(rows)
        kit = (kit_name(site.kit), styles.get(site.kit, ""), str(site.change))
        work = (modules_text(site.deliver), _money(site.cost))
        add(parent, branch.name, branch.weight, branch.share, *kit, *work)
        for terminal in branch.terminals:
            copies = f"{terminal.copies:,} terminals" if terminal.copies > 1 else "terminal"
            if room > 0:
                total = terminal.weight * terminal.copies
                add(own, terminal.name, total, terminal.probability, copies)
        pending.extend((own, child) for child in branch.children)
    left_out = len(found.sites) + len(found.terminals) - len(rows)
    return {"rows": rows, "texts": list(texts), "left_out": left_out}


def modules_text(modules: dict[str, int]) -> str:
    return ", ".join(f"{units:,}\xa0\xd7\xa0{name}" for name, units in modules.items())


def _money(amount: float) -> str:
    return figure(round(amount, 2) if amount >= 1 else float(f"{amount:.3g}"), 15)
