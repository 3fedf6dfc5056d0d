"""The cost-reach frontier, coloured by typage."""

import math
import os
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bdopt.analysis.frontier.frontier import Frontier, FrontierPoint
from bdopt.report.colours import colour
from bdopt.report.drawing import literal, new_figure, saved
from bdopt.report.text import figure
from bdopt.runtime.tracing import Limit

_MOST_NAMED = 9
"""As many typages as there are colours that stay apart."""
_OTHER = "#8c8c8c"
_CURVE = "#b0b7c0"
_BAND = "#d5e3f0"


def plot_frontier(
    points: Sequence[FrontierPoint],
    path: str | os.PathLike[str] | None = None,
    *,
    budget: float | None = None,
) -> Figure:
    """A whole frontier as steps, or samples with the band in which the true curve lies.

    `path` may name a PNG or SVG file. `budget` is marked; it defaults to the frontier's own.
    """
    known = points if isinstance(points, Frontier) else None
    is_whole = known is not None and known.is_whole
    budget = known.budget if budget is None and known is not None else budget
    unproved = [] if known is None else known.unproved
    points = sorted([*points, *unproved], key=lambda point: point.cost)
    typages = [tuple(point.volumes) for point in points]
    common = {typage for typage, _ in Counter(typages).most_common(_MOST_NAMED)}
    colours = {
        typage: colour(i)
        for i, typage in enumerate(t for t in dict.fromkeys(typages) if t in common)
    }
    costs, reaches = [point.cost for point in points], [point.reach for point in points]
    picture = new_figure(9.5, 5.8)
    axes = picture.add_subplot(xlabel="cost", ylabel="reach", title="The most reach for the money")
    fills = [colours.get(typage, _OTHER) for typage in typages]
    faces = ["white" if p in unproved else fill for p, fill in zip(points, fills, strict=True)]
    axes.scatter(costs, reaches, 14 if is_whole else 30, faces, edgecolors=fills, zorder=2)
    axes.grid(alpha=0.25)
    legend = [(literal(" + ".join(t) or "no type"), _dot(fill)) for t, fill in colours.items()]
    if len(set(typages)) > len(colours):
        legend.append(("other typages", _dot(_OTHER)))
    if unproved:
        legend.append(("hollow: a plan that is not proved best", _dot(_OTHER, "white")))
    last = max([*costs, budget or 0])
    if is_whole:
        axes.step(costs, reaches, where="post", color=_CURVE, lw=1, zorder=1)
        changes = [points[at] for at, (old, new) in enumerate(pairwise(typages), 1) if old != new]
        rings = [point.cost for point in changes], [point.reach for point in changes]
        marks = axes.scatter(*rings, 70, facecolors="none", edgecolors="black", linewidths=0.7)
        legend += [("the typage changes", marks)] if changes else []
    else:
        ceiling = (known is not None and known.ceiling) or list(map(Limit, costs, reaches))
        legend.append(
            ("the true frontier lies in here", _band(axes, costs, reaches, ceiling, last))
        )
    if budget is not None:
        line = axes.axvline(float(budget), color="black", linestyle="--", linewidth=1)
        legend.append((f"budget {figure(budget)}", line))
    names, handles = [name for name, _ in legend], [handle for _, handle in legend]
    picture.legend(handles, names, loc="outside lower center", ncols=2, frameon=False)
    return saved(picture, path)


def _dot(fill: Any, face: Any = None) -> Artist:
    return Line2D([], [], marker="o", linestyle="", color=fill, markerfacecolor=face or fill)


def _band(
    axes: Axes, costs: list[float], reaches: list[float], ceiling: list[Limit], last: float
) -> Artist:
    """From the best point within each cost up to the ceiling. Both change only at these ends."""
    marks = [*costs, *(cost for cost, _ in ceiling if cost < math.inf)]
    ends = np.unique([*marks, last])
    ends = ends[ends <= (ceiling[-1].cost if ceiling else 0)]
    floor = np.append(0.0, reaches)[np.searchsorted(costs, ends[:-1], "right")]
    roof = np.array([reach for _, reach in ceiling])
    roof = roof[np.searchsorted([cost for cost, _ in ceiling], ends[1:])]
    corners = np.repeat(ends, 2)[1:-1]
    return axes.fill_between(
        corners, np.repeat(floor, 2), np.repeat(roof, 2), color=_BAND, zorder=0
    )
