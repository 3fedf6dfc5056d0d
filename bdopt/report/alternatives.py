"""Several results beside the best one, at a terminal."""

from collections import Counter
from collections.abc import Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from bdopt.model.result import Result
from bdopt.report.terminal import badge, plain, table
from bdopt.report.text import NOTHING, counted, figure, kit_name, listed, percent, signed

AGAINST = ("reach", "change", "cost", "change", "nodes changed")
"""The headers for `against`."""
_MOST_LISTED_TYPES = 6
_MOST_LISTED_SWAPS = 4
_MOST_LISTED_NODES = 3
"""With these three, each alternative takes a few short lines."""


def against(best: Result, other: Result) -> list[str]:
    if other.reach is None or other.cost is None:
        return [NOTHING] * len(AGAINST)
    reach, cost = figure(other.reach, 7), figure(other.cost, 15)
    if best.reach is None or best.cost is None or other is best:
        return [reach, "", cost, "", ""]
    return [
        *(reach, signed(round(other.reach - best.reach, 12), 4)),
        *(cost, signed(other.cost - best.cost)),
        f"{sum(map(len, _swaps(best, other).values())):,}",
    ]


def typage_change(before: dict[str, int], after: dict[str, int]) -> str:
    parts = {
        "drops": [name for name in before if name not in after],
        "adds": [name for name in after if name not in before],
    }
    return "; ".join(f"{verb} {listed(n, _MOST_LISTED_TYPES)}" for verb, n in parts.items() if n)


def show_alternatives(out: Console, results: list[Result]) -> None:
    """The last result may have no plan, and then says why the list ends."""
    plans = [result for result in results if result.assignment]
    best, names = plans[0], ["best", *map(str, range(2, len(plans) + 1))]
    title = f"Alternatives for the {best.question}."
    out.print(plain(title, "bold"), "Each does without at least one type of each earlier one.")
    cells = [against(best, result) for result in plans]
    rows: list[list[str | Text]] = [["status", *(badge(result.status) for result in plans)]]
    if any(result.status != "optimal" for result in plans):
        rows.append(["gap", *(percent(result.gap) for result in plans)])
    labels = ("reach", "  against the best", "cost", "  against the best", "nodes changed")
    rows += [
        [label, *(column[row] for column in cells)]
        for row, label in enumerate(labels)
        if any(column[row] for column in cells)
    ]
    rows += [[""], ["units made"]] if best.volumes else []
    for name in dict.fromkeys(name for result in plans for name in result.volumes or ()):
        rows.append([f"  {name}", *(figure((r.volumes or {}).get(name)) for r in plans)])
    _show_in_parts(out, [["", *names], *(row + [""] * (1 + len(names) - len(row)) for row in rows)])
    for name, result in zip(names[1:], plans[1:], strict=True):
        change = typage_change(best.volumes or {}, result.volumes or {})
        out.print()
        out.print(plain(f"Alternative {name}", "bold"), plain(change), soft_wrap=True)
        _show_swaps(out, _swaps(best, result))
    if not results[-1].assignment:
        out.print()
        out.print(plain(f"The list ends here. {results[-1].message}"), soft_wrap=True)


def _show_in_parts(out: Console, rows: Sequence[Sequence[str | Text]]) -> None:
    """As many plans side by side as fit, so that no figure is broken across lines."""
    widths = [max(cell_len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    fit = max(1, (out.width - min(widths[0], out.width // 2)) // (max(widths[1:]) + 3))
    for first in range(1, len(widths), fit):
        headers, *part = ([row[0], *row[first : first + fit]] for row in rows)
        out.print()
        out.print(table(list(map(str, headers)), part))


def _swaps(best: Result, other: Result) -> dict[str, list[str]]:
    """The nodes that differ, by the kits that they have in each."""
    swaps: dict[str, list[str]] = {}
    for node, kit in (other.assignment or {}).items():
        if kit != (was := (best.assignment or {})[node]):
            swaps.setdefault(f"{kit_name(was)} -> {kit_name(kit)}", []).append(node)
    return swaps


def _show_swaps(out: Console, swaps: dict[str, list[str]]) -> None:
    ranked = Counter({swap: len(nodes) for swap, nodes in swaps.items()}).most_common()
    for swap, _ in ranked[:_MOST_LISTED_SWAPS]:
        out.print(plain(f"  {swap} at {listed(swaps[swap], _MOST_LISTED_NODES)}"), soft_wrap=True)
    if rest := sum(nodes for _, nodes in ranked[_MOST_LISTED_SWAPS:]):
        out.print(plain(f"  other changes at {counted(rest, 'node')}; --json lists all", "dim"))
