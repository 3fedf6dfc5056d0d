"""A sheet of cells, and the records under its header."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from bdopt.io.tabular.layout import TABLES, Layout, is_note, normal, stranger_fault
from bdopt.model.errors import InputError

Source = TypeVar("Source")
Rows = Sequence[Sequence[Any]]


class Sheet(NamedTuple):
    place: str
    """What messages call it: `nodes.csv`, or `sheet 'nodes'`."""
    rows: Rows
    dialect: str = ""
    """Sheets of one dialect were saved alike, and so have the same decimal mark."""


class Entry(NamedTuple):
    place: str
    cells: dict[str, Any]
    """By column, the cells that are not empty."""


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


def entries(sheet: Sheet, layout: Layout, faults: list[str]) -> Iterator[Entry]:
    """Rows above the header are titles. Empty rows, and the header again, are passed over."""
    trimmed = ([_trimmed(cell) for cell in row] for row in sheet.rows)
    numbered = [pair for pair in enumerate(trimmed, 1) if pair[1].count(None) < len(pair[1])]
    if not numbered:
        return
    scores = [header_score(cells, layout) for _, cells in numbered[:50]]
    start = scores.index(max(scores))
    number, header_cells = numbered[start]
    headers = ["" if cell is None else normal(cell) for cell in header_cells]
    if problems := list(_header_faults(f"{sheet.place}, row {number}", headers, layout)):
        raise InputError(*problems)
    for above, cells in numbered[:start]:
        if _looks_like_data(cells, headers, layout):
            faults.append(
                f"{sheet.place}, row {above}: this looks like data, but lies above the"
                " header; move it down"
            )
    for number, cells in numbered[start + 1 :]:
        place, own = f"{sheet.place}, row {number}", {}
        for column, cell in enumerate(cells):
            header = headers[column] if column < len(headers) else ""
            if cell is not None and not header:
                faults.append(
                    f"{place}: {str(cell)!r} stands in column {column + 1}, which has no"
                    " header; is a separator unquoted?"
                )
            elif cell is not None and header in layout.columns:
                own[header] = cell
        if own and (cells != header_cells or len(own) == 1):
            yield Entry(place, own)


def _trimmed(cell: Any) -> Any:
    return cell.strip().strip("\ufeff\u200b") or None if isinstance(cell, str) else cell


def _looks_like_data(cells: list[Any], headers: list[str], layout: Layout) -> bool:
    filled = {header for header, cell in zip(headers, cells, strict=False) if cell is not None}
    has_number = any(
        str(cell).replace(",", ".").replace(".", "", 1).isdigit() for cell in cells[1:]
    )
    return has_number and len(filled & layout.columns.keys()) > 1 and set(layout.required) <= filled


def _header_faults(place: str, headers: list[str], layout: Layout) -> Iterator[str]:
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
