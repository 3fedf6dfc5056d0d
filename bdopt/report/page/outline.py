"""The tree as data, from which the page's script makes the rows that are unfolded."""

from collections import deque
from collections.abc import Collection
from typing import Any

from anyascii import anyascii

from bdopt.evaluation.evaluator import Evaluation
from bdopt.model.instance import Instance
from bdopt.model.subtrees import subtrees
from bdopt.report.colours import kit_fills
from bdopt.report.text import cash, chance, clipped, figure, kit_name, lost_text

_MOST_BYTES = 2_500_000
"""So that the page still goes by mail, and opens at once."""
_BYTES_OF_A_ROW = 45
"""Its numbers and punctuation, beside its texts."""
LONGEST_NAME = 200
"""No real name is longer, and one that is must not use up the room."""
_STRIPES = "repeating-linear-gradient({1}deg,{0} 0 3px,#fff 3px 4.5px)"


def kit_styles(found: Evaluation) -> dict[str | None, str]:
    """A CSS background for each kit in use."""
    fills = kit_fills(site.kit for site in found.sites.values())
    return {kit: f.colour if f.stripes is None else _STRIPES.format(*f) for kit, f in fills.items()}


def outline(instance: Instance, found: Evaluation, styles: dict[str | None, str]) -> dict[str, Any]:
    """Rows come level by level, so a tree too large for the page loses only its lowest ones.

    A row is its parent's number and its name, then its cells as numbers of `texts`.
    """
    tree, currency = instance.tree, instance.currency
    texts: dict[str, int] = {}
    rows: list[list[Any]] = []
    room = _MOST_BYTES

    def add(parent: int, name: str, weight: float, share: float | None, *site: str) -> None:
        nonlocal room
        lost = lost_text(weight * (1 - (share or 0)))
        cells = [figure(weight, 7), "" if share is None else chance(share), lost, *site]
        name, *cells = (clipped(text, LONGEST_NAME) for text in (name, *cells))
        new = [name, *(cell for cell in cells if cell not in texts)]
        room -= _BYTES_OF_A_ROW + sum(
            len(ascii(text)) + 5 * sum(map(text.count, "<>&'")) for text in new
        )
        rows.append([parent, name, *(texts.setdefault(cell, len(texts)) for cell in cells)])

    pending = deque([(-1, subtrees(tree, found)[0])])
    while pending and room > 0:
        parent, top = pending.popleft()
        site, own = top.site, len(rows)
        kit = (kit_name(site.kit), styles.get(site.kit, ""), str(site.change))
        work = (modules_text(site.deliver), _share_of_cost(site.cost, currency))
        words = _more_words([top.name, kit[0]], site.modules)
        add(parent, top.name, top.weight, top.share, words, *kit, *work)
        for terminal in sorted(top.terminals, key=lambda terminal: terminal.name != top.name):
            copies = f"{terminal.copies:,} terminals" if terminal.copies > 1 else "terminal"
            copies = "at the site" if terminal.name == top.name else copies
            if room > 0:
                total, words = terminal.weight * terminal.copies, _more_words([terminal.name])
                add(own, terminal.name, total, terminal.probability, words, copies)
        pending.extend((own, child) for child in top.children)
    left_out = len(found.sites) + len(found.terminals) - len(rows)
    return {"rows": rows, "texts": list(texts), "left_out": left_out}


def _more_words(shown: list[str], types: Collection[str] = ()) -> str:
    """What a search finds beside the texts on view: the types, and all names in Latin letters."""
    return " ".join([*(anyascii(text) for text in (*shown, *types) if not text.isascii()), *types])


def modules_text(modules: dict[str, int]) -> str:
    return ", ".join(f"{units:,}\xa0\xd7\xa0{name}" for name, units in modules.items())


def _share_of_cost(amount: float, currency: str | None) -> str:
    return cash(round(amount, 2) if amount >= 1 else float(f"{amount:.3g}"), currency)
