"""Telling a title above a header from a row of data that sorting has put there."""

from collections.abc import Iterator, Mapping

from bdopt.io.references import REFERS_TO, Ids
from bdopt.io.tabular.cells import read_id, read_list
from bdopt.io.tabular.grid import Cells, Table, above_header
from bdopt.io.tabular.layout import LIST_COLUMNS

_ID_COLUMNS = {
    "types": "id",
    "kits": "id",
    "nodes": "id",
    "constraints": "label",
    "curves": "curve",
}
_REFERS_TO = REFERS_TO | {"constraint": "constraints"}


def misplaced_rows(tables: Mapping[str, Table]) -> Iterator[str]:
    """A row is data if it refers to an id, or has an id that is referred to and found nowhere."""
    if not any(table.titles for table in tables.values()):
        return
    defined: dict[str, list[str]] = {name: [] for name in _ID_COLUMNS}
    wanted: dict[str, list[str]] = {name: [] for name in _ID_COLUMNS}
    for name, table in tables.items():
        for _, cells in table.entries:
            if (own := cells.get(_ID_COLUMNS.get(name, ""))) is not None:
                defined[name].append(read_id(str(own)))
            for target, reference in _references(cells):
                wanted[target].append(reference)
    ids = {name: Ids(own) for name, own in defined.items()}
    missing = {name: Ids(one for one in wanted[name] if one not in ids[name]) for name in ids}
    for name, table in tables.items():
        for title in table.titles:
            own = title.cells.get(_ID_COLUMNS.get(name, ""))
            refers = any(reference in ids[target] for target, reference in _references(title.cells))
            if (refers and len(title.cells) > 1) or (
                own is not None and read_id(str(own)) in missing[name]
            ):
                yield above_header(title)


def _references(cells: Cells) -> Iterator[tuple[str, str]]:
    for column in (cells.keys() & _REFERS_TO.keys()) - {"operating_cost"}:
        text = str(cells[column])
        for reference in read_list(text) if column in LIST_COLUMNS else [read_id(text)]:
            yield _REFERS_TO[column], reference
