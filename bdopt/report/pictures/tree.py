"""The tree coloured by kit, beside each terminal's probability of being reached."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bdopt.model.errors import InputError
from bdopt.model.instance import Instance
from bdopt.model.tree import Tree
from bdopt.report.drawing import COLOURS, colour, literal, new_figure, saved
from bdopt.report.text import figure
from bdopt.verify.evaluator import evaluate
from bdopt.verify.plan import kits_by_row
from bdopt.verify.reach import SignalTracer

_MOST_BOXES = 300_000
_LABEL_POINTS = 7.5
_NO_KIT, _OTHER_KITS = "#f2f2f2", "#8c8c8c"


class _Box(NamedTuple):
    """A control node, or the terminals of one row under one parent. Each of those is 1 high."""

    row: int
    copy: int
    top: int
    height: int


def plot_tree(
    instance: Instance,
    assignment: Mapping[str, str | None],
    path: str | os.PathLike[str] | None = None,
) -> Figure:
    """Each control node is a box that spans its descendants. `path` may name a PNG or SVG file."""
    tree, found = instance.tree, evaluate(instance, assignment)
    plan = kits_by_row(tree, assignment)
    chances = SignalTracer(instance).probabilities(plan)
    boxes = list(_boxes(tree))
    lines, levels = boxes[0].height, tree.depths[-1]
    width, height = min(8.5 + 1.2 * levels, 18), min(2.2 + 0.24 * lines, 20)
    picture = new_figure(width, height)
    nodes, bars = picture.subplots(1, 2, sharey=True, width_ratios=[min(levels, 6), 1.8])
    line_points = 72 * (height - 1.4) / lines
    characters = int(
        (width - 4) * min(levels, 6) / (min(levels, 6) + 1.8) / levels * 72 / (0.62 * _LABEL_POINTS)
    )
    used = Counter(kit for kit in assignment.values() if kit)
    common = {kit for kit, _ in used.most_common(COLOURS)}
    colours = {
        kit.id: colour(i) for i, kit in enumerate(k for k in instance.kits if k.id in common)
    }

    controls = [box for box in boxes if tree.children[box.row]]
    kits = [plan[box.row][box.copy] for box in controls]
    corners = [_corners(tree.depths[box.row], 0.96, box, line_points) for box in controls]
    fills = [colours.get(kit, _OTHER_KITS) if kit else _NO_KIT for kit in kits]
    nodes.add_collection(PolyCollection(corners, facecolors=fills, linewidths=0))
    for box, kit in zip(controls, kits, strict=True):
        room = box.height * line_points / _LABEL_POINTS
        parts = [tree.names[box.row][box.copy], kit or "no kit"][: 2 if room >= 2.8 else 1]
        _label(nodes, tree.depths[box.row] + 0.04, box, parts, characters if room >= 1.15 else 0)

    terminals = [box for box in boxes if not tree.children[box.row]]
    shares = [chances[box.row][box.copy] for box in terminals]
    corners = [
        _corners(0, share, box, line_points) for box, share in zip(terminals, shares, strict=True)
    ]
    bars.add_collection(PolyCollection(corners, facecolors="#a9b8c8", linewidths=0))
    for box, share in zip(terminals, shares, strict=True):
        times = f"{tree.count[box.row]:,} x " if tree.count[box.row] > 1 else ""
        text = f"{share:.0%}  {times}{tree.nodes[box.row].id}"
        _label(bars, 0.02, box, [text], 36 if line_points >= 1.15 * _LABEL_POINTS else 0)

    nodes.set(xlim=(0, levels), ylim=(lines, 0), yticks=[], xlabel="level")
    ticks = [
        int(tick) for tick in MaxNLocator(integer=True).tick_values(0, levels) if 0 <= tick < levels
    ]
    nodes.set_xticks([tick + 0.48 for tick in ticks], map(str, ticks))
    bars.set(xlim=(0, 1), xlabel="terminals reached in time")
    bars.xaxis.set_major_formatter(PercentFormatter(1))
    for axes in (nodes, bars):
        axes.spines[["left", "top", "right"]].set_visible(False)
    legend = {f"{literal(kit)} ({used[kit]:,})": fill for kit, fill in colours.items()}
    legend |= (
        {f"{len(used) - len(colours)} other kits": _OTHER_KITS} if len(used) > len(colours) else {}
    )
    legend |= {f"no kit ({kits.count(None):,})": _NO_KIT} if None in kits else {}
    patches = [Patch(facecolor=fill) for fill in legend.values()]
    picture.legend(
        patches,
        list(legend),
        loc="outside right upper",
        title="kit (nodes)",
        frameon=False,
        fontsize=9,
    )
    title = (
        f"cost {figure(found.cost)}, reach {figure(found.reach, 6)} of {figure(tree.total_weight)}"
    )
    nodes.set_title(f"{literal(instance.name or 'Plan')}: {title}", loc="left")
    return saved(picture, path)


def _boxes(tree: Tree) -> Iterator[_Box]:
    heights = [1] * len(tree.nodes)
    for row in reversed(tree.controls):
        heights[row] = sum(
            heights[c] * (tree.count[c] if tree.children[c] else 1) for c in tree.children[row]
        )
    if heights[0] > _MOST_BOXES:
        raise InputError(
            f"the tree has {heights[0]:,} groups of terminals; a picture holds {_MOST_BOXES:,}"
        )
    pending = [_Box(0, 0, 0, heights[0])]
    while pending:
        yield (box := pending.pop())
        top = box.top
        for child in tree.children[box.row]:
            for copy in (
                tree.copies_under(child, box.row, box.copy) if tree.children[child] else [box.copy]
            ):
                pending.append(_Box(child, copy, top, heights[child]))
                top += heights[child]


def _corners(left: float, width: float, box: _Box, line_points: float) -> list[tuple[float, float]]:
    gap = 0.6 / line_points if box.height * line_points > 5 else 0.0
    top, bottom = box.top + gap, box.top + box.height - gap
    return [(left, top), (left + width, top), (left + width, bottom), (left, bottom)]


def _label(axes: Axes, left: float, box: _Box, parts: list[str], characters: int) -> None:
    if characters >= 5:
        lines = [
            part if len(part) <= characters else part[: characters - 1] + "…" for part in parts
        ]
        text = "\n".join(map(literal, lines))
        axes.text(
            left,
            box.top + box.height / 2,
            text,
            va="center",
            fontsize=_LABEL_POINTS,
            in_layout=False,
        )
