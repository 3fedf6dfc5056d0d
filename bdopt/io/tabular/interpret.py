"""Cells as the values that their columns take."""

from collections.abc import Iterator, Mapping
from typing import Any

from bdopt.io.files import warn
from bdopt.io.tabular.cells import Percentage, read_id, read_list
from bdopt.io.tabular.grid import FEATURES, Cells, Entry, Sheet
from bdopt.io.tabular.layout import LIST_COLUMNS, normal
from bdopt.model.fields import Role, Unreadable
from bdopt.model.numbers import ROLES, Spelling, from_percent, role_of, shows_spelling

_FLAGS = {
    **dict.fromkeys(
        ("yes", "y", "true", "x", "1", "да", "истина", "wahr", "ja", "vrai", "oui"), True
    ),
    **dict.fromkeys(
        ("no", "n", "false", "0", "нет", "ложь", "falsch", "nein", "faux", "non"), False
    ),
    **{"1.0": True, "0.0": False},
}


def interpret(tables: Mapping[str, list[Entry]], sheets: Mapping[str, Sheet]) -> None:
    """A table's own numbers show its decimal mark, or else those of the tables saved like it."""
    spellings = {name: Spelling(_number_texts(tables[name])) for name in sheets}
    marks = {name: spelling.marks for name, spelling in spellings.items()}
    currencies = set[str]().union(*(spelling.currencies for spelling in spellings.values()))
    for name, spelling in spellings.items():
        alike = [other for other in sheets if sheets[other].dialect == sheets[name].dialect]
        spelling.marks = marks[name] or set[str]().union(*(marks[other] for other in alike))
        spelling.pads = any(spellings[other].pads for other in alike)
        spelling.currencies = currencies
        for entry in tables[name]:
            _interpret(entry, spelling, point_is_usual=sheets[name].dialect in (",", FEATURES))


def _field(cells: Cells, column: str) -> str:
    if column == "value":
        return normal(cells.get("setting", "")).removeprefix("default_")
    return column.removeprefix("lateral_").removeprefix("direct_")


def _number_texts(table: list[Entry]) -> Iterator[str]:
    for _, cells in table:
        yield from (
            cell
            for column, cell in cells.items()
            if isinstance(cell, str) and (field := _field(cells, column)) in ROLES
            if shows_spelling(cell, field)
        )


def _interpret(entry: Entry, spelling: Spelling, point_is_usual: bool) -> None:
    cells = entry.cells
    if isinstance(cells.get("kind"), str):
        cells["kind"] = normal(cells["kind"])
    for column, cell in cells.items():
        if isinstance(cell, Unreadable):
            continue
        if (field := _field(cells, column)) in ROLES:
            role = role_of(field, cells.get("kind"))
            try:
                cells[column] = _number(cell, role, spelling, point_is_usual)
            except ValueError as error:
                cells.refuse(column, str(error))
            if isinstance(cell, str) and (doubt := spelling.doubt(cell, role, cells[column])):
                if spelling.marks:
                    warn(f"{entry.place}: {field}: {doubt}. Read as the latter")
                else:
                    cells.refuse(column, doubt)
        elif field == "optional":
            cells[column] = _FLAGS.get(str(cell).casefold(), cell)
        else:
            text = str(cell).lower() if isinstance(cell, bool) else str(cell)
            cells[column] = read_list(text) if field in LIST_COLUMNS else read_id(text)


def _number(cell: Any, role: Role, spelling: Spelling, point_is_usual: bool) -> Any:
    if isinstance(cell, Percentage):
        return from_percent(cell.shown, role, f"{cell.shown:f}%")
    return spelling.read(cell, role, point_is_usual) if isinstance(cell, str) else cell
