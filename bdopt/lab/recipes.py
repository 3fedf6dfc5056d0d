"""The controls of the generator, and the families that preset them. Cheap to import."""

from dataclasses import dataclass, field, fields
from typing import Any


def _control(default: Any, text: str, low: float = 0, high: float = float("inf")) -> Any:
    return field(default=default, metadata={"help": text, "range": (low, high)})


def _trait(default: Any, text: str, low: float, high: float) -> Any:
    """A control that only the backhaul family has."""
    metadata = {"help": f"Backhaul: {text[0].lower()}{text[1:]}", "range": (low, high)}
    return field(default=default, metadata=metadata | {"is_trait": True})


@dataclass(frozen=True)
class Recipe:
    nodes: int = _control(40, "Control nodes; in backhaul, sites.", 1, 1_000_000)
    levels: int = _control(3, "Levels of control nodes; in backhaul, the most.", 1, 10_000)
    terminals: int = _control(8, "The most terminals in one group.", 1, 10_000)
    kits: int = _control(6, "Kits on each level's menu.", 1, 1000)
    types: int = _control(8, "Equipment types.", 0, 1000)
    tiers: int = _control(3, "Price tiers of each type.", 1, 20)
    setup: float = _control(1.0, "A factor on set-up costs.", 0, 1e6)
    paths: int = _control(1, "The most parallel paths of a kit; 2 gives backup paths.", 1, 10)
    lateral: float = _control(0.0, "The share of kits with lateral links.", 0, 1)
    direct: float = _control(0.0, "The share of kits with direct links.", 0, 1)
    deadline_spread: int = _control(
        0, "How far terminals' deadlines lie from the usual one.", 0, 1000
    )
    time_places: int = _control(0, "Decimal places in delays.", 0, 9)
    homogeneous: bool = _control(
        False, "Make all nodes of a level alike, written with count.", 0, 1
    )
    correlation: float = _control(0.6, "How closely a kit's quality follows its price.", 0, 1)
    tightness: float = _control(0.5, "Near 1, a small budget and a high target.", 0, 1)
    installed: float = _control(0.0, "The share of control nodes with a kit installed.", 0, 1)
    vendors: int = _trait(1, "So many makes of each kit and type.", 1, 26)
    direct_kinds: int = _trait(0, "So many kits have direct links, each of its own quality.", 0, 4)
    direct_range: float = _trait(
        0.0, "A mast is heard directly up to so many mean spacings of the sites away.", 0, 1000
    )
    lateral_p: float = _trait(0.3, "The chance of a lateral link.", 0, 1)
    stretch: float = _trait(1.0, "The area is so many times as long as wide: long chains.", 1, 1e6)
    sureness: float = _trait(1.0, "Paths fail so many times less often.", 1, 1e6)
    deadlines: int = _trait(1, "Towns draw theirs from so many deadlines.", 1, 1000)
    largest_town: int = _trait(500, "The hub's weight, which no town exceeds.", 3, 10**9)
    price_scale: float = _trait(1.0, "A factor on prices, which then have cents.", 1, 1e6)
    trenching: float = _trait(0.0, "The cost of fibre for each mean spacing of the sites.", 0, 1e6)
    site_list: bool = _trait(False, "Write positions and curves, not each link's figures.", 0, 1)


FAMILIES: dict[str, Recipe] = {
    "single": Recipe(),
    "mesh": Recipe(paths=2, lateral=0.35, deadline_spread=3),
    "direct": Recipe(direct=0.35, deadline_spread=3),
    "typage": Recipe(kits=10, types=30, setup=2.0, direct=0.2),
    "correlated": Recipe(nodes=200, levels=2, types=0, correlation=1.0),
    "fine": Recipe(paths=2, deadline_spread=2, time_places=3),
    "deep": Recipe(nodes=200, levels=40, kits=5, types=0),
    "level": Recipe(
        nodes=11_111, levels=5, terminals=100, kits=5, types=0, direct=0.3, homogeneous=True
    ),
    "backhaul": Recipe(nodes=200, levels=10_000, deadline_spread=4),
}

FIXED_IN_BACKHAUL = ("terminals", "kits", "types", "homogeneous", "correlation")
"""It has its own catalogue, and one town to a site."""

ONLY_IN_BACKHAUL = tuple(one.name for one in fields(Recipe) if "is_trait" in one.metadata)

TRAITS: dict[str, dict[str, float]] = {
    "backup": {"paths": 2},
    "measured": {"time_places": 2},
    "direct": {"direct_kinds": 4},
    "ranged": {"direct_range": 3.0},
    "lateral": {"lateral": 0.6, "lateral_p": 0.6},
    "catalogue": {"vendors": 3},
    "chains": {"stretch": 16.0, "sureness": 30.0},
    "deadlines": {"deadlines": 14},
    "prices": {"price_scale": 100.0},
    "installed": {"installed": 0.45},
    "capital": {"largest_town": 400_000},
    "trenching": {"trenching": 60.0},
    "site_list": {"site_list": True},
}
"""What makes real networks awkward, as controls of the backhaul family. They combine freely."""


def with_traits(*names: str) -> dict[str, float]:
    return {control: value for name in names for control, value in TRAITS[name].items()}
