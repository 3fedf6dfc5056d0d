"""Positions, weights and measured links that are valid, but look like slips in a list of sites."""

import math
from collections.abc import Iterator
from itertools import islice, permutations
from statistics import median_low

from bdopt.model.distances import apart
from bdopt.model.errors import some_of
from bdopt.model.instance import Instance
from bdopt.model.parts import Kit, Node
from bdopt.model.tree import Tree

_FEWEST_SITES = 5
"""Fewer show no pattern to depart from."""

_MOST_STRAYS = 0.1
"""A larger share of the sites is a district of its own."""

_FAR = 2.5
"""Times as far from the middle as the site before. A digit of a county's degrees does that."""

_LEAST_SPAN_KM = 10
"""A country is about so many degrees across, and few networks are so few kilometres."""

_NEARLY_ALL = 0.85
"""Where a smaller share of a kit's pairs have rows, the rows are plainly exceptions."""


def site_warnings(instance: Instance) -> Iterator[str]:
    placed = [node for node in instance.nodes if node.position]
    if len(placed) >= _FEWEST_SITES:
        yield from _strays(placed)
        yield from _degrees_as_kilometres(placed)
    tree = instance.tree
    weights = [tree.nodes[row].weight for row in tree.residents]
    if weights == [1] * len(tree.controls):
        yield (
            "nodes: every control node has the weight 1, and so counts as a terminal too; leave it"
            " out unless that is meant"
        )
    yield from _unmeasured(instance)


def _strays(placed: list[Node]) -> Iterator[str]:
    east, north = ("x", "y") if placed[0].lat is None else ("lon", "lat")
    medians = {axis: median_low(getattr(node, axis) for node in placed) for axis in (east, north)}
    middle = placed[0].model_copy(update=medians)
    ranked = sorted((float(apart(middle, node) or 0), at) for at, node in enumerate(placed))
    for first in range(len(placed) - math.ceil(_MOST_STRAYS * len(placed)), len(placed)):
        if 0 < _FAR * (others := ranked[first - 1][0]) < ranked[first][0]:
            for km, at in ranked[first:]:
                yield (
                    f"node {placed[at].id!r}: it lies {km:,.0f} km from the middle of the others,"
                    f" which are all within {math.ceil(others):,} km; check its {north} and"
                    f" {east}, and that they are not swapped"
                )
            return


def _degrees_as_kilometres(placed: list[Node]) -> Iterator[str]:
    """GIS programs call a longitude X. Those who draw a small site in km start near 0."""
    xs, ys = [node.x or 0.0 for node in placed], [node.y or 0.0 for node in placed]
    span = max(max(xs) - min(xs), max(ys) - min(ys))
    could_be_degrees = max(map(abs, xs)) <= 180 and max(map(abs, ys)) <= 90
    if could_be_degrees and span < _LEAST_SPAN_KM < min(map(math.hypot, xs, ys)):
        yield (
            f"nodes: x and y are kilometres, so all sites lie within {span:.2g} km; if they are"
            " degrees, call them lon and lat"
        )


def _unmeasured(instance: Instance) -> Iterator[str]:
    tree, measured = instance.tree, dict[tuple[str, str], set[tuple[str, str]]]()
    for link in instance.links:
        measured.setdefault((link.kit, link.kind), set()).add((link.source, link.to))
    kits = {kit.id: kit for kit in instance.kits}
    for (kit, kind), given in measured.items():
        # With one pair more than this, the rows cannot be for nearly all.
        most = math.floor(len(given) / _NEARLY_ALL)
        pairs = list(islice(_pairs(tree, kits[kit], kind), most + 1))
        missing = [f"{pair[0]!r} to {pair[1]!r}" for pair in pairs if pair not in given]
        if len(pairs) <= most and 0 < len(missing) <= (1 - _NEARLY_ALL) * len(pairs):
            yield (
                f"kit {kit!r}: links has {kind} rows for {len(pairs) - len(missing):,} of its"
                f" {len(pairs):,} pairs, but the kit's own figure holds from"
                f" {some_of(missing, str)}; add what is missing, with p 0 for no link"
            )


def _pairs(tree: Tree, kit: Kit, kind: str) -> Iterator[tuple[str, str]]:
    """The ids of those that the kit's own link of this kind would join."""
    if not (kit.paths if kind == "path" else getattr(kit, kind)):
        return
    for row in tree.controls:
        if kit.id in tree.nodes[row].kits:
            ends: Iterator[tuple[int, ...]] = ((row, child) for child in tree.linked_children(row))
            if kind == "lateral":
                ends = permutations(tree.linked_children(row), 2)
            elif kind == "direct":
                below = (end for end in tree.subtree(row) if end != tree.residents.get(row))
                ends = ((row, end) for end in below if not tree.children[end])
            yield from ((tree.nodes[source].id, tree.nodes[to].id) for source, to in ends)
