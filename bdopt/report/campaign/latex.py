"""A report's tables as LaTeX that needs no package, and fits the page of `article`.

Widths are in em of the tables' font. A table that is too wide or too long is set in parts.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import accumulate, count, groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from anyascii import anyascii

from bdopt.report.campaign.forms import Report, Section
from bdopt.report.text import clipped, printable

_PAGE_WIDTH, _PAGE_LINES = 38.5, 40
"""What `article` holds of `\\footnotesize` below a caption at 12pt, and so at 10pt and 11pt."""
_COLUMN_GAP = 0.7
"""The least that keeps figures apart."""
_LEAST_TEXT, _LEAST_FIGURES = 6.5, 11.0
"""Only wider cells are ever wrapped: a built-in method's name and any usual figure stay whole."""
_MOST_CHARACTERS_TO_AN_EM = 16
"""Longer text is cut, since at two characters to an em it would take over eight lines."""
_MOST_FLOATS = 12
"""LaTeX may stop with 18 floats waiting for a page, so they are flushed before that."""
_LONGEST_SPELLING = 6
"""Of one character, such as an emoji: it must fit the narrowest column."""

_WIDTHS = {
    character: width
    for width, characters in {
        0.34: " !',-.:;[]`fijl|",
        0.45: "()Icerstz",
        0.5: "$*/0123456789ago",
        0.56: "?\\^_bdhknpquvxy{}~",
        1.03: "MWÆŒ",
    }.items()
    for character in characters
}
_OTHER_WIDTH = 0.84
"""With `_WIDTHS`, no less than Computer Modern takes; most other fonts take less."""

