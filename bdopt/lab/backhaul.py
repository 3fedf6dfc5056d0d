"""The `backhaul` family: a deep network over scattered sites, each link with its own figures."""

import math
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from bdopt.lab.catalogue import BACKUP, BROADCASTER, KITS, UNIT_COSTS, Medium, Vendors
from bdopt.lab.dice import Dice
from bdopt.lab.recipes import Recipe
from bdopt.lab.scattered_sites import Spot, scattered_sites

Row = dict[str, Any]

_URGENT_SHARE = 0.2
"""Of the towns, so many have the earlier deadline."""

_SIZES_AS_DRAWN = 1000
"""With a larger hub, the other towns grow with it. It then holds a third of 200 sites' weight."""

_KM_APART = 10
"""The mean spacing of the sites in a site list."""

_MAST_DELAY, _MAST_NEAR, _MAST_FAR = 5, 0.7, 0.1
"""A mast's direct link: its delay, and its chance at the mast and at the edge of its range."""


def backhaul(recipe: Recipe, dice: Dice) -> Row:
    """A site that relays is a control node with its own town below it; the rest are terminals."""
    return (_SiteList if recipe.site_list else _Backhaul)(recipe, dice).document()


class _Backhaul:
    def __init__(self, recipe: Recipe, dice: Dice) -> None:
        self._recipe, self._dice, self._deadline_dice = recipe, dice, dice.apart("deadlines")
        self._sites = scattered_sites(recipe, dice)
        self._spans = defaultdict[int, float](float)
        """For each site that relays, the length of all links to its children."""
        self._spans[0] = 0.0
        for site in self._sites[1:]:
            self._spans[site.parent] += site.distance
        self._deadline = 2 * sum(site.depth for site in self._sites) // len(self._sites) + 5
        self._catalogue = Vendors(recipe, len(self._spans), dice)

    def document(self) -> Row:
        return {
            "deadline": self._deadline,
            "types": self._catalogue.types + self._trench(),
            "kits": self._catalogue.kits(),
            "nodes": [node for site in self._sites for node in self._nodes(site)],
            "links": [link for site in self._sites[1:] for link in self._paths(site)]
            + list(self._within_range()),
        }

    def _trench(self) -> list[Row]:
        """A type that costs nothing to make, and at each node what its links cost to dig."""
        return [{"id": "trench"}] if self._recipe.trenching else []

    def _nodes(self, site: Spot) -> list[Row]:
        town, name = self._town(site), f"s{site.number}"
        node: Row = {"id": name} | ({"parent": f"s{site.parent}"} if site.number else {})
        if site.number not in self._spans:
            return [node | town]
        catalogue, dice = self._catalogue, self._dice
        drawn = {kind: dice.whole(1, 20) for kind in dice.some(list(UNIT_COSTS), 2)}
        rates = {
            make: catalogue.price(rate, kind)
            for kind, rate in drawn.items()
            for make in catalogue.makes(kind)
        }
        if self._recipe.trenching:
            digging = self._recipe.trenching * self._recipe.price_scale * self._spans[site.number]
            rates["trench"] = Decimal(f"{digging:.2f}")
        menu = [make for kit in KITS for make in catalogue.makes(kit)]
        return [
            node | {"kits": menu, "optional": site.number > 0, "operating_cost": rates},
            {"id": self._town_name(site), "parent": name} | town,
        ]

    def _town_name(self, site: Spot) -> str:
        return f"town{site.number}" if site.number in self._spans else f"s{site.number}"

    def _town(self, site: Spot) -> Row:
        """Towns' sizes follow a power law, and the hub is the capital."""
        recipe, dice = self._recipe, self._dice
        size = recipe.largest_town
        if site.number:
            growth = max(1, size / _SIZES_AS_DRAWN)
            size = min(size, int(3 * growth / (1 - dice.share()) ** 0.95))
        shift = -recipe.deadline_spread if dice.chance(_URGENT_SHARE) else 0
        if recipe.deadlines > 1:
            shift += self._deadline_dice.whole(0, recipe.deadlines - 1) - recipe.deadlines // 3
        return {"weight": size} | ({"deadline": max(1, self._deadline + shift)} if shift else {})

    def _paths(self, site: Spot) -> Iterator[Row]:
        recipe, dice, catalogue = self._recipe, self._dice, self._catalogue

        def drawn() -> tuple[float, Decimal]:
            """The terrain, and how far the measured delay is from the nominal one."""
            return dice.between(0.63, 1.37), dice.decimal(-0.45, 0.45, recipe.time_places)

        def path(make: str, medium: Medium, delay: int, terrain: float, jitter: Decimal) -> Row:
            fading = medium.fading * catalogue.fading_of[make]
            return {
                "kind": "path",
                "kit": make,
                "from": f"s{site.parent}",
                "to": f"s{site.number}",
                "delay": delay + jitter,
                "p": catalogue.chance(medium.p * math.exp(-fading * site.distance * terrain)),
            }

        own = {name: drawn() for name in KITS}
        # The backup is always drawn, so that `paths` changes nothing else.
        backup = drawn()
        for name, kit in KITS.items():
            for make in catalogue.makes(name):
                yield path(make, kit.medium, kit.medium.delay, *own[name])
                for rank in range(1, recipe.paths if kit.backed_up else 1):
                    yield path(make, BACKUP, kit.medium.delay + 2 * rank, *backup)

    def _within_range(self) -> Iterator[Row]:
        """The direct links from each mast to the towns below it that are near enough."""
        reach, sites = self._recipe.direct_range, {site.number: site for site in self._sites}
        for site in self._sites[1:] if reach else ():
            mast = site
            while mast.number:
                mast = sites[mast.parent]
                share = math.dist(mast.position, site.position) / reach
                for make in self._catalogue.makes(BROADCASTER) if share <= 1 else ():
                    yield {
                        "kind": "direct",
                        "kit": make,
                        "from": f"s{mast.number}",
                        "to": self._town_name(site),
                        "delay": _MAST_DELAY,
                        "p": Decimal(f"{_MAST_NEAR + (_MAST_FAR - _MAST_NEAR) * share:.3f}"),
                    }


