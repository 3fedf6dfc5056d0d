"""What a map shows, for the page and the picture to draw alike. Copies share one mark."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from bdopt.model.details import Detailed, Terminal
from bdopt.model.phases import Phases
from bdopt.model.subtrees import row_named
from bdopt.model.tree import Tree
from bdopt.report.colours import BANDS, RARE_KIT, Fill, band_of, kit_fills, phase_colour
from bdopt.report.projection import projected
from bdopt.report.text import chance, counted, figure, kit_name

_MOST_MARKS = 20_000
"""A browser draws so many in about a second. The lowest levels are left out."""
_MOST_UNREACHED_FIRST = 8
"""So many get a label before heavier sites do; more would leave none to find one's way by."""
_RADII = 0.7, 1.9
"""Of the lightest and the heaviest site, in units that the density of the map sets."""
_FAINT = "#aab2bd"
_DASHES = {None: (), 45: (4, 1.5), 0: (4, 1.5, 1, 1.5)}
"""By the angle of the stripes that a kit has elsewhere."""


class Stroke(NamedTuple):
    colour: str
    width: float = 1.0
    dashes: tuple[float, ...] = ()


class Look(NamedTuple):
    shape: str
    """`dot`, `square` for a site that only relays, or `cross`."""
    fill: str = "#ffffff"
    ring: Stroke = Stroke("#56616f", 0.45)
    """The links to the site's children are drawn like it."""


class Mark(NamedTuple):
    name: str
    x: float
    y: float
    above: int | None
    """The number of its parent's mark."""
    radius: float
    look: Look
    label: str
    note: str


class SiteMap(NamedTuple):
    marks: list[Mark]
    """In the order in which they deserve a label."""
    keys: dict[str, dict[str, Look | Stroke]]
    """The legend's entries, under their headings."""
    left_out: int


class _Place(NamedTuple):
    """All copies of a row."""

    row: int
    sites: list[str]
    weight: float
    chance: float | None


_NO_LINK = Stroke(_FAINT, 0.7, (1.5, 2.5))
_UNCHANGED = Stroke(_FAINT, 0.8)


def has_positions(tree: Tree) -> bool:
    return any(node.position for node in tree.nodes)


def site_maps(tree: Tree, found: Detailed, phases: Phases | None) -> dict[str, SiteMap]:
    """None without positions."""
    if not has_positions(tree):
        return {}
    maps = {"kits": _kit_map(tree, found)}
    if phases:
        maps["phases"] = _phase_map(tree, found, phases.phase_of, len(phases))
    return maps


def _kit_map(tree: Tree, found: Detailed) -> SiteMap:
    """Rings and links have the colour of the kit, and a site is filled by its chance."""
    kits = Counter(site.kit for site in found.sites.values())
    fills = kit_fills(kits.elements())
    strokes = {kit: _stroke(fills.get(kit, RARE_KIT)) for kit in kits} | {None: _NO_LINK}
    looks: dict[int, tuple[Look, str]] = {}
    bands: Counter[str] = Counter()
    for place in (places := _places(tree, found)):
        band = None if place.chance is None else band_of(place.chance)
        look = Look("square") if band is None else Look(band.shape, band.colour)
        if place.sites:
            own = Counter(found.sites[name].kit for name in place.sites)
            ring = strokes[own.most_common(1)[0][0]]
            look = look._replace(ring=ring, fill=look.fill if band else ring.colour)
        bands.update([band.name] if band else [])
        looks[place.row] = look, ""
    named = [kit for kit in fills if kits[kit]]
    by_kit: dict[str, Look | Stroke] = {f"{kit_name(k)}: {kits[k]:,}": strokes[k] for k in named}
    if rest := kits.total() - sum(kits[kit] for kit in named):
        by_kit[f"other kits: {rest:,}"] = _stroke(RARE_KIT)
    by_chance: dict[str, Look | Stroke] = {
        f"{band.name}: {bands[band.name]:,}": Look(band.shape, band.colour)
        for band in reversed(BANDS)
        if bands[band.name]
    }
    if any(place.chance is None for place in places):
        by_chance["only relays"] = Look("square", _FAINT)
    return _laid_out(tree, found, places, looks, {"Kit": by_kit, "Reached": by_chance})


