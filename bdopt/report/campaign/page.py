"""A report as one HTML file that needs nothing else."""

import base64
import io
from collections.abc import Iterable
from importlib.resources import files

from jinja2 import Environment

from bdopt.report.campaign.forms import Report
from bdopt.report.campaign.plots import Plot
from bdopt.report.drawing import render
from bdopt.report.text import printable


def as_html(report: Report, plots: Iterable[Plot], title: str) -> str:
    """The first screen has the verdict, the first table and the first plot."""
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["printable"] = printable
    template = environment.from_string(
        (files(__package__) / "page.html").read_text(encoding="utf-8")
    )
    images = []
    for plot in plots:
        render(plot.figure, image := io.BytesIO(), "svg")
        images.append((plot.title, plot.note, base64.b64encode(image.getvalue()).decode()))
    return template.render(title=title, report=report, plots=images)
