"""What all pictures share. They use no global state of matplotlib's, and need no screen."""

import io
import os
from pathlib import Path
from typing import IO, Literal

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from bdopt.evaluation.evaluator import Evaluation
from bdopt.io.files import replacing
from bdopt.model.errors import InputError
from bdopt.model.instance import Instance
from bdopt.report.fonts import fit_fonts
from bdopt.report.text import clipped, figure, money, reach_figure

_LONGEST_LABEL = 48
"""A longer one would take over the picture."""


class Picture(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        render(self, image := io.BytesIO(), "png")
        return image.getvalue()


def new_figure(width: float, height: float) -> Figure:
    return Picture(figsize=(width, height), layout="constrained")


def literal(text: str) -> str:
    """Text that matplotlib will neither read as mathematics nor hide from a legend."""
    text = clipped(text, _LONGEST_LABEL)
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def plan_title(instance: Instance, found: Evaluation) -> str:
    cost = money(found.bill.total, instance.currency)
    return (
        f"{literal(instance.name or 'Plan')}: cost {literal(cost)},"
        f" reach {reach_figure(found.reach)} of {figure(instance.tree.total_weight)}"
    )


def plain_log_scale(axes: Axes, which: Literal["x", "y"]) -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_formatter(FuncFormatter(lambda value, _: figure(value, 3)))
    axis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.25)


def render(picture: Figure, target: Path | IO[bytes], form: str) -> None:
    fit_fonts(picture)
    with rc_context({"svg.hashsalt": "bdopt"}):
        picture.savefig(
            target, format=form, dpi=130, metadata={"Date": None} if form == "svg" else None
        )


def saved(picture: Figure, path: str | os.PathLike[str] | None) -> Figure:
    fit_fonts(picture)
    if path is not None:
        if (form := Path(path).suffix.lower()) not in (".png", ".svg"):
            raise InputError(f"{path}: a picture's name ends in .png or .svg")
        with replacing(Path(path)) as temporary:
            render(picture, temporary, form[1:])
    return picture
