"""Sites scattered on a plane, and joined by a tree."""

import math
from typing import NamedTuple

import numpy as np

from bdopt.lab.dice import Dice
from bdopt.lab.recipes import Recipe

Point = tuple[float, float]

_FIRST_LEEWAY, _LEAST_LEEWAY = 0.7, 1e-6
"""How far a tree may be from direct routes. The first gives 200 sites about 17 levels."""


class Spot(NamedTuple):
    number: int
    parent: int
    distance: float
    """To the parent."""
    depth: int
    position: Point


def scattered_sites(recipe: Recipe, dice: Dice) -> list[Spot]:
    """Parents first. The hub stands in the middle of an area that has one site to a unit."""
    length = math.sqrt(recipe.nodes * recipe.stretch)
    width = math.sqrt(recipe.nodes / recipe.stretch)
    others = [(dice.between(0, length), dice.between(0, width)) for _ in range(recipe.nodes - 1)]
    points = [(length / 2, width / 2), *others]
    leeway = _FIRST_LEEWAY
    while leeway > _LEAST_LEEWAY and recipe.levels > 1:
        sites = _spanning_tree(points, 1 - leeway)
        if max(site.depth for site in sites) <= recipe.levels:
            return sites
        leeway *= 0.75
    # Past 1, no detour is ever taken, and all sites hang from the hub.
    return _spanning_tree(points, 2.0)


def _spanning_tree(points: list[Point], directness: float) -> list[Spot]:
    """Prim's tree of least length at a directness of 0, and Dijkstra's shortest paths at 1."""
    x, y = np.array(points).T
    waiting, offer = np.ones(len(x), bool), np.full(len(x), np.inf)
    parent, link = np.zeros(len(x), int), np.zeros(len(x))
    route, depth = {0: 0.0}, {0: -1}
    sites = []
    for _ in points:
        new = int(offer.argmin())
        above = int(parent[new])
        route[new], depth[new] = route[above] + link[new], depth[above] + 1
        sites.append(Spot(new, above, float(link[new]), depth[new], points[new]))
        waiting[new], offer[new] = False, np.inf
        distance = np.sqrt((x - x[new]) ** 2 + (y - y[new]) ** 2)
        own = directness * route[new] + distance
        better = waiting & (own < offer)
        offer[better], parent[better], link[better] = own[better], new, distance[better]
    return sites
