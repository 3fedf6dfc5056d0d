"""A campaign as one HTML file that needs nothing else."""

import base64
import io
from importlib.resources import files

from jinja2 import Environment

from bdopt.lab.campaign.results import Campaign
from bdopt.report.campaign.plots import all_plots
from bdopt.report.campaign.tables import all_tables
from bdopt.report.drawing import render
from bdopt.report.text import printable


def as_html(campaign: Campaign, title: str) -> str:
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["printable"] = printable
    template = environment.from_string(
        (files(__package__) / "page.html").read_text(encoding="utf-8")
    )
    plots = []
    for plot in all_plots(campaign):
        render(plot.figure, image := io.BytesIO(), "svg")
        plots.append((plot.title, plot.note, base64.b64encode(image.getvalue()).decode()))
    setups = {
        "Hardware": {
            "{processor}, {cores} cores, {memory_gb} GB, {system}".format(**run["hardware"])
            for run in campaign.runs
        },
        "Limits": {
            "{seconds:g} s, {threads} thread(s), gap {gap:g}".format(**run["limits"])
            for run in campaign.runs
        },
        "Versions": {
            f"{name} {version}"
            for run in campaign.runs
            for name, version in run["versions"].items()
        },
    }
    return template.render(
        title=title, campaign=campaign, tables=all_tables(campaign), plots=plots, setups=setups
    )
