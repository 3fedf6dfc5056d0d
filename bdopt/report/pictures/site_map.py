"""The sites and links where they are, with no map beneath them."""

import math
import os
from itertools import permutations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from bdopt.evaluation.evaluator import evaluate
from bdopt.model.errors import InputError
from bdopt.model.instance import Instance, Plan
from bdopt.model.phases import Phases
from bdopt.report.colours import INK
from bdopt.report.drawing import Picture, literal, plan_title, saved
from bdopt.report.fonts import em_width
from bdopt.report.site_map import Look, Mark, SiteMap, Stroke, has_positions, site_maps
from bdopt.report.text import figure

# Lengths are in points.
_FONT, _MARGIN, _HEAD, _LEGEND = 8.0, 45.0, 24.0, 150.0
_SIDES = 600.0, 1100.0
"""The longer side of a map of few sites, and of many."""
_SPACING = 26.0
"""Between sites, were they spread evenly. The side grows to keep it."""
_LEAST_HEIGHT = 260.0
_AREA_PER_LABEL, _CROWD = 4000.0, 120
"""More labels would hide the links. They thin out where there are more marks than a crowd."""
_LINK_STUB = 14.0
"""A label keeps off the point of each link that is so far from its end."""
_MARKERS = {"dot": "o", "square": "s", "cross": "X"}


def plot_map(instance: Instance, plan: Plan, path: str | os.PathLike[str] | None = None) -> Figure:
    """Kits and chances, and below them the phases if the plan has any. PNG or SVG."""
    found, tree = evaluate(instance, plan), instance.tree
    check_has_positions(instance)
    maps = list(site_maps(tree, found, plan if isinstance(plan, Phases) else None).values())
    sheet = _Sheet(maps[0].marks)
    title = plan_title(instance, found)
    width = max(sheet.width + _LEGEND, 1.4 * _FONT * em_width(title) + _MARGIN)
    height = _HEAD + len(maps) * sheet.height
    picture = Picture(figsize=(width / 72, height / 72))
    picture.text(_FONT / width, 1 - _HEAD / 2 / height, title, fontsize=1.4 * _FONT, color=INK)
    for below, site_map in enumerate(reversed(maps)):
        place = (0, below * sheet.height / height, 1, sheet.height / height)
        axes = picture.add_axes(place, xlim=(0, width), ylim=(0, sheet.height))
        axes.set_axis_off()
        sheet.draw(axes, site_map)
    return saved(picture, path)


def check_has_positions(instance: Instance) -> None:
    if not has_positions(instance.tree):
        raise InputError("a map needs positions; give the nodes lat and lon, or x and y")


