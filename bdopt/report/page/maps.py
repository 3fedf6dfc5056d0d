"""The maps as data, from which the page's script draws them."""

from typing import Any

from bdopt.evaluation.evaluator import Evaluation
from bdopt.model.phases import Phases
from bdopt.model.tree import Tree
from bdopt.report.page.outline import LONGEST_NAME
from bdopt.report.site_map import SiteMap, site_maps
from bdopt.report.text import clipped


def map_data(tree: Tree, found: Evaluation, phases: Phases | None) -> dict[str, Any]:
    return {name: _packed(own) for name, own in site_maps(tree, found, phases).items()}


def _packed(site_map: SiteMap) -> dict[str, Any]:
    """Positions are to the metre, and a mark has the number of its look."""
    looks = {look: number for number, look in enumerate({m.look: 0 for m in site_map.marks})}
    marks = [
        [
            *(_text(mark.name), round(mark.x, 3), round(mark.y, 3), mark.above),
            *(round(mark.radius, 2), looks[mark.look], _text(mark.label), _text(mark.note)),
        ]
        for mark in site_map.marks
    ]
    keys = [
        [heading, [[_text(text), key] for text, key in entries.items()]]
        for heading, entries in site_map.keys.items()
    ]
    return {"marks": marks, "looks": list(looks), "keys": keys, "left_out": site_map.left_out}


def _text(text: str) -> str:
    return clipped(text, LONGEST_NAME)
