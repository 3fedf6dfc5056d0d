"""A sheet of cells, and the records under its header."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from bdopt.io.tabular.layout import Layout, is_note, normal
from bdopt.model.errors import InputError, unknown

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
    if problems := list(_header_faults(headers, layout, max(scores))):
        raise InputError(*(f"{sheet.place}, row {number}: {problem}" for problem in problems))
    for above, cells in numbered[:start]:
        if _looks_like_data(cells, headers, layout):
            faults.append(
                f"{sheet.place}, row {above}: this looks like data, but lies above the header; move it down"
            )
    for number, cells in numbered[start + 1 :]:
        place, own = f"{sheet.place}, row {number}", {}
        for column, cell in enumerate(cells):
            header = headers[column] if column < len(headers) else ""
            if cell is not None and not header:
                faults.append(
                    f"{place}: {str(cell)!r} stands in column {column + 1}, which has no header; is a separator unquoted?"
                )
            elif cell is not None and not is_note(header):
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


def _header_faults(headers: list[str], layout: Layout, score: int) -> Iterator[str]:
    if not score:
        yield f"no header row; start the table with: {', '.join(layout.columns)}"
        return
    for header in dict.fromkeys(filter(None, headers)):
        if is_note(header):
            continue
        if header not in layout.columns:
            yield f"{unknown('column', header, layout.columns)} (start a header with # to have it ignored)"
        elif headers.count(header) > 1:
            yield f"column {header!r} is given twice; keep one"
    yield from (f"column {name!r} is missing" for name in layout.required if name not in headers)
