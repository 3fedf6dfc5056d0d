"""Consoles and tables in which text is never read as markup."""

from collections.abc import Collection, Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bdopt.report.text import printable

_WIDTH_IN_FILES = 160
"""Wide enough that a table in a file or a pipe seldom wraps."""

STYLES = {
    "optimal": "green",
    "confirmed": "green",
    "feasible": "yellow",
    "unknown": "yellow",
    "unconfirmed": "yellow",
    "unproved": "yellow",
    "infeasible": "magenta",
    "unsupported": "dim",
    "error": "red",
    "disagreement": "red",
}


def console(stderr: bool = False) -> Console:
    made = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not made.is_terminal:
        made.width = _WIDTH_IN_FILES
    return made


def plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def badge(word: str) -> Text:
    """A status or a verdict in its colour."""
    return plain(word, f"bold {STYLES[word]}")


def table(
    headers: Sequence[str], rows: Iterable[Sequence[str | Text]], left: Collection[int] = (0,)
) -> Table:
    """Columns hold figures, set to the right, apart from those in `left`."""
    made = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(headers):
        made.add_column(
            plain(header), justify="left" if index in left else "right", overflow="fold"
        )
    for row in rows:
        made.add_row(*(cell if isinstance(cell, Text) else plain(cell) for cell in row))
    return made
