"""Mappings as programs hand them over, with pandas' blanks and numpy's scalars."""

import sys
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from bdopt.io.files import warn
from bdopt.io.respelling import DEEPEST
from bdopt.io.tabular.cells import read_list
from bdopt.io.tabular.layout import LIST_COLUMNS
from bdopt.model.numbers import ROLES

Row = dict[str, Any]

_MOST_NAMED = 5


def plain_document(mapping: Mapping[str, Any]) -> Row:
    """A copy made of Python's own types, in which a blank is a key left out."""
    document: Row = _plain(mapping, 0)
    for table in ("nodes", "constraints"):
        for row in rows_of(document, table):
            for key in LIST_COLUMNS:
                if isinstance(row.get(key), str | int):
                    row[key] = read_list(str(row[key]))
    drop_blanks(document)
    return document


def rows_of(holder: Row, key: str) -> list[Row]:
    """The mappings under a key of a document that is not checked yet."""
    rows = holder.get(key)
    return [row for row in rows if isinstance(row, dict)] if isinstance(rows, list) else []


def drop_blanks(document: Row) -> None:
    """Let each blank take its default, with a warning where that makes something free."""
    for message in _blank_prices(rows_of(document, "types"), rows_of(document, "kits")):
        warn(message)
    _drop_none(document, 0)


def _blank_prices(types: list[Row], kits: list[Row]) -> Iterator[str]:
    bare_kits = [kit for kit in kits if not kit.get("modules")]
    for what, price, rows in (
        ("type", "unit_cost", types),
        ("type", "setup", types if any(row.get("setup") for row in types) else []),
        ("kit", "cost", bare_kits if any(row.get("cost") for row in kits) else []),
    ):
        if names := [repr(str(row.get("id"))) for row in rows if row.get(price, 0) is None]:
            more = f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else ""
            yield (
                f"{what} {', '.join(names[:_MOST_NAMED])}{more}: {price} is blank, so it counts"
                " as 0; write 0 if that is meant"
            )


def _drop_none(value: Any, depth: int) -> None:
    if isinstance(value, dict):
        for key in [key for key, item in value.items() if item is None]:
            # A node that is fixed to no kit says so with a blank.
            if (key, value.get("kind")) != ("kit", "fix"):
                del value[key]
    for item in value.values() if isinstance(value, dict) else value:
        if isinstance(item, dict | list) and depth + 1 < DEEPEST:
            _drop_none(item, depth + 1)


def _plain(value: Any, depth: int, is_number: bool = False) -> Any:
    if type(value) in (str, int, bool) or value is None:
        return value
    if type(value).__module__.partition(".")[0] in ("numpy", "pandas"):
        value = _unwrapped(value)
    if isinstance(value, float | Decimal) and _is_nan(value):
        return None
    if isinstance(value, float) and value.is_integer() and not is_number:
        # One blank in a column of whole ids makes floats of them all.
        return int(value)
    if isinstance(value, Mapping) and depth < DEEPEST:
        return {
            _plain(key, DEEPEST): _plain(item, depth + 1, is_number or key in ROLES)
            for key, item in value.items()
        }
    if isinstance(value, list | tuple) and depth < DEEPEST:
        return [_plain(item, depth + 1) for item in value]
    return value


def _is_nan(number: float | Decimal) -> bool:
    return number.is_nan() if isinstance(number, Decimal) else number != number


def _unwrapped(value: Any) -> Any:
    import numpy as np

    if isinstance(value, np.floating):
        # By way of its text, so that a float32 of 0.9 is 0.9.
        return float(str(value))
    if isinstance(value, np.generic):
        return value.item()
    if pandas := sys.modules.get("pandas"):
        if value is pandas.NA or value is pandas.NaT:
            return None
        if isinstance(value, pandas.DataFrame):
            return value.to_dict("records")
    return value.tolist() if hasattr(value, "tolist") else value
