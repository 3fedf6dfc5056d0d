"""Small HTML tables, for notebooks."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

_MOST_ROWS = 60
"""As many as pandas shows."""


def html_table(
    caption: str, headers: Sequence[str], rows: Iterable[Sequence[object]], length: int
) -> str:
    """Of a long table, only the first rows are shown, and only those are drawn from `rows`."""
    shown = [row for _, row in zip(range(_MOST_ROWS), rows, strict=False)]
    more = f" (the first {len(shown)} of {length:,})" if length > len(shown) else ""
    lines = [_line("th", headers), *(_line("td", row) for row in shown)] if shown else []
    # The classes keep a notebook from reading text between dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(caption)}{more}</p>'
        f"<table>{''.join(lines)}</table></div>"
    )


def results_table(caption: str, header: str, results: Mapping[Any, Any]) -> str:
    """Results side by side, each after its key, whose column has this `header`."""
    rows = (
        [key, one.status, one.cost, one.reach, typage_text(one.volumes), one.message]
        for key, one in results.items()
    )
    headers = [header, "status", "cost", "reach", "typage", "message"]
    return html_table(caption, headers, rows, len(results))


def evaluation_html(
    cost: float,
    reach: float,
    volumes: dict[str, int],
    violations: list[str],
    sites: Mapping[str, Any],
) -> str:
    verdict = " ".join(violations) or "It breaks no side constraint."
    figures = [[cost, reach, typage_text(volumes)]]
    rows = ([name, site.kit, site.change, site.cost] for name, site in sites.items())
    return html_table(verdict, ["cost", "reach", "typage"], figures, 1) + html_table(
        "Kits by node", ["node", "kit", "change", "cost"], rows, len(sites)
    )


def typage_text(volumes: dict[str, int] | None) -> str:
    return ", ".join(f"{units:,} x {name}" for name, units in (volumes or {}).items())


def _line(tag: str, cells: Sequence[object]) -> str:
    texts = (
        "-" if cell is None else f"{cell:,.10g}" if isinstance(cell, float) else str(cell)
        for cell in cells
    )
    return (
        "<tr>"
        + "".join(f'<{tag} style="text-align:left">{escape(text)}</{tag}>' for text in texts)
        + "</tr>"
    )
