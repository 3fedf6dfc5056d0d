"""Positions on a flat map."""

import math
from collections.abc import Sequence

from bdopt.model.distances import EARTH_RADIUS_KM
from bdopt.model.parts import Node


def projected(nodes: Sequence[Node]) -> list[tuple[float, float]]:
    """Kilometres east and north, of nodes that all have a position.

    Degrees are laid out around their middle, with true distances and bearings from there. That
    holds across the antimeridian and at the poles too.
    """
    positions = [position for node in nodes if (position := node.position)]
    if nodes[0].lat is None:
        return positions
    angles = [(math.radians(lon), math.radians(lat)) for lon, lat in positions]
    x = sum(math.cos(lat) * math.cos(lon) for lon, lat in angles)
    y = sum(math.cos(lat) * math.sin(lon) for lon, lat in angles)
    z = sum(math.sin(lat) for _, lat in angles)
    middle_lon, middle_lat = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
    return [_seen_from(middle_lat, lon - middle_lon, lat) for lon, lat in angles]


def _seen_from(middle_lat: float, lon: float, lat: float) -> tuple[float, float]:
    east, ahead = math.cos(lat) * math.sin(lon), math.cos(lat) * math.cos(lon)
    north = math.cos(middle_lat) * math.sin(lat) - math.sin(middle_lat) * ahead
    up = math.sin(middle_lat) * math.sin(lat) + math.cos(middle_lat) * ahead
    km, bearing = EARTH_RADIUS_KM * math.atan2(math.hypot(east, north), up), math.atan2(east, north)
    return km * math.sin(bearing), km * math.cos(bearing)
