"""How far apart two rows of the tree are, in kilometres."""

import math
from bisect import bisect_right
from collections.abc import Collection, Iterator
from decimal import Decimal, localcontext

from bdopt.model.errors import InstanceError
from bdopt.model.fields import EXACT, ZERO
from bdopt.model.parts import Node
from bdopt.model.tree import Tree

EARTH_RADIUS_KM = 6371
"""The mean radius, which the format fixes."""

_ROUNDING_KM = 0.001
"""More than rounding to the metre moves a distance."""

_CLEAR_OF_A_TIE = 0.001
"""Metres. Floats miss by less for any coordinates up to a billion km."""


def apart(one: Node, other: Node) -> Decimal | None:
    """The great circle or the straight line, rounded half up to the metre, if both have a place."""
    here, there = one.position, other.position
    if here is None or there is None:
        return None
    metres = _straight_line(here, there) if one.lat is None else _great_circle(here, there)
    return Decimal(metres).scaleb(-3, EXACT)


def _great_circle(here: tuple[float, float], there: tuple[float, float]) -> int:
    lon, lat, other_lon, other_lat = map(math.radians, (*here, *there))
    across = math.cos(lat) * math.cos(other_lat) * math.sin((other_lon - lon) / 2) ** 2
    haversine = min(1.0, math.sin((other_lat - lat) / 2) ** 2 + across)
    return math.floor(2000 * EARTH_RADIUS_KM * math.asin(math.sqrt(haversine)) + 0.5)


def _straight_line(here: tuple[float, float], there: tuple[float, float]) -> int:
    metres = 1000 * math.dist(here, there)
    if abs(metres % 1 - 0.5) > _CLEAR_OF_A_TIE:
        return round(metres)
    # Typed coordinates can lie exactly half a metre apart, which only decimals tell.
    with localcontext(EXACT):
        square = sum(
            (Decimal(repr(one)) - Decimal(repr(other))) ** 2
            for one, other in zip(here, there, strict=True)
        )
        half_metres = math.isqrt(int(square * 2000**2))
    return (half_metres + 1) // 2


def known_distance(tree: Tree, source: int, to: int) -> Decimal | None:
    """From a row to a sibling or to a row below it. `None` if the instance does not say."""
    if tree.is_resident(to):
        to = tree.parent[to]
    if source == to:
        return ZERO
    node = tree.nodes[to]
    if node.km is not None and tree.parent[to] == source:
        return node.km
    return apart(tree.nodes[source], node)


def distance(tree: Tree, source: int, to: int) -> Decimal:
    """One that is needed. Loading has checked those that the kits on the menus need."""
    if (km := known_distance(tree, source, to)) is None:
        raise InstanceError(
            f"node {tree.nodes[to].id!r}: its distance from {tree.nodes[source].id!r} is needed;"
            " give both a position"
        )
    return km


def terminals_in_range(
    tree: Tree, sources: Collection[int], most_km: Decimal
) -> Iterator[tuple[int, int, Decimal]]:
    """Each source and terminal below it that are known to be at most so far apart, and how far.

    Long chains take no quadratic time: from a source that is out of range by some length, the way
    up through the others must be as long before one can be in range.
    """
    route: list[int] = []
    along: list[float] = []
    waiting = [(0, 0)]
    while waiting:
        row, sources_above = waiting.pop()
        del route[sources_above:], along[sources_above:]
        node = tree.nodes[row]
        if row in sources and node.position:
            leg = apart(tree.nodes[route[-1]], node) if route else None
            along.append(0.0 if leg is None else along[-1] + float(leg) + _ROUNDING_KM)
            route.append(row)
        waiting += [(child, len(route)) for child in tree.children[row]]
        if tree.children[row]:
            continue
        # The parent comes apart, since `km` may replace its distance.
        parent = tree.parent[tree.parent[row] if tree.is_resident(row) else row]
        km = known_distance(tree, parent, row) if parent in sources else None
        if km is not None and km <= most_km:
            yield parent, row, km
        place = bisect_right(route, parent - 1) - 1
        while place >= 0 and (km := apart(tree.nodes[route[place]], node)) is not None:
            if km <= most_km:
                yield route[place], row, km
                place -= 1
            else:
                beyond = float(km - most_km) - _ROUNDING_KM
                place = min(place, bisect_right(along, along[place] - beyond)) - 1
