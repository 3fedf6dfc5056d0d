"""A sheet of cells, and the records under its header."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from bdopt.io.files import warn
from bdopt.io.tabular.layout import SETTINGS, TABLES, Layout, is_note, normal, stranger_fault
from bdopt.model.constraints import KINDS
from bdopt.model.errors import InputError
from bdopt.model.fields import Unreadable, describe

Source = TypeVar("Source")
Rows = Sequence[Sequence[Any]]
_Numbered = list[tuple[int, list[Any]]]

_HEADER_ROWS = 50
"""The header is the likeliest among so many rows, counted from the first that names a column."""


class Merge(NamedTuple):
    rows: range
    """From 1, as a spreadsheet counts them."""
    columns: range
    """From 0."""


class Sheet(NamedTuple):
    place: str
    """What messages call it: `nodes.csv`, or `sheet 'nodes'`."""
    rows: Rows
    dialect: str = ""
    """Sheets of one dialect were saved alike, and so have the same decimal mark."""
    merges: Sequence[Merge] = ()


class Cells(dict[str, Any]):
    """By column, the cells of one row that are not empty."""

    __slots__ = ("columns", "number")

    def __init__(self, number: int, columns: dict[str, int]) -> None:
        self.number, self.columns = number, columns

    def address(self, column: str) -> str:
        return f"cell {_address(self.number, self.columns[column])}"

    def refuse(self, column: str, reason: str) -> None:
        self[column] = Unreadable(f"{reason} ({self.address(column)})")


class Entry(NamedTuple):
    place: str
    cells: Cells


class Table(NamedTuple):
    columns: dict[str, int]
    """The known columns that it has, with their positions; none if the sheet is blank."""
    entries: list[Entry]
    titles: list[Entry]
    """The rows above the header that do not look like data by themselves."""


def by_table_name(found: Sequence[tuple[str, str, Source]]) -> dict[str, Source]:
    """From (normal name, place, source) triples, the source of each table."""
    places: dict[str, str] = {}
    for name, place, _ in found:
        if name in TABLES and places.setdefault(name, place) != place:
            raise InputError(f"{places[name]} and {place} are the same table; keep one")
    for name, place, _ in found:
        is_stranger = name not in TABLES and not is_note(name)
        if is_stranger and (fault := stranger_fault(place, "table", name, TABLES, places)):
            raise InputError(fault)
    return {name: source for name, _, source in found if name in TABLES}


def header_score(row: Sequence[Any], layout: Layout) -> int:
    return len({normal(cell) for cell in row if cell is not None} & layout.columns.keys())


def entries(sheet: Sheet, layout: Layout, faults: list[str]) -> list[Entry]:
    return read_table(sheet, layout, faults).entries


def read_table(sheet: Sheet, layout: Layout, faults: list[str]) -> Table:
    """Rows above the header are titles. Empty rows, and the header again, are passed over."""
    trimmed = ([_trimmed(cell) for cell in row] for row in sheet.rows)
    numbered = [pair for pair in enumerate(trimmed, 1) if pair[1].count(None) < len(pair[1])]
    if not numbered:
        return Table({}, [], [])
    start = _header_position(numbered, layout)
    number, header_cells = numbered[start]
    headers = ["" if cell is None else normal(cell) for cell in header_cells]
    if problems := list(_header_faults(sheet.place, number, header_cells, layout)):
        raise InputError(*problems)
    columns = {header: at for at, header in enumerate(headers) if header in layout.columns}

    def entry(number: int, row: list[Any]) -> Entry:
        cells = Cells(number, columns)
        for header, at in columns.items():
            if at < len(row) and isinstance(row[at], Unreadable):
                cells.refuse(header, row[at].reason)
            elif at < len(row) and row[at] is not None:
                cells[header] = row[at]
        return Entry(f"{sheet.place}, row {number}", cells)

    table = Table(columns, [], [])
    for above in (entry(*pair) for pair in numbered[:start]):
        if _looks_like_data(above.cells, layout):
            faults.append(above_header(above))
        elif above.cells:
            table.titles.append(above)
    body = [pair for pair in numbered[start + 1 :] if pair[1] != header_cells or len(columns) == 1]
    faults += _headless_cells(sheet.place, body, headers)
    _warn_of_ignored_columns(sheet.place, body, header_cells)
    table.entries.extend(own for pair in body if (own := entry(*pair)).cells)
    _unmerge(sheet.merges, table)
    return table


def above_header(entry: Entry) -> str:
    first = entry.cells.address(next(iter(entry.cells)))
    return f"{entry.place}: this looks like data, but lies above the header; move it down ({first})"


def _address(number: int, position: int) -> str:
    letters = ""
    while position >= 0:
        letters, position = chr(ord("A") + position % 26) + letters, position // 26 - 1
    return f"{letters}{number}"


def _trimmed(cell: Any) -> Any:
    return cell.strip().strip("\ufeff\u200b") or None if isinstance(cell, str) else cell


def _header_position(numbered: _Numbered, layout: Layout) -> int:
    first = next((at for at, (_, row) in enumerate(numbered) if header_score(row, layout)), 0)
    scores = [header_score(row, layout) for _, row in numbered[first : first + _HEADER_ROWS]]
    return first + scores.index(max(scores))


def _looks_like_data(cells: Cells, layout: Layout) -> bool:
    if normal(cells.get("kind")) in (*KINDS, "path", "lateral", "direct"):
        return len(cells) > 1
    if normal(cells.get("setting")) in SETTINGS:
        return len(cells) > 1
    has_number = any(
        str(cell).replace(",", ".").replace(".", "", 1).isdigit()
        for column, cell in cells.items()
        if cells.columns[column]
    )
    return has_number and len(cells) > 1 and cells.keys() >= set(layout.required)


def _header_faults(sheet: str, number: int, cells: list[Any], layout: Layout) -> Iterator[str]:
    place = f"{sheet}, row {number}"
    for at, cell in enumerate(cells):
        if isinstance(cell, Unreadable):
            yield f"{place}: cell {_address(number, at)} {cell.reason}"
            return
    headers = [normal(cell) for cell in cells if cell is not None]
    if not layout.columns.keys() & headers:
        yield f"{place}: no header row; start the table with: {', '.join(layout.columns)}"
        return
    for header in dict.fromkeys(filter(None, headers)):
        if header in layout.columns and headers.count(header) > 1:
            yield f"{place}: column {header!r} is given twice; keep one"
        if header not in layout.columns and not is_note(header):
            yield from filter(
                None, [stranger_fault(place, "column", header, layout.columns, headers)]
            )
    yield from (
        f"{place}: column {name!r} is missing" for name in layout.required if name not in headers
    )


def _headless_cells(sheet: str, body: _Numbered, headers: list[str]) -> Iterator[str]:
    for number, row in body:
        for at, cell in enumerate(row):
            if cell is not None and not (at < len(headers) and headers[at]):
                yield (
                    f"{sheet}, row {number}: {describe(cell)} stands in column {at + 1}, which has"
                    " no header; is a separator unquoted?"
                )


def _warn_of_ignored_columns(sheet: str, body: _Numbered, header_cells: list[Any]) -> None:
    for at, header in enumerate(header_cells):
        name = normal(header)
        is_hidden = name.startswith("#") and not is_note(name.lstrip("#_"))
        if is_hidden and any(at < len(row) and row[at] is not None for _, row in body):
            warn(
                f"{sheet}: column {header!r} holds data, but is ignored, as its name starts with #;"
                " rename it to have it read, or call it note"
            )


def _unmerge(merges: Sequence[Merge], table: Table) -> None:
    """A cell merged down a column holds for each of its rows. Across columns, nobody can tell."""
    by_number = {cells.number: cells for _, cells in table.entries}
    header_at = {at: header for header, at in table.columns.items()}
    last = max(by_number, default=0)
    for merge in merges:
        top, column = by_number.get(merge.rows[0]), header_at.get(merge.columns[0])
        if top is None or column is None or column not in top:
            continue
        if others := [name for at, name in header_at.items() if at in merge.columns[1:]]:
            top.refuse(column, f"is merged with {others[0]!r}; unmerge it and fill in each cell")
            continue
        # A row with no cell of its own is the lower part of one tall row.
        for cells in filter(None, map(by_number.get, merge.rows[1 : last - merge.rows[0] + 1])):
            if cells.setdefault(column, top[column]) != top[column]:
                cells.refuse(column, "holds a value that is hidden by merging; unmerge it")