class _Sheet:
    """The marks' places in points, from the lower left."""

    def __init__(self, marks: list[Mark]) -> None:
        xs, ys = [mark.x for mark in marks], [mark.y for mark in marks]
        spans = max(xs) - min(xs), max(ys) - min(ys)
        side = min(max(_SPACING * math.sqrt(len(marks)), _SIDES[0]), _SIDES[1])
        self._per_km = side / (max(spans) or 1)
        self.width = max(spans[0] * self._per_km, _LEAST_HEIGHT) + 2 * _MARGIN
        self.height = max(spans[1] * self._per_km + 2 * _MARGIN, _LEAST_HEIGHT)
        self._middle = (max(xs) + min(xs)) / 2, (max(ys) + min(ys)) / 2
        self._unit = min(4.5, math.sqrt(self.width * self.height / len(marks)) / 7)

    def draw(self, axes: Axes, site_map: SiteMap) -> None:
        marks = site_map.marks
        links = [(marks[mark.above], mark) for mark in marks if mark.above is not None]
        strokes = [start.look.ring for start, _ in links]
        lines = LineCollection(
            [[self._at(start), self._at(end)] for start, end in links],
            colors=[stroke.colour for stroke in strokes],
            linewidths=[self._thickness(stroke) for stroke in strokes],
            linestyles=[(0, stroke.dashes or None) for stroke in strokes] or "solid",
            zorder=1,
        )
        axes.add_collection(lines, autolim=False)
        for shape, marker in _MARKERS.items():
            own = sorted((m for m in marks if m.look.shape == shape), key=lambda m: -m.radius)
            axes.scatter(
                [self._at(mark)[0] for mark in own],
                [self._at(mark)[1] for mark in own],
                [(2 * self._radius(mark)) ** 2 for mark in own],
                marker=marker,
                facecolors=[mark.look.fill for mark in own],
                edgecolors=["white" if shape == "cross" else m.look.ring.colour for m in own],
                linewidths=[0.3 if shape == "cross" else self._rim(mark) for mark in own],
                zorder=2,
            )
        self._label(axes, marks)
        self._scale_bar(axes, site_map.left_out)
        _legend(axes, site_map, self.width)

    def _at(self, mark: Mark) -> tuple[float, float]:
        return (
            self.width / 2 + (mark.x - self._middle[0]) * self._per_km,
            self.height / 2 + (mark.y - self._middle[1]) * self._per_km,
        )

    def _radius(self, mark: Mark) -> float:
        return self._unit * (max(mark.radius, 0.9) if mark.look.shape == "cross" else mark.radius)

    def _thickness(self, stroke: Stroke) -> float:
        return stroke.width * max(0.9, self._unit / 3)

    def _rim(self, mark: Mark) -> float:
        """A small mark must still show its fill."""
        return min(self._thickness(mark.look.ring), self._radius(mark) / 2.5)

    def _label(self, axes: Axes, marks: list[Mark]) -> None:
        """Each goes to the first side of its mark where it covers no label and fewest marks."""
        spots = [Bbox([self._at(mark)] * 2).padded(self._radius(mark)) for mark in marks]
        stubs = [
            self._stub(*ends)
            for mark in marks
            if mark.above is not None
            for ends in permutations([mark, marks[mark.above]])
        ]
        obstacles, taken = np.array([box.extents for box in spots + stubs]), np.empty((0, 4))
        most = self.width * self.height / _AREA_PER_LABEL / max(1, math.sqrt(len(marks) / _CROWD))
        for mark, spot in zip(marks, spots, strict=True):
            if len(taken) >= most:
                break
            text = literal(mark.label)
            (x, y), width = self._at(mark), 0.9 * _FONT * em_width(text)
            corners = [(spot.x1 + 2, y - _FONT / 2), (spot.x0 - 2 - width, y - _FONT / 2)]
            corners += [(x - width / 2, spot.y1 + 1), (x - width / 2, spot.y0 - 1 - _FONT)]
            boxes = [Bbox.from_bounds(*corner, width, _FONT) for corner in corners]
            free = [b for b in boxes if 0 < b.x0 < self.width - width and not _overlaps(b, taken)]
            if free:
                box = min(free, key=lambda box: _overlaps(box, obstacles))
                taken = np.vstack([taken, box.padded(2).extents])
                side = boxes.index(box)
                _write(axes, (box.x0, box.x1, x, x)[side], box.y0, text, side)

    def _stub(self, start: Mark, end: Mark) -> Bbox:
        (x, y), (end_x, end_y) = self._at(start), self._at(end)
        share = _LINK_STUB / max(_LINK_STUB, math.hypot(end_x - x, end_y - y))
        return Bbox([(x + share * (end_x - x), y + share * (end_y - y))] * 2).padded(1)

    def _scale_bar(self, axes: Axes, left_out: int) -> None:
        most = self.width / 5 / self._per_km
        power = 10.0 ** math.floor(math.log10(most))
        km = max(step * power for step in (1, 2, 5) if step * power <= most * 1.001)
        end = _FONT + km * self._per_km
        axes.plot([_FONT, end], [1.5 * _FONT] * 2, color=INK, linewidth=1, marker="|")
        rest = f"    Not drawn: {left_out:,} nodes" if left_out else ""
        _write(axes, end + _FONT / 2, _FONT, f"{figure(km, 3)} km{rest}", 0)


def _overlaps(box: Bbox, extents: NDArray[np.float64]) -> int:
    return int(((extents[:, :2] < box.max) & (extents[:, 2:] > box.min)).all(axis=1).sum())


def _write(axes: Axes, x: float, bottom: float, text: str, side: int) -> None:
    halo = [withStroke(linewidth=2, foreground="white")]
    align = ("left", "right", "center", "center")[side]
    y = bottom + 0.15 * _FONT
    axes.text(x, y, text, fontsize=_FONT, color=INK, ha=align, path_effects=halo, zorder=3)


def _legend(axes: Axes, site_map: SiteMap, left: float) -> None:
    handles: list[Artist] = []
    labels: list[str] = []
    for heading, keys in site_map.keys.items():
        handles += [Line2D([], [], linestyle=""), *map(_handle, keys.values())]
        labels += [heading, *map(literal, keys)]
    legend = axes.legend(
        handles,
        labels,
        loc="upper left",
        bbox_to_anchor=(left, axes.get_ylim()[1]),
        bbox_transform=axes.transData,
        frameon=False,
        fontsize=_FONT,
    )
    for text in legend.get_texts():
        text.set_fontweight("bold" if text.get_text() in site_map.keys else "normal")


def _handle(key: Look | Stroke) -> Artist:
    if isinstance(key, Stroke):
        return Line2D([], [], color=key.colour, linewidth=2 * key.width, linestyle=(0, key.dashes))
    edge = "white" if key.shape == "cross" else key.ring.colour
    return Line2D([], [], ls="", marker=_MARKERS[key.shape], mfc=key.fill, mec=edge, mew=0.5, ms=7)
