"""The `backhaul` family: a deep network over scattered sites, each link with its own figures."""

import math
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from bdopt.lab.dice import Dice
from bdopt.lab.recipes import Recipe

Row = dict[str, Any]


class _Medium(NamedTuple):
    """A link's chance falls from `p`, by the rate `fading` for each mean spacing of the sites."""

    delay: int
    p: float
    fading: float


class _Kit(NamedTuple):
    modules: dict[str, int]
    medium: _Medium
    backed_up: bool = False


class _Site(NamedTuple):
    number: int
    parent: int
    distance: float
    depth: int


_UNIT_COSTS = {
    "vhf": 18,
    "microwave": 55,
    "fibre": 120,
    "satellite": 160,
    "mast": 40,
    "battery": 25,
}
_KITS = {
    "radio": _Kit({"vhf": 1}, _Medium(3, 0.97, 0.16)),
    "radio-mast": _Kit({"vhf": 2, "mast": 1}, _Medium(3, 0.98, 0.064), backed_up=True),
    "microwave": _Kit({"microwave": 2, "mast": 1}, _Medium(1, 0.993, 0.045), backed_up=True),
    "fibre": _Kit({"fibre": 2, "battery": 1}, _Medium(1, 0.999, 0.017)),
    "dish": _Kit({"satellite": 1, "battery": 2}, _Medium(4, 0.985, 0.0014)),
}
_HUB_WEIGHT = 500
_URGENT_SHARE = 0.2


def backhaul(recipe: Recipe, dice: Dice) -> Row:
    """A site that relays is a control node with its own town below it; the rest are terminals."""
    sites = _network(recipe, dice)
    relays = {0, *(site.parent for site in sites[1:])}
    deadline = 2 * sum(site.depth for site in sites) // len(sites) + 5
    return {
        "deadline": deadline,
        "types": [_type(name, len(relays), recipe, dice) for name in _UNIT_COSTS],
        "kits": _kits(recipe),
        "nodes": [
            node
            for site in sites
            for node in _nodes(site, site.number in relays, deadline, recipe, dice)
        ],
        "links": [link for site in sites[1:] for link in _links(site, recipe, dice)],
    }


def _network(recipe: Recipe, dice: Dice) -> list[_Site]:
    """The hub stands in the middle of a square that has one site to a unit of area."""
    side = math.sqrt(recipe.nodes)
    scattered = [(dice.between(0, side), dice.between(0, side)) for _ in range(recipe.nodes - 1)]
    points = [(side / 2, side / 2), *scattered]
    leeway = 0.7
    while leeway > 1e-6 and recipe.levels > 1:
        sites = _spanning_tree(points, 1 - leeway)
        if max(site.depth for site in sites) <= recipe.levels:
            return sites
        leeway *= 0.75
    # Past 1, no detour is ever taken, and all sites hang from the hub.
    return _spanning_tree(points, 2.0)


def _spanning_tree(points: list[tuple[float, float]], directness: float) -> list[_Site]:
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
        sites.append(_Site(new, above, float(link[new]), depth[new]))
        waiting[new], offer[new] = False, np.inf
        distance = np.sqrt((x - x[new]) ** 2 + (y - y[new]) ** 2)
        own = directness * route[new] + distance
        better = waiting & (own < offer)
        offer[better], parent[better], link[better] = own[better], new, distance[better]
    return sites


def _type(name: str, relays: int, recipe: Recipe, dice: Dice) -> Row:
    rate = _UNIT_COSTS[name]
    return {
        "id": name,
        "setup": int(rate * relays * dice.between(0.05, 0.22) * recipe.setup),
        "unit_cost": rate,
        "operating_cost": dice.whole(2, 9),
        "discounts": [
            {
                "above": (2 * tier - 1) * max(1, relays // 3),
                "unit_cost": rate * 8 // (8 + tier * (tier + 3) // 2),
            }
            for tier in range(1, recipe.tiers)
        ],
    }


def _kits(recipe: Recipe) -> list[Row]:
    kits: list[Row] = [
        {"id": name, "modules": modules, "paths": [{"delay": medium.delay, "p": medium.p}]}
        for name, (modules, medium, _) in _KITS.items()
    ]
    # Radios overhear their neighbours first, and the dish is the first to broadcast.
    for kit in kits[: math.ceil(recipe.lateral * len(kits))]:
        kit["lateral"] = {"delay": 1, "p": 0.3}
    for kit in kits[::-1][: math.ceil(recipe.direct * len(kits))]:
        kit["direct"] = {"delay": 8, "p": 0.25}
    return kits


def _nodes(site: _Site, relays: bool, deadline: int, recipe: Recipe, dice: Dice) -> list[Row]:
    # Towns' sizes follow a power law, and the hub is the capital.
    size = int(3 / (1 - dice.share()) ** 0.95) if site.number else _HUB_WEIGHT
    town: Row = {"weight": min(size, _HUB_WEIGHT)}
    if dice.chance(_URGENT_SHARE) and recipe.deadline_spread:
        town["deadline"] = max(1, deadline - recipe.deadline_spread)
    name = f"s{site.number}"
    node: Row = {"id": name} | ({"parent": f"s{site.parent}"} if site.number else {})
    if not relays:
        return [node | town]
    rates = {kind: dice.whole(1, 20) for kind in dice.some(list(_UNIT_COSTS), 2)}
    return [
        node | {"kits": list(_KITS), "optional": site.number > 0, "operating_cost": rates},
        {"id": f"town{site.number}", "parent": name} | town,
    ]


def _links(site: _Site, recipe: Recipe, dice: Dice) -> list[Row]:
    def path(medium: _Medium) -> Row:
        terrain = dice.between(0.63, 1.37)
        jitter = dice.decimal(-0.45, 0.45, recipe.time_places)
        chance = medium.p * math.exp(-medium.fading * site.distance * terrain)
        return {"delay": medium.delay + jitter, "p": Decimal(f"{chance:.4f}")}

    # A backup is a slower radio path. It is always drawn, so that `paths` changes nothing else.
    own = {name: [path(kit.medium)] for name, kit in _KITS.items()}
    backup = path(_Medium(0, 0.6, 0.165))
    for name, kit in _KITS.items():
        for rank in range(1, recipe.paths if kit.backed_up else 1):
            own[name].append(backup | {"delay": backup["delay"] + kit.medium.delay + 2 * rank})
    ends = {"from": f"s{site.parent}", "to": f"s{site.number}"}
    return [{"kind": "path", "kit": name, **ends, **row} for name in own for row in own[name]]
