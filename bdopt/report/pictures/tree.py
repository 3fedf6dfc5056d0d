"""The tree as an outline in columns: each node's kit, and how much below it is reached."""

import math
import os
from collections import Counter
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from bdopt.evaluation.evaluator import evaluate
from bdopt.model.instance import Instance, Plan
from bdopt.model.subtrees import subtrees
from bdopt.report.colours import INK, RARE_KIT, Fill, kit_fills
from bdopt.report.drawing import Picture, literal, plan_title, saved
from bdopt.report.fonts import em_width
from bdopt.report.pictures.tree_lines import TreeLine, tree_lines
from bdopt.report.text import chance, kit_name

# Lengths are in ems of the labels' font.
_POINTS = 8.5
_LINE, _SWATCH, _BAR, _GAP = 1.45, 1.8, 4.5, 1.0
_WIDEST_INDENT, _LEAST_WIDTH, _HEAD = 18.0, 36.0, 6.0
_LEAST_STRIPED_STEP = 0.25
_SOFT = "#56616f"
_REACHED, _MISSED = Fill("#6b7a8c"), Fill("#dde3ea")
_HATCHES = {45: "////", 0: "----"}


def plot_tree(
    instance: Instance,
    assignment: Plan,
    path: str | os.PathLike[str] | None = None,
) -> Figure:
    """Each node has a line, and a stripe beside its descendants. `path` may name a PNG or SVG."""
    found = evaluate(instance, assignment)
    kits = Counter(site.kit for site in found.sites.values())
    fills = kit_fills(kits.elements())
    outline = _Outline(list(tree_lines(subtrees(instance.tree, found))), fills)
    title = plan_title(instance, found)
    legend = _legend(kits, fills)
    width = max(outline.width, _LEAST_WIDTH, 1.4 * em_width(title))
    across = max(1, int(width / (5 + max(map(em_width, legend)))))
    height = outline.height + _HEAD + 3 + 1.6 * math.ceil(len(legend) / across)
    picture = Picture(figsize=((width + 2 * _GAP) * _POINTS / 72, height * _POINTS / 72))
    axes = picture.add_axes((0, 0, 1, 1), xlim=(-_GAP, width + _GAP), ylim=(height - _HEAD, -_HEAD))
    axes.set_axis_off()
    axes.text(0, -4, title, fontsize=1.4 * _POINTS, color=INK)
    _write(
        axes, 0, -2.4, "Bars: the share of the weight at or below a node that is reached.", _SOFT
    )
    outline.draw(axes)
    patches = [Patch(**_style(fill)) for fill in legend.values()]
    picture.legend(
        patches, list(legend), loc="lower left", ncols=across, frameon=False, fontsize=_POINTS
    )
    return saved(picture, path)


class _Outline:
    """It flows into as many columns as make the picture a little wider than high."""

    def __init__(self, lines: list[TreeLine], fills: dict[str | None, Fill]) -> None:
        self._lines, self._fills = lines, fills
        self._boxes: dict[Fill, list[list[tuple[float, float]]]] = {}
        self._step = min(1.2, _WIDEST_INDENT / max(1, *(line.depth for line in lines)))
        names = (self._step * line.depth + em_width(literal(line.name)) for line in lines)
        self._notes_at = max(names) + _SWATCH + _GAP
        self._bars_at = self._notes_at + max(em_width(literal(x.note)) for x in lines) + _GAP / 2
        shares = (em_width(chance(line.share or 0)) for line in lines)
        self._pitch = self._bars_at + _BAR + max(shares) + 3 * _GAP
        columns = max(1, round(math.sqrt(1.6 * len(lines) * _LINE / self._pitch)))
        self._rows = math.ceil(len(lines) / columns)
        self.width = math.ceil(len(lines) / self._rows) * self._pitch - 2 * _GAP
        self.height = self._rows * _LINE

    def draw(self, axes: Axes) -> None:
        above: list[Fill] = []
        for number, line in enumerate(self._lines):
            left, top = number // self._rows * self._pitch, number % self._rows * _LINE
            start, middle = left + line.depth * self._step, top + _LINE / 2
            del above[line.depth :]
            for depth, fill in enumerate(above if self._step >= _LEAST_STRIPED_STEP else ()):
                self._box(
                    Fill(fill.colour), left + depth * self._step, self._step / 4, top - 0.2, _LINE
                )
            if line.subtree:
                above.append(self._fills.get(line.subtree.site.kit, RARE_KIT))
                self._box(above[-1], start, _SWATCH - 0.4, top + 0.2, _LINE - 0.4)
            _write(
                axes, start + _SWATCH, middle, literal(line.name), INK if line.subtree else _SOFT
            )
            _write(axes, left + self._notes_at, middle, literal(line.note), _SOFT)
            if line.folded:
                self._mix(line.folded, left + self._notes_at, top)
            if line.share is not None:
                bar, reached = left + self._bars_at, _BAR * line.share
                self._box(_REACHED, bar, reached, middle - 0.3, 0.6)
                self._box(_MISSED, bar + reached, _BAR - reached, middle - 0.3, 0.6)
                _write(axes, bar + _BAR + _GAP / 2, middle, chance(line.share), INK)
        for fill, boxes in self._boxes.items():
            axes.add_collection(PolyCollection(boxes, **_style(fill)), autolim=False)

    def _mix(self, kits: Counter[str | None], left: float, top: float) -> None:
        each = (self._bars_at + _BAR - self._notes_at) / kits.total()
        for kit, nodes in kits.most_common():
            self._box(self._fills.get(kit, RARE_KIT), left, nodes * each, top + 0.2, _LINE - 0.4)
            left += nodes * each

    def _box(self, fill: Fill, left: float, width: float, top: float, height: float) -> None:
        right, bottom = left + width, top + height
        corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
        self._boxes.setdefault(fill, []).append(corners)


def _legend(kits: Counter[str | None], fills: dict[str | None, Fill]) -> dict[str, Fill]:
    legend = {f"{literal(kit_name(k))}: {kits[k]:,}": fill for k, fill in fills.items() if kits[k]}
    if rest := sum(nodes for kit, nodes in kits.items() if kit not in fills):
        legend[f"other kits: {rest:,}"] = RARE_KIT
    return legend


def _style(fill: Fill) -> dict[str, Any]:
    hatch = None if fill.stripes is None else _HATCHES[fill.stripes]
    return {"facecolor": fill.colour, "edgecolor": "white", "linewidth": 0, "hatch": hatch}


def _write(axes: Axes, left: float, middle: float, text: str, ink: str) -> None:
    if text:
        axes.text(left, middle + 0.35, text, fontsize=_POINTS, color=ink)
