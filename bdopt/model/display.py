"""Small HTML tables, for notebooks."""

from collections.abc import Iterable, Sequence
from html import escape

_MOST_ROWS = 60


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
