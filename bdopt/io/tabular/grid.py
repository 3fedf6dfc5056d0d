"""A sheet of cells, and the records under its header."""

from collections.abc import Collection, Iterator, Sequence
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

FEATURES = "features"
"""The dialect of a sheet made from GeoJSON, where the header is no row and no cell has a name."""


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

    def place_of(self, number: int) -> str:
        if self.dialect != FEATURES:
            return f"{self.place}, row {number}"
        return f"{self.place}, feature {number - 1}" if number > 1 else self.place


class Cells(dict[str, Any]):
    """By column, the cells of one row that are not empty."""

    __slots__ = ("columns", "has_addresses", "number")

    def __init__(self, number: int, columns: dict[str, int], has_addresses: bool) -> None:
        self.number, self.columns, self.has_addresses = number, columns, has_addresses

    def address(self, column: str) -> str:
        return f"cell {_address(self.number, self.columns[column])}"

    def refuse(self, column: str, reason: str) -> None:
        self[column] = Unreadable(
            f"{reason} ({self.address(column)})" if self.has_addresses else reason
        )


class Entry(NamedTuple):
    place: str
    cells: Cells


class Table(NamedTuple):
    columns: dict[str, int]
    """The known columns that it has, with their positions; none if the sheet is blank."""
    entries: list[Entry]
    titles: list[Entry]
    """The rows above the header that do not look like data by themselves."""
    shifted: Collection[str] = ()
    """The places of the rows with more cells than headers."""


def by_table_name(found: Sequence[tuple[str, str, Source]]) -> dict[str, Source]:
    """From (normal name, place, source) triples, the source of each table."""
    places: dict[str, str] = {}
    for name, place, _ in found:
        if name in TABLES and places.setdefault(name, place) != place:
            raise InputError(f"{places[name]} and {place} are the same table; keep one")
    for name, place, _ in found:
        is_stranger = name not in TABLES and not is_note(name)
        if is_stranger and (fault := stranger_fault(place, "table", name, TABLES, places, {})):
            raise InputError(fault)
    return {name: source for name, _, source in found if name in TABLES}


def with_sites_as_nodes(names: Collection[str], name: str) -> str:
    """The table of nodes may be called `sites`, unless another is called `nodes`."""
    return "nodes" if name == "sites" and "nodes" not in names else name


def header_score(row: Sequence[Any], layout: Layout) -> int:
    return len({layout.column_of(cell) for cell in row if cell is not None} & layout.columns.keys())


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
    headers = _headers(header_cells, layout)
    if problems := list(_header_faults(sheet, number, header_cells, layout)):
        raise InputError(*problems)
    columns = {header: at for at, header in enumerate(headers) if header in layout.columns}

    def entry(number: int, row: list[Any]) -> Entry:
        cells = Cells(number, columns, sheet.dialect != FEATURES)
        for header, at in columns.items():
            if at < len(row) and isinstance(row[at], Unreadable):
                cells.refuse(header, row[at].reason)
            elif at < len(row) and row[at] is not None:
                cells[header] = row[at]
        return Entry(sheet.place_of(number), cells)

    table = Table(columns, [], [])
    for above in (entry(*pair) for pair in numbered[:start]):
        if _looks_like_data(above.cells, layout):
            faults.append(above_header(above))
        elif above.cells:
            table.titles.append(above)
    body = [pair for pair in numbered[start + 1 :] if pair[1] != header_cells or len(columns) == 1]
    shifted = dict(_headless_cells(sheet, body, headers))
    faults += (f"{place}: {cause}" for place, cause in shifted.items())
    _warn_of_ignored_columns(sheet.place, body, header_cells)
    table.entries.extend(own for pair in body if (own := entry(*pair)).cells)
    _unmerge(sheet.merges, table)
    return table._replace(shifted=shifted)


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


def _headers(cells: list[Any], layout: Layout) -> list[str]:
    """An alias stands for its column, unless that is there under its own name."""
    names = ["" if cell is None else normal(cell) for cell in cells]
    return [name if layout.column_of(name) in names else layout.column_of(name) for name in names]


def _header_faults(sheet: Sheet, number: int, cells: list[Any], layout: Layout) -> Iterator[str]:
    place = sheet.place_of(number)
    for at, cell in enumerate(cells):
        if isinstance(cell, Unreadable):
            yield f"{place}: cell {_address(number, at)} {cell.reason}"
            return
    headers = _headers(cells, layout)
    if not layout.columns.keys() & headers:
        yield f"{place}: no header row; start the table with: {', '.join(layout.columns)}"
        return
    for header in dict.fromkeys(filter(None, headers)):
        if header in layout.columns and headers.count(header) > 1:
            given = {normal(cell) for cell in cells if layout.column_of(cell) == header} - {header}
            spelled = f", as {' and '.join(map(repr, sorted(given)))}" if given else ""
            yield f"{place}: column {header!r} is given twice{spelled}; keep one"
        if header not in layout.columns and not is_note(header):
            yield from filter(
                None,
                [stranger_fault(place, "column", header, layout.columns, headers, layout.aliases)],
            )
    for name in layout.required:
        if name not in headers and name not in layout.dispensable:
            others = [repr(alias) for alias, meant in layout.aliases.items() if meant == name]
            also = f"; it may also be called {' or '.join(others)}" if others else ""
            yield f"{place}: column {name!r} is missing{also}"


def _headless_cells(sheet: Sheet, body: _Numbered, headers: list[str]) -> Iterator[tuple[str, str]]:
    for number, row in body:
        for at, cell in enumerate(row):
            if cell is not None and not (at < len(headers) and headers[at]):
                cause = (
                    f"{describe(cell)} stands in column {at + 1}, which has no header; is a"
                    " separator unquoted, such as a decimal comma?"
                )
                yield sheet.place_of(number), cause
                break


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
