"""A plan's sites and links as GeoJSON (RFC 7946), and the plan that such a file holds."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

from bdopt.model.details import Detailed, Terminal
from bdopt.model.distances import known_distance
from bdopt.model.errors import InputError
from bdopt.model.instance import Instance
from bdopt.model.phases import Phases
from bdopt.model.subtrees import Subtree, row_named, subtrees
from bdopt.model.tree import Tree

_CONTROL_NODE = "control node"
_SUMMARY = ("format", "status", "message", "question", "restrictions", "violations")
_FIGURES = ("cost", "reach", "bound", "gap", "volumes")

_Position = tuple[float, float]
_Feature = dict[str, Any]


def check_has_degrees(instance: Instance) -> None:
    if all(node.lat is None for node in instance.nodes):
        has_plane = any(node.position for node in instance.nodes)
        given = "x and y, which say nothing of where on earth they are" if has_plane else "none"
        raise InputError(f"GeoJSON needs positions as lat and lon, but the nodes have {given}")


def geojson_text(result: Detailed, instance: Instance, facts: Mapping[str, Any]) -> str:
    """One feature to a line, links first so that a viewer draws the sites over them."""
    tree = instance.tree
    phase_of = result.phase_of if isinstance(result, Phases) else None
    tops = subtrees(tree, result)
    features = []
    for describe in (_links, _points):
        for top in tops:
            for feature in describe(tree, top):
                if phase_of is not None and "kit" in feature["properties"]:
                    feature["properties"]["phase"] = phase_of.get(top.name)
                features.append(json.dumps(feature))
    summary = {key: facts[key] for key in (*_SUMMARY, *_FIGURES) if key in facts}
    head = json.dumps({"type": "FeatureCollection", **summary, "currency": instance.currency})
    return head[:-1] + ', "features": [\n' + ",\n".join(features) + "\n]}\n"


def as_result(collection: Mapping[str, Any]) -> dict[str, Any]:
    """A feature collection in the form of a saved result."""
    plan: dict[Any, Any] = {}
    features = collection.get("features")
    for feature in features if isinstance(features, list) else ():
        own = feature.get("properties") if isinstance(feature, dict) else None
        if isinstance(own, dict) and own.get("role") == _CONTROL_NODE:
            if (name := str(own.get("name"))) in plan:
                raise InputError(f"node {name!r} is given twice; keep one")
            plan[name] = own.get("kit") or None
    if not plan:
        raise InputError(
            f"no feature has the role {_CONTROL_NODE!r}, so this is no plan; `bdopt solve -o`"
            " saves one"
        )
    return {**collection, "assignment": plan}


def _points(tree: Tree, top: Subtree) -> Iterator[_Feature]:
    """A control node, with those who live there, and then its terminals."""
    site, residents = top.site, [t for t in top.terminals if t.name == top.name]
    yield _feature(
        _point(tree.nodes[top.row].position),
        {"role": _CONTROL_NODE, "name": top.name, "kit": site.kit, "installed": site.installed},
        {"change": site.change, "deliver": site.deliver, "cost": site.cost},
        *map(_chances, residents),
    )
    for terminal in (t for t in top.terminals if t.name != top.name):
        yield _feature(
            _point(tree.nodes[row_named(tree, terminal.name)].position),
            {"role": "terminal", "name": terminal.name, "copies": terminal.copies},
            _chances(terminal),
        )


def _chances(terminal: Terminal) -> dict[str, float]:
    return {key: getattr(terminal, key) for key in ("weight", "probability", "lost")}


def _links(tree: Tree, top: Subtree) -> Iterator[_Feature]:
    ends = [(child.name, child.weight, child.reach) for child in top.children]
    ends += [
        (t.name, t.weight * t.copies, t.weight * t.copies * t.probability)
        for t in top.terminals
        if t.name != top.name
    ]
    for name, weight, reach in ends:
        row = row_named(tree, name)
        km = known_distance(tree, top.row, row)
        yield _feature(
            _line(tree.nodes[top.row].position, tree.nodes[row].position),
            {"role": "link", "from": top.name, "to": name, "kit": top.site.kit},
            {"km": None if km is None else float(km), "weight_below": weight, "reach_below": reach},
        )


def _feature(geometry: dict[str, Any] | None, *parts: Mapping[str, Any]) -> _Feature:
    properties = {key: value for part in parts for key, value in part.items()}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _point(position: _Position | None) -> dict[str, Any] | None:
    return None if position is None else {"type": "Point", "coordinates": position}


def _line(start: _Position | None, end: _Position | None) -> dict[str, Any] | None:
    """One that crosses the antimeridian is cut there, or it would be drawn around the world."""
    if start is None or end is None:
        return None
    (lon, lat), (end_lon, end_lat) = start, end
    # An end on the antimeridian itself can be written on the side of the other.
    if abs(end_lon - lon) > 180 and abs(lon) == 180:
        lon = -lon
    elif abs(end_lon - lon) > 180 and abs(end_lon) == 180:
        end_lon = -end_lon
    if abs(end_lon - lon) <= 180:
        return {"type": "LineString", "coordinates": [(lon, lat), (end_lon, end_lat)]}
    edge = math.copysign(180, lon)
    crossing = lat + (end_lat - lat) * (edge - lon) / (end_lon + 2 * edge - lon)
    halves = [[start, (edge, crossing)], [(-edge, crossing), end]]
    return {"type": "MultiLineString", "coordinates": halves}