def _phase_map(tree: Tree, found: Detailed, phase_of: Mapping[str, int], phases: int) -> SiteMap:
    """A site and its links have the colour of the phase in which it gets its final kit."""
    strokes = {n: Stroke(phase_colour(n, phases), 1.2) for n in range(1, phases + 1)}
    looks: dict[int, tuple[Look, str]] = {}
    for place in (places := _places(tree, found)):
        look = Look("square" if place.chance is None else "dot")
        has_kit = any(found.sites[name].kit for name in place.sites)
        if numbers := sorted({phase_of[name] for name in place.sites if name in phase_of}):
            own = strokes[numbers[0]]
            ring = own if has_kit else _NO_LINK._replace(colour=own.colour)
            look = look._replace(fill=own.colour, ring=ring)
        elif place.sites:
            look = look._replace(ring=_UNCHANGED if has_kit else _NO_LINK)
        looks[place.row] = look, f" ({', '.join(map(str, numbers))})" if numbers else ""
    counts = Counter(phase_of.values())
    keys: dict[str, Look | Stroke] = {
        f"phase {number}: {counts[number]:,}": stroke for number, stroke in strokes.items()
    }
    keys |= {"stays as it is": _UNCHANGED, kit_name(None): _NO_LINK}
    return _laid_out(tree, found, places, looks, {"Sites changed": keys})


def _stroke(fill: Fill) -> Stroke:
    return Stroke(fill.colour, 1.0, _DASHES[fill.stripes])


def _places(tree: Tree, found: Detailed) -> list[_Place]:
    terminals: dict[int, list[Terminal]] = defaultdict(list)
    for terminal in found.terminals:
        terminals[row_named(tree, terminal.name)].append(terminal)
    places = []
    for row in [row for row in tree.row_of.values() if tree.nodes[row].position][:_MOST_MARKS]:
        own = terminals[row]
        mean = math.fsum(t.probability for t in own) / len(own) if own else None
        weight = sum(t.weight * t.copies for t in own)
        places.append(_Place(row, tree.names.get(row, []), weight, mean))
    return places


def _laid_out(
    tree: Tree,
    found: Detailed,
    places: list[_Place],
    looks: dict[int, tuple[Look, str]],
    keys: dict[str, dict[str, Look | Stroke]],
) -> SiteMap:
    """`looks` has each row's look, and what its label adds to its name."""
    places = sorted(places, key=lambda place: -place.weight)
    unreached = [p.row for p in places if looks[p.row][0].shape == "cross"][:_MOST_UNREACHED_FIRST]
    places.sort(key=lambda p: (p.row > 0, p.row not in unreached, not looks[p.row][1]))
    numbers = {place.row: number for number, place in enumerate(places)}
    heaviest, (least, most) = max(place.weight for place in places) or 1, _RADII
    marks = []
    for place, (x, y) in zip(places, projected([tree.nodes[p.row] for p in places]), strict=True):
        name, (look, suffix) = tree.nodes[place.row].id, looks[place.row]
        radius = least + (most - least) * math.sqrt(place.weight / heaviest)
        above, note = numbers.get(tree.parent[place.row]), _note(tree, found, place)
        marks.append(Mark(name, x, y, above, radius, look, name + suffix, note))
    return SiteMap(marks, keys, len(tree.row_of) - len(marks))


def _note(tree: Tree, found: Detailed, place: _Place) -> str:
    copies = tree.copies[place.row]
    parts = [counted(copies, "node")] if copies > 1 else []
    if place.sites:
        kits = Counter(kit_name(found.sites[name].kit) for name in place.sites)
        parts += [kit if copies == 1 else f"{sites:,} x {kit}" for kit, sites in kits.most_common()]
    if place.chance is not None:
        parts += [f"weight {figure(place.weight, 7)}", f"{chance(place.chance)} reached"]
    return ", ".join(parts)
