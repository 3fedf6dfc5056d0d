"""The types and kits of the `backhaul` family, from one vendor or several."""

import math
from decimal import Decimal
from string import ascii_lowercase
from typing import Any, NamedTuple

from bdopt.lab.dice import Dice
from bdopt.lab.recipes import Recipe

Row = dict[str, Any]


class Medium(NamedTuple):
    """A link's chance falls from `p`, by the rate `fading` for each mean spacing of the sites."""

    delay: int
    p: float
    fading: float


class Design(NamedTuple):
    modules: dict[str, int]
    medium: Medium
    backed_up: bool = False


UNIT_COSTS = {"vhf": 18, "microwave": 55, "fibre": 120, "satellite": 160, "mast": 40, "battery": 25}
KITS = {
    "radio": Design({"vhf": 1}, Medium(3, 0.97, 0.16)),
    "radio-mast": Design({"vhf": 2, "mast": 1}, Medium(3, 0.98, 0.064), backed_up=True),
    "microwave": Design({"microwave": 2, "mast": 1}, Medium(1, 0.993, 0.045), backed_up=True),
    "fibre": Design({"fibre": 2, "battery": 1}, Medium(1, 0.999, 0.017)),
    "dish": Design({"satellite": 1, "battery": 2}, Medium(4, 0.985, 0.0014)),
}
BACKUP = Medium(0, 0.6, 0.165)
"""A radio path that is slower than the kit's own."""

BROADCASTER = "radio-mast"
"""The kit whose direct links have a range."""

_DIRECT_LINKS = {
    "dish": {"delay": 8, "p": 0.25},
    "radio-mast": {"delay": 5, "p": 0.12},
    "radio": {"delay": 5, "p": 0.05},
    "microwave": {"delay": 3, "p": 0.02},
}
_PRICE_SPREAD, _FADING_SPREAD = 0.15, 0.25
"""How far the outermost vendors are from the middle one. Neither end beats the other."""


class Vendors:
    def __init__(self, recipe: Recipe, relays: int, dice: Dice) -> None:
        self._recipe = recipe
        prices, vendors = dice.apart("prices"), dice.apart("vendors")
        # Uneven factors leave real-sized prices no common divisor but the cent.
        self._scale = {name: recipe.price_scale * prices.between(0.9, 1.1) for name in UNIT_COSTS}
        self._grades = [
            (2 * place + 1 - recipe.vendors) / max(1, recipe.vendors - 1)
            for place in range(recipe.vendors)
        ]
        """From -1, the cheapest and poorest vendor, to 1."""
        self.fading_of = {
            make: 1 - grade * _FADING_SPREAD * vendors.between(0.6, 1.4)
            for name in KITS
            for make, grade in zip(self.makes(name), self._grades, strict=True)
        }
        self.types = [
            row for name in UNIT_COSTS for row in self._types(name, relays, dice, vendors)
        ]

    def makes(self, name: str) -> list[str]:
        """The ids under which the vendors sell a kit or a type."""
        letters = ascii_lowercase[: self._recipe.vendors]
        return [f"{name}-{letter}" for letter in letters] if letters[1:] else [name]

    def price(self, amount: int, kind: str) -> Decimal:
        if self._recipe.price_scale == 1:
            return Decimal(amount)
        return Decimal(f"{amount * self._scale[kind]:.2f}")

    def chance(self, p: float) -> Decimal:
        """A path's, with as many digits of its chance to fail at any sureness."""
        sureness = self._recipe.sureness
        places = 4 + math.ceil(math.log10(sureness))
        return Decimal(f"{p if sureness == 1 else 1 - (1 - p) / sureness:.{places}f}")

    def kits(self) -> list[Row]:
        recipe, names = self._recipe, list(KITS)
        # Radios overhear their neighbours first, and the dish is the first to broadcast.
        overhearing = names[: math.ceil(recipe.lateral * len(names))]
        broadcasting = names[::-1][: math.ceil(recipe.direct * len(names))]
        direct = dict.fromkeys(broadcasting, _DIRECT_LINKS["dish"])
        direct |= list(_DIRECT_LINKS.items())[: recipe.direct_kinds]
        kits = []
        for name, (modules, medium, _) in KITS.items():
            for vendor, make in enumerate(self.makes(name)):
                own = {self.makes(kind)[vendor]: count for kind, count in modules.items()}
                if name == "fibre" and recipe.trenching:
                    own["trench"] = 1
                path = {"delay": medium.delay, "p": self.chance(medium.p)}
                kit: Row = {"id": make, "modules": own, "paths": [path]}
                if name in overhearing:
                    kit["lateral"] = {"delay": 1, "p": recipe.lateral_p}
                kits.append(kit | ({"direct": direct[name]} if name in direct else {}))
        return kits

    def _types(self, name: str, relays: int, dice: Dice, vendors: Dice) -> list[Row]:
        recipe, rows = self._recipe, []
        share, operation = dice.between(0.05, 0.22), dice.whole(2, 9)
        for make, grade in zip(self.makes(name), self._grades, strict=True):
            rate = round(UNIT_COSTS[name] * (1 + grade * _PRICE_SPREAD * vendors.between(0.6, 1.4)))
            own_share = vendors.between(0.05, 0.22) if grade else share
            discounts = [
                {
                    "above": (2 * tier - 1) * max(1, relays // 3),
                    "unit_cost": self.price(rate * 8 // (8 + tier * (tier + 3) // 2), name),
                }
                for tier in range(1, recipe.tiers)
            ]
            rows.append(
                {
                    "id": make,
                    "setup": self.price(int(rate * relays * own_share * recipe.setup), name),
                    "unit_cost": self.price(rate, name),
                    "operating_cost": self.price(operation, name),
                    "discounts": discounts,
                }
            )
        return rows
