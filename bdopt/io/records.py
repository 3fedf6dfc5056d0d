"""Mappings as programs hand them over, with pandas' blanks and numpy's scalars."""

import sys
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from bdopt.io.respelling import DEEPEST
from bdopt.io.rows import Row, drop_blanks, rows_of
from bdopt.io.tabular.cells import read_list
from bdopt.io.tabular.layout import LIST_COLUMNS, TABLES
from bdopt.model.numbers import ROLES


def plain_document(mapping: Mapping[str, Any]) -> Row:
    """A copy made of Python's own types, in which a blank is a key left out."""
    document: Row = _plain(mapping, 0)
    for row in rows_of(document, "nodes", "constraints", "defaults"):
        for key in LIST_COLUMNS:
            if isinstance(row.get(key), str | int):
                row[key] = read_list(str(row[key]))
    drop_blanks(document)
    return document


def rename_aliases(document: Row) -> None:
    """Let a node's keys go by any header that the table of nodes takes."""
    layout, nodes = TABLES["nodes"], rows_of(document, "nodes")
    for key in sorted(set[str]().union(*nodes) - layout.columns.keys(), key=str):
        if (meant := layout.column_of(key)) in layout.columns:
            for node in nodes:
                if key in node and meant not in node:
                    node[meant] = node.pop(key)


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
