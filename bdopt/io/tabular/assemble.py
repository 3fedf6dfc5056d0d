"""From tables to an instance's document, remembering which row each item came from."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from bdopt.io.numbers import decimal_marks
from bdopt.io.respelling import NUMBER_KEYS, is_probability, plain_number
from bdopt.io.tabular.cells import read_id, read_list
from bdopt.io.tabular.grid import Entry, Sheet, entries
from bdopt.io.tabular.layout import LIST_COLUMNS, SETTINGS, TABLES, normal
from bdopt.model.errors import InputError, unknown
from bdopt.model.fields import Unreadable

Row = dict[str, Any]

_FLAGS = {
    **dict.fromkeys(
        ("yes", "y", "true", "x", "1", "да", "истина", "wahr", "ja", "vrai", "oui"), True
    ),
    **dict.fromkeys(
        ("no", "n", "false", "0", "нет", "ложь", "falsch", "nein", "faux", "non"), False
    ),
}


class Assembly:
    def __init__(self, sheets: Mapping[str, Sheet]) -> None:
        self.faults: list[str] = []
        self._origins: dict[str, str] = {}
        self._tables = self._read(sheets)
        self.document = self._settings()
        types, kits, nodes = (self._owners(name) for name in ("types", "kits", "nodes"))
        for kit in self.document["kits"]:
            for column in [column for column in kit if column.startswith(("lateral_", "direct_"))]:
                link, _, field = column.partition("_")
                kit.setdefault(link, {})[field] = kit.pop(column)
        self._attach_rows("discounts", "type", types)
        self._attach_rows("paths", "kit", kits)
        self._attach_figures("modules", "kit", kits, "count", "modules")
        self._attach_figures("operating_costs", "node", nodes, "operating_cost", "operating_cost")
        self._numbered("links")
        labelled: dict[str, tuple[str, Row]] = {}
        for item, constraint in self._numbered("constraints"):
            if constraint.get("kind") == "fix":
                constraint.setdefault("kit", None)
            if constraint.get("kind") == "linear":
                constraint["terms"] = []
            if (label := constraint.pop("label", None)) in labelled:
                self.faults.append(f"{self._origins[item]}: label {label!r} is given twice")
            elif label is not None:
                labelled[label] = f"{item} (linear)", constraint
        self._attach_rows("terms", "constraint", labelled)

    def located(self, fault: str) -> str:
        """A fault about an item, with the row that the item came from put before it."""
        ends = [match.start() for match in re.finditer(r"[,:]| \(", fault[:2000])]
        place = next(
            (self._origins[fault[:end]] for end in ends[::-1] if fault[:end] in self._origins), None
        )
        return f"{place}: {fault}" if place else fault

    def _read(self, sheets: Mapping[str, Sheet]) -> dict[str, list[Entry]]:
        tables: dict[str, list[Entry]] = defaultdict(list)
        broken = [
            f"the table {name!r} is missing" for name in ("kits", "nodes") if name not in sheets
        ]
        for name, sheet in sheets.items():
            try:
                tables[name] = list(entries(sheet, TABLES[name], self.faults))
            except InputError as error:
                broken += error.faults
        if broken:
            raise InputError(*broken, *self.faults)
        for index, (place, cells) in enumerate(tables["settings"]):
            key = normal(cells.get("setting", ""))
            tables["settings"][index] = Entry(place, {key: cells.get("value")})
        marks = {name: decimal_marks(_number_texts(tables[name])) for name in sheets}
        for name, sheet in sheets.items():
            alike = [marks[other] for other in sheets if sheets[other].dialect == sheet.dialect]
            proven = marks[name] or set().union(*alike)
            for entry in tables[name]:
                _interpret(entry.cells, proven, point_is_usual=sheet.dialect != ";")
        return tables

    def _settings(self) -> Row:
        document: Row = {}
        for place, cells in self._tables["settings"]:
            ((key, value),) = cells.items()
            if key not in SETTINGS:
                self.faults.append(f"{place}: {unknown('setting', key, SETTINGS)}")
            elif self._origins.setdefault(key, place) != place:
                self.faults.append(f"{place}: setting {key!r} is given twice; keep one")
            elif value is not None:
                document[key] = value
        return document

    def _numbered(self, table: str) -> list[tuple[str, Row]]:
        self.document[table], items = [], []
        for number, (place, cells) in enumerate(self._tables[table], 1):
            name = repr(cells["id"]) if isinstance(cells.get("id"), str) else number
            items.append((item := f"{table.removesuffix('s')} {name}", cells))
            self._origins[item] = place
            self.document[table].append(cells)
        return items

    def _owners(self, table: str) -> dict[str, tuple[str, Row]]:
        return {
            row["id"]: (item, row)
            for item, row in self._numbered(table)
            if isinstance(row.get("id"), str)
        }

    def _owned(
        self, table: str, column: str, owners: dict[str, tuple[str, Row]]
    ) -> Iterator[tuple[Entry, str, Row]]:
        for entry in self._tables[table]:
            if self._has(entry, column):
                if (name := entry.cells.pop(column)) in owners:
                    yield entry, *owners[name]
                else:
                    self.faults.append(f"{entry.place}: {unknown(column, name, owners)}")

    def _attach_rows(self, table: str, column: str, owners: dict[str, tuple[str, Row]]) -> None:
        for (place, cells), item, owner in self._owned(table, column, owners):
            owner.setdefault(table, []).append(cells)
            self._origins[f"{item}, {table.removesuffix('s')} {len(owner[table])}"] = place

    def _attach_figures(
        self, table: str, column: str, owners: dict[str, tuple[str, Row]], figure: str, key: str
    ) -> None:
        for entry, item, owner in self._owned(table, column, owners):
            if self._has(entry, "type") and self._has(entry, figure):
                kind, figures = entry.cells["type"], owner.setdefault(key, {})
                if kind in figures:
                    self.faults.append(
                        f"{entry.place}: {item} has a row for type {kind!r} already; keep one"
                    )
                figures[kind] = entry.cells[figure]
                self._origins[f"{item}, {key}, {kind}"] = entry.place

    def _has(self, entry: Entry, column: str) -> bool:
        value = entry.cells.get(column, Unreadable("is empty; fill it in"))
        if isinstance(value, Unreadable):
            self.faults.append(f"{entry.place}: {column}: {value.reason}")
        return not isinstance(value, Unreadable)


def _field(column: str) -> str:
    return column.removeprefix("lateral_").removeprefix("direct_")


def _number_texts(table: list[Entry]) -> Iterator[str]:
    for _, cells in table:
        yield from (
            cell
            for column, cell in cells.items()
            if _field(column) in NUMBER_KEYS and isinstance(cell, str)
        )


def _interpret(cells: Row, marks: set[str], point_is_usual: bool) -> None:
    if isinstance(cells.get("kind"), str):
        cells["kind"] = normal(cells["kind"])
    for column, cell in cells.items():
        if cell is None or isinstance(cell, Unreadable):
            continue
        if _field(column) in NUMBER_KEYS:
            if isinstance(cell, str):
                own = marks or ({"."} if point_is_usual and "." in cell else set())
                cells[column] = plain_number(
                    cell, own, is_probability(_field(column), cells.get("kind"))
                )
        elif column == "optional":
            cells[column] = _FLAGS.get(str(cell).casefold(), cell)
        else:
            text = str(cell).lower() if isinstance(cell, bool) else str(cell)
            cells[column] = read_list(text) if column in LIST_COLUMNS else read_id(text)
