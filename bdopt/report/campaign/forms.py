"""A report's parts, and their forms in Markdown and CSV."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from bdopt.report.text import NOTHING, figure, percent, printable

Format = Callable[[Any], str]


def text(value: object) -> str:
    return str(value)


def rounded(value: float) -> str:
    return figure(value, 3)


def count(value: float) -> str:
    return figure(round(value, 2))


def whole(value: float) -> str:
    return figure(round(value))


def points(difference: float) -> str:
    """Of two gaps. A millionth is the precision of a proof, so less is nothing."""
    return percent(round(difference, 6) or 0)


def chance(value: float) -> str:
    return "<0.001" if value < 0.001 else figure(value, 2)


def slug(title: str) -> str:
    """The name of a table or a plot in options, files and links."""
    return re.sub(r"\W+", "-", title.lower())


class Section(NamedTuple):
    """A table with its title and its note."""

    title: str
    note: str
    columns: dict[str, Format]
    values: Sequence[Sequence[Any]]
    keys: int = 1
    """How many of the first columns name a row."""

    @property
    def headers(self) -> list[str]:
        return list(self.columns)

    @property
    def left(self) -> list[int]:
        """The columns that hold text; the others hold figures."""
        return [place for place, form in enumerate(self.columns.values()) if form is text]

    @property
    def rows(self) -> list[list[str]]:
        return [
            [
                NOTHING if value is None else form(value)
                for form, value in zip(self.columns.values(), row, strict=True)
            ]
            for row in self.values
        ]

    @property
    def name(self) -> str:
        return slug(self.title)


class Report(NamedTuple):
    tone: Literal["good", "doubtful", "bad"]
    verdict: list[str]
    tables: list[Section]
    """The first goes on the first screen."""


def as_markdown(report: Report) -> str:
    def escaped(words: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", printable(words))

    def line(cells: list[str]) -> str:
        return f"| {' | '.join(map(escaped, cells))} |"

    lines = ["## Verdict", "", escaped(" ".join(report.verdict)), ""]
    for table in report.tables:
        rule = ["---" if form is text else "---:" for form in table.columns.values()]
        body = [*map(line, [table.headers, rule, *table.rows]), ""] if table.values else []
        lines += [f"## {table.title}", "", escaped(table.note), "", *body]
    return "\n".join(lines)


def as_csv_files(report: Report, folder: Path) -> dict[Path, list[Sequence[object]]]:
    """Each table's rows with nothing rounded, and the words that explain them."""
    notes = [("Verdict", " ".join(report.verdict)), *((t.title, t.note) for t in report.tables)]
    files = {
        folder / f"{table.name}.csv": [table.headers, *table.values] for table in report.tables
    }
    return files | {folder / "notes.csv": [("table", "note"), *notes]}
