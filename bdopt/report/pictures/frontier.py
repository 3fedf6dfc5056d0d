"""The cost-reach frontier, coloured by typage."""

import os
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bdopt.analysis.frontier import FrontierPoint
from bdopt.report.drawing import colour, literal, new_figure, saved

_MOST_NAMED = 9
_OTHER = "#8c8c8c"


def plot_frontier(
    points: Sequence[FrontierPoint], path: str | os.PathLike[str] | None = None
) -> Figure:
    """A ring marks each point at which the typage changes. `path` may name a PNG or SVG file."""
    typages = [tuple(point.volumes) for point in points]
    common = {typage for typage, _ in Counter(typages).most_common(_MOST_NAMED)}
    colours = {
        typage: colour(i)
        for i, typage in enumerate(t for t in dict.fromkeys(typages) if t in common)
    }
    costs, reaches = [point.cost for point in points], [point.reach for point in points]
    changes = [place for place, (before, now) in enumerate(pairwise(typages), 1) if before != now]
    picture = new_figure(9.5, 5.8)
    axes = picture.add_subplot(xlabel="cost", ylabel="reach", title="The most reach for the money")
    axes.step(costs, reaches, where="post", color="#b0b7c0", linewidth=1, zorder=1)
    axes.scatter(costs, reaches, 14, [colours.get(typage, _OTHER) for typage in typages], zorder=2)
    axes.scatter(
        [costs[p] for p in changes],
        [reaches[p] for p in changes],
        70,
        facecolors="none",
        edgecolors="black",
        linewidths=0.7,
    )
    axes.grid(alpha=0.25)
    legend = [
        (literal(" + ".join(typage) or "no type"), {"color": fill})
        for typage, fill in colours.items()
    ]
    legend += [("other typages", {"color": _OTHER})] if len(set(typages)) > len(colours) else []
    legend += (
        [("the typage changes", {"color": "black", "fillstyle": "none", "markersize": 9})]
        if changes
        else []
    )
    handles = [Line2D([], [], marker="o", linestyle="", **style) for _, style in legend]
    picture.legend(
        handles, [name for name, _ in legend], loc="outside lower center", ncols=2, frameon=False
    )
    return saved(picture, path)
