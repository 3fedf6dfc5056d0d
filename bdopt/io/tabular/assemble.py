"""From tables to an instance's document, remembering which row each item came from."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from bdopt.io.files import warn
from bdopt.io.references import Ids
from bdopt.io.rows import Row, drop_blanks, rows_of
from bdopt.io.tabular.geojson import as_sheet
from bdopt.io.tabular.grid import Entry, Sheet, Table, entries, read_table
from bdopt.io.tabular.interpret import interpret
from bdopt.io.tabular.layout import FOR_SITE_LISTS, SETTINGS, TABLES, normal
from bdopt.io.tabular.titles import misplaced_rows
from bdopt.model.errors import InputError, unknown
from bdopt.model.fields import Unreadable

_PRICES = ("setup", "unit_cost", "cost")

_LONGEST_ITEM = 2000
"""Characters searched for an item's name. The search is quadratic, and an id can be vast."""


class Assembly:
    def __init__(self, sheets: Mapping[str, Sheet]) -> None:
        self.faults: list[str] = []
        self._origins: dict[str, str] = {}
        self._shifted: set[str] = set()
        self._tables = self._read(sheets)
        self.document = self._settings()
        types, kits, nodes = (self._owners(name) for name in ("types", "kits", "nodes"))
        for kit in self.document["kits"]:
            for column in [column for column in kit if column.startswith(("lateral_", "direct_"))]:
                link, _, field = column.partition("_")
                kit.setdefault(link, {})[field] = kit.pop(column)
        self._types = Ids(types)
        self._attach_rows("discounts", "type", types)
        self._attach_rows("paths", "kit", kits)
        self._gather_curves()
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
        drop_blanks(self.document)

    def located(self, faults: Iterable[str]) -> Iterator[str]:
        """Each after its item's row. Those of a shifted row follow from that, and are left out."""
        for fault in faults:
            if (place := self._origin(fault)) not in self._shifted:
                yield f"{place}: {fault}" if place else fault

    def _origin(self, fault: str) -> str | None:
        ends = [match.start() for match in re.finditer(r"[,:]| \(", fault[:_LONGEST_ITEM])]
        return next(
            (self._origins[fault[:end]] for end in ends[::-1] if fault[:end] in self._origins), None
        )

    def _read(self, sheets: Mapping[str, Sheet]) -> dict[str, list[Entry]]:
        tables: dict[str, Table] = {}
        broken = [
            f"the table {name!r} is missing" for name in ("kits", "nodes") if name not in sheets
        ]
        for name, sheet in sheets.items():
            try:
                tables[name] = read_table(sheet, TABLES[name], self.faults)
                self._shifted.update(tables[name].shifted)
            except InputError as error:
                broken += error.faults
        if broken:
            raise InputError(*broken, *self.faults)
        self.faults += misplaced_rows(tables)
        if not self.faults:
            _warn_of_empty(tables, sheets)
        rows = defaultdict(list, {name: table.entries for name, table in tables.items()})
        interpret(rows, sheets)
        for _, cells in rows["types"] + rows["kits"]:
            cells.update({key: None for key in _PRICES if key in cells.columns.keys() - cells})
        return rows

    def _settings(self) -> Row:
        document: Row = {}
        for entry in self._tables["settings"]:
            if not self._has(entry, "setting"):
                continue
            place, key = entry.place, normal(entry.cells["setting"])
            if key not in SETTINGS:
                self.faults.append(f"{place}: {unknown('setting', key, SETTINGS)}")
            elif self._origins.setdefault(key, place) != place:
                self.faults.append(f"{place}: setting {key!r} is given twice; keep one")
            elif "value" in entry.cells and key.startswith("default_"):
                field = key.removeprefix("default_")
                document.setdefault("defaults", {})[field] = entry.cells["value"]
                self._origins[f"defaults, {field}"] = place
            elif "value" in entry.cells:
                document[key] = entry.cells["value"]
        return document

    def _gather_curves(self) -> None:
        """A row refers to the curve that a kit names, and so may differ in case or spacing."""
        links = [
            link
            for kit in self.document["kits"]
            for link in rows_of(kit, "paths", "lateral", "direct")
        ]
        named = Ids(link.get("curve") for link in links)
        spelled: dict[str, str] = {}
        points: dict[str, list[Row]] = {}
        for entry in self._tables["curves"]:
            if self._has(entry, "curve"):
                given = entry.cells.pop("curve")
                name = spelled.setdefault(named.meant(given), given)
                own = points.setdefault(name, [])
                own.append(entry.cells)
                self._origins[f"curve {name!r}, point {len(own)}"] = entry.place
        self.document["curves"] = [{"id": name, "points": own} for name, own in points.items()]

    def _numbered(self, table: str) -> list[tuple[str, Row]]:
        items: list[tuple[str, Row]] = []
        self.document[table] = []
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
        ids = Ids(owners)
        for entry in self._tables[table]:
            if self._has(entry, column):
                if (name := ids.meant(entry.cells.pop(column))) in owners:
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
                kind = self._types.meant(entry.cells["type"])
                figures = owner.setdefault(key, {})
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


def nodes_of_points(collection: object) -> list[Row]:
    """The rows for GeoJSON that stands under `nodes` in a mapping."""
    sheet, faults = as_sheet("nodes", collection), list[str]()
    rows = entries(sheet, TABLES["nodes"], faults)
    if faults:
        raise InputError(*faults)
    interpret({"nodes": rows}, {"nodes": sheet})
    return [cells for _, cells in rows]


def _warn_of_empty(tables: Mapping[str, Table], sheets: Mapping[str, Sheet]) -> None:
    # In the full set that `init` and `convert` write, a bare header is a table not needed.
    is_full_set = tables.keys() >= TABLES.keys() - FOR_SITE_LISTS
    for name, table in tables.items():
        if not table.entries and not (is_full_set and table.columns):
            warn(f"{sheets[name].place}: the table is empty; remove it if that is meant")