class _SiteList(_Backhaul):
    """The same sites with positions and curves. Only measured delays need a row for each link."""

    def document(self) -> Row:
        nodes = [self._row(site) for site in self._sites]
        links = [link for site in self._sites[1:] for link in self._paths(site)]
        kits, designs = self._catalogue.kits(), [n for n in KITS for _ in self._catalogue.makes(n)]
        curves = [
            curve for pair in zip(kits, designs, strict=True) for curve in self._curves(*pair)
        ]
        return {
            "deadline": self._deadline,
            "defaults": {"kits": [kit["id"] for kit in kits], "optional": True},
            "types": self._catalogue.types,
            "curves": curves,
            "kits": kits,
            "nodes": nodes,
            "links": links if self._recipe.time_places else [],
        }

    def _row(self, site: Spot) -> Row:
        node, *towns = self._nodes(site)
        node.get("operating_cost", {}).pop("trench", None)
        own = {key: town[key] for town in towns for key in ("weight", "deadline") if key in town}
        x, y = (Decimal(f"{_KM_APART * value:.3f}") for value in site.position)
        return node | own | {"x": x, "y": y}

    def _curves(self, kit: Row, name: str) -> list[Row]:
        """Let a kit's links and its price go by distance, and return the curves that it names."""
        recipe, design, make = self._recipe, KITS[name], kit["id"]
        curves, delay = [self._curve(make, make, design.medium)], design.medium.delay
        kit["paths"] = [{"delay": delay, "curve": make}]
        if design.backed_up and recipe.paths > 1:
            curves.append(self._curve(backup := f"{make}-backup", make, BACKUP))
            kit["paths"] += [
                {"delay": delay + 2 * n, "curve": backup} for n in range(1, recipe.paths)
            ]
        if name == BROADCASTER and recipe.direct_range:
            ends = {0.0: _MAST_NEAR, _KM_APART * recipe.direct_range: _MAST_FAR}
            points = [{"km": km, "p": p} for km, p in ends.items()]
            curves.append({"id": f"{make}-direct", "points": points})
            kit["direct"] = {"delay": _MAST_DELAY, "curve": f"{make}-direct"}
        if kit["modules"].pop("trench", None):
            kit["cost_per_km"] = Decimal(f"{recipe.trenching * recipe.price_scale / _KM_APART:.2f}")
        return curves

    def _curve(self, name: str, make: str, medium: Medium) -> Row:
        """With points at doubling distances, until past the longest link."""
        catalogue, longest = self._catalogue, max(site.distance for site in self._sites)
        spacings = [0, *(2**power for power in range(math.ceil(math.log2(longest + 2)) + 1))]
        fading = medium.fading * catalogue.fading_of[make]
        points = [
            {"km": _KM_APART * length, "p": catalogue.chance(medium.p * math.exp(-fading * length))}
            for length in spacings
        ]
        return {"id": name, "points": points}