_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*`"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
}
_LATIN = frozenset("ßøØæÆœŒłŁ") | {
    letter
    for letter in map(chr, range(0xC0, 0x180))
    if len(parts := unicodedata.normalize("NFD", letter)) == 2 and parts[1] != "\u0328"
}
"""What LaTeX's default fonts have beyond ASCII: letters with any accent but the ogonek."""

_PREAMBLE = r"""% pdflatex lacks most scripts, so \bdoptname{NAME}{LATIN} prints the Latin spelling.
% With fonts for your names, put \newcommand{\bdoptname}[2]{#1} before this file.
\providecommand{\bdoptname}[2]{#2}"""


class _Tabular(NamedTuple):
    text: list[str]
    height: int
    """In lines."""


def as_latex(report: Report) -> str:
    lines, floats = [f"% Verdict. {printable(' '.join(report.verdict))}", _PREAMBLE, ""], count(1)
    for table in report.tables:
        lines.append(f"% {table.title}. {'' if table.values else printable(table.note)}".strip())
        for text in _floats(table) if table.values else ():
            lines += text if next(floats) % _MOST_FLOATS else [*text, r"\clearpage"]
        lines.append("")
    return "\n".join(lines)


def _floats(table: Section) -> Iterator[list[str]]:
    """The first has the caption and the note."""
    room = _PAGE_LINES - _height(table.note, _PAGE_WIDTH)
    pages: list[list[_Tabular]] = [[]]
    for tabular in _tabulars(table, room):
        if pages[-1] and sum(one.height for one in (*pages[-1], tabular)) > room:
            pages.append([])
        pages[-1].append(tabular)
    label, note = f"tab:{table.name}", _set(table.note, _PAGE_WIDTH)
    for page in pages:
        is_first = page is pages[0]
        yield [
            r"\begin{table}[htbp]",
            r"\centering",
            rf"\caption{{{_escaped(table.title)}}}\label{{{label}}}"
            if is_first
            else rf"\tablename~\ref{{{label}}}, continued\par",
            rf"\smallskip\footnotesize\setlength{{\tabcolsep}}{{{_COLUMN_GAP / 2:g}em}}",
            *(line for tabular in page for line in tabular.text),
            *([rf"\parbox{{\linewidth}}{{\raggedright {note}}}"] if is_first else []),
            r"\end{table}",
        ]


def _tabulars(table: Section, room: int) -> Iterator[_Tabular]:
    headers, rows = table.headers, table.rows
    full = [
        max(*map(_width, header.split()), *(_width(row[column]) for row in rows))
        for column, header in enumerate(headers)
    ]
    least = [
        min(width, _LEAST_TEXT if column in table.left else _LEAST_FIGURES)
        for column, width in enumerate(full)
    ]
    for columns in _column_groups(least, table.keys):
        widths = _widened([least[c] for c in columns], [full[c] for c in columns])
        layout = [
            _Column(headers[column], width, column in table.left, width < full[column])
            for column, width in zip(columns, widths, strict=True)
        ]
        yield from _by_rows(layout, [[row[column] for column in columns] for row in rows], room)


class _Column(NamedTuple):
    header: str
    width: float
    is_text: bool
    is_wrapped: bool

    @property
    def form(self) -> str:
        return f"p{{{self.width:.2f}em}}" if self.is_wrapped else "l" if self.is_text else "r"

    @property
    def head(self) -> str:
        if _width(self.header) <= self.width:
            return self.cell(self.header)
        words = _set(self.header, self.width)
        return rf"\parbox[b]{{{self.width:.2f}em}}{{{self._ragged}\strut {words}\strut}}"

    def cell(self, text: str) -> str:
        words = _set(self._cut(text), self.width)
        return f"{self._ragged} {words}" if self.is_wrapped else words

    def height(self, text: str) -> int:
        return _height(self._cut(text), self.width)

    def _cut(self, text: str) -> str:
        return clipped(text, int(self.width * _MOST_CHARACTERS_TO_AN_EM))

    @property
    def _ragged(self) -> str:
        return r"\raggedright" if self.is_text else r"\raggedleft"


def _by_rows(columns: list[_Column], rows: list[list[str]], room: int) -> Iterator[_Tabular]:
    # In a ragged cell, \\ would end only a line of that cell.
    end = r" \tabularnewline" if columns[-1].is_wrapped else r" \\"
    top = [
        rf"\begin{{tabular}}{{@{{}}{''.join(column.form for column in columns)}@{{}}}}",
        r"\hline\noalign{\smallskip}",
        " & ".join(column.head for column in columns) + end,
        r"\hline\noalign{\smallskip}",
    ]
    bottom = [r"\hline", r"\end{tabular}\par\medskip"]
    frame = 2 + max(column.height(column.header) for column in columns)  # With rules and gaps.
    body, height = list[str](), frame
    for row in rows:
        own = max(map(_Column.height, columns, row))
        if body and height + own > room:
            yield _Tabular([*top, *body, *bottom], height)
            body, height = [], frame
        body.append(" & ".join(map(_Column.cell, columns, row)) + end)
        height += own
    yield _Tabular([*top, *body, *bottom], height)


def _column_groups(widths: list[float], keys: int) -> list[list[int]]:
    """The fewest groups of about one width that fit, each after the columns that name a row."""
    starts = list(accumulate((width + _COLUMN_GAP for width in widths[keys:]), initial=0.0))
    shares = [(start + end) / 2 / starts[-1] for start, end in pairwise(starts)]
    for parts in range(1, len(shares) + 1):
        places = groupby(enumerate((int(share * parts) for share in shares), keys), itemgetter(1))
        groups = [[*range(keys), *(column for column, _ in own)] for _, own in places]
        if all(_spare([widths[column] for column in group]) >= 0 for group in groups):
            return groups
    return [[*range(keys), column] for column in range(keys, len(widths))]


def _spare(widths: Sequence[float]) -> float:
    return _PAGE_WIDTH - sum(widths) - _COLUMN_GAP * (len(widths) - 1)


def _widened(least: list[float], full: list[float]) -> list[float]:
    """The spare width shared out evenly, but to no column beyond what it can use."""
    widths, spare = list(least), max(0.0, _spare(least))
    by_need = sorted(range(len(least)), key=lambda column: full[column] - least[column])
    for served, column in enumerate(by_need):
        widths[column] = min(full[column], least[column] + spare / (len(least) - served))
        spare -= widths[column] - least[column]
    return widths


def _set(text: str, width: float) -> str:
    return " ".join(r"\allowbreak{}".join(map(_escaped, word)) for word in _words(text, width))


def _height(text: str, width: float) -> int:
    """TeX needs no more lines than filling each in turn does."""
    lines, used = 1, -_width(" ")
    for word in _words(text, width):
        used += _width(" ")
        for piece in map(_width, word):
            lines, used = (lines, used + piece) if used + piece <= width else (lines + 1, piece)
    return lines


def _words(text: str, width: float) -> Iterator[list[str]]:
    """Each in pieces that fit: whole, or else parted at punctuation, or else anywhere."""
    for word in printable(unicodedata.normalize("NFC", text)).split():
        parts = [word] if _width(word) <= width else re.findall(r"[\W_]*[^\W_]+[\W_]*|.", word)
        yield [piece for part in parts for piece in ([part] if _width(part) <= width else part)]


def _width(text: str) -> float:
    spelt = "".join(map(_spelling, printable(text)))
    return round(sum(_WIDTHS.get(character, _OTHER_WIDTH) for character in spelt), 2)


def _is_settable(character: str) -> bool:
    return character.isascii() or character in _LATIN


def _spelling(character: str) -> str:
    return character if _is_settable(character) else anyascii(character)[:_LONGEST_SPELLING]


def _escaped(text: str) -> str:
    parts = []
    for is_settable, characters in groupby(text, _is_settable):
        own = "".join(characters)
        latin = "".join(_ESCAPES.get(c, c) for c in "".join(map(_spelling, own)))
        parts.append(latin if is_settable else rf"\bdoptname{{{own}}}{{{latin}}}")
    return re.sub(r"([-'])(?=\1)", r"\1{}", "".join(parts))  # Two would be set as one sign.
