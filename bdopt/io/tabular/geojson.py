"""GeoJSON points as the table of nodes: a feature is a row, and its properties are the columns."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from bdopt.io.files import warn
from bdopt.io.tabular.cells import list_cell
from bdopt.io.tabular.grid import FEATURES, Sheet
from bdopt.io.tabular.layout import TABLES
from bdopt.model.errors import InputError
from bdopt.model.fields import Unreadable, describe, to_number
from bdopt.model.repeats import said_once

_NODES = TABLES["nodes"]

_IN_DEGREES = re.compile(r"(CRS:?84h?|\b(4326|4979|4258|4269))$", re.IGNORECASE)
"""WGS 84, and the European and North American systems, which lie within two metres of it."""

_SAME_PLACE_DEGREES = 0.001
"""About 100 m. A property is often a rounded copy of the point."""


def as_sheet(place: str, collection: Any) -> Sheet:
    if not isinstance(collection, Mapping) or not isinstance(collection.get("features"), list):
        raise InputError(
            f"{place}: must be a GeoJSON FeatureCollection, with a point for each node"
        )
    system = _part(_part(collection, "crs"), "properties").get("name")
    if collection.get("crs") and not _IN_DEGREES.search(str(system)):
        raise InputError(
            f"{place}: its coordinates are in the system {describe(system)}; export it in WGS 84"
            " (EPSG:4326)"
        )
    rows, faults, remarks = [], list[str](), list[str]()
    for number, feature in enumerate(collection["features"], 1):
        try:
            row, is_moved = _row(feature)
        except ValueError as error:
            faults.append(f"{place}, feature {number}: {error}")
            continue
        rows.append(row)
        if is_moved:
            remarks.append(
                f"{place}, feature {number}: its properties give another position than its point,"
                " which is the one that counts"
            )
    if faults:
        raise InputError(*faults)
    for remark in said_once(remarks):
        warn(remark)
    headers = list(dict.fromkeys(key for row in rows for key in row))
    if "id" not in map(_NODES.column_of, headers):
        headers.append("id")
        for row, feature in zip(rows, collection["features"], strict=True):
            row["id"] = _cell(feature.get("id"))
    return Sheet(place, [headers, *([row.get(key) for key in headers] for row in rows)], FEATURES)


def _row(feature: Any) -> tuple[dict[str, Any], bool]:
    """Its cells, and whether its point contradicts them."""
    if not isinstance(feature, Mapping) or feature.get("type") != "Feature":
        raise ValueError("must be a GeoJSON Feature")
    row, stated = {}, {}
    for key, value in _part(feature, "properties").items():
        if (column := _NODES.column_of(key)) in ("lat", "lon", "x", "y"):
            stated[column] = value
        else:
            row[str(key)] = _cell(value)
    if feature.get("geometry") is None:
        return row | {key: _cell(value) for key, value in stated.items()}, False
    point = dict(zip(("lon", "lat"), _point(_part(feature, "geometry")), strict=False))
    return row | point, any(_differ(stated.get(key), value) for key, value in point.items())


def _point(geometry: Mapping[str, Any]) -> list[Any]:
    kind, point = geometry.get("type"), geometry.get("coordinates")
    if kind == "MultiPoint" and isinstance(point, list) and len(point) == 1:
        kind, point = "Point", point[0]
    if kind != "Point":
        raise ValueError(f"its geometry is {describe(kind)}; export only a point for each node")
    if not isinstance(point, list) or len(point) < 2 or None in point[:2]:
        raise ValueError("its coordinates must be a longitude and a latitude")
    return list(map(_cell, point))


def _differ(one: object, other: object) -> bool:
    with suppress(ValueError):
        return not math.isclose(to_number(one), to_number(other), abs_tol=_SAME_PLACE_DEGREES)
    return False


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return list_cell(list(map(str, value)))
    return Unreadable("must be one value, not a mapping") if isinstance(value, Mapping) else value


def _part(holder: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    part = holder.get(key)
    return part if isinstance(part, Mapping) else {}
