"""Each type's production cost against its volume, with the plan's volume marked."""

import os

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bdopt.evaluation.cost import type_bill
from bdopt.evaluation.evaluator import evaluate
from bdopt.model.errors import InputError
from bdopt.model.instance import Instance, Plan
from bdopt.report.colours import colour
from bdopt.report.drawing import literal, new_figure, saved
from bdopt.report.text import figure

_MOST_PANELS = 24
"""Six rows of four, which can still be read on one sheet."""


def plot_costs(
    instance: Instance,
    assignment: Plan,
    path: str | os.PathLike[str] | None = None,
) -> Figure:
    """Used types come first, and unused ones are grey. `path` may name a PNG or SVG file."""
    if not instance.types:
        raise InputError("the instance has no equipment types, so there are no cost curves to draw")
    used = evaluate(instance, assignment).bill.types
    shown = sorted(instance.types, key=lambda equipment: equipment.id not in used)[:_MOST_PANELS]
    columns = min(4, len(shown))
    rows = -(-len(shown) // columns)
    picture = new_figure(max(4.5, 3.1 * columns), 0.7 + 2.4 * rows)
    for place, equipment in enumerate(shown, 1):
        bill, bends = used.get(equipment.id), [step.above for step in equipment.discounts]
        volumes = [0, *bends, int(1.25 * max(bill.volume if bill else 0, *bends, 8))]
        costs = [
            float(equipment.setup + type_bill(equipment, volume).production) for volume in volumes
        ]
        axes = picture.add_subplot(rows, columns, place)
        axes.plot(
            volumes, costs, ".-", color=colour(0) if bill else "#a0a0a0", markevery=slice(0, -1)
        )
        outcome = "not used"
        if bill:
            total = bill.setup + bill.production
            axes.vlines(bill.volume, 0, float(total), colour(1), "dotted")
            axes.plot(bill.volume, float(total), "o", color=colour(1))
            outcome = f"{bill.volume:,} made for {figure(total)}"
        axes.set_title(f"{literal(equipment.id)}\n{outcome}", fontsize=10)
        axes.set_ylim(bottom=0)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.grid(alpha=0.25)
    left_out = len(instance.types) - len(shown)
    picture.supxlabel(
        "units made" + (f" ({left_out} more types are not shown)" if left_out else ""), fontsize=10
    )
    picture.supylabel("set-up and production cost", fontsize=10)
    return saved(picture, path)
