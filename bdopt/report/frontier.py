"""A frontier as a table, as rows for a spreadsheet, and as JSON."""

from collections.abc import Iterator
from typing import Any

from rich.table import Table

from bdopt.analysis.frontier import Frontier
from bdopt.model.display import typage_text
from bdopt.model.instance import Instance
from bdopt.model.result import RESULT_FORMAT
from bdopt.report.terminal import table
from bdopt.report.text import figure


def as_table(frontier: Frontier) -> Table:
    rows = ([figure(p.cost, 15), figure(p.reach), typage_text(p.volumes)] for p in frontier)
    return table(["cost", "reach", "typage"], rows, left=(2,))


def as_rows(instance: Instance, frontier: Frontier, plans: bool) -> Iterator[list[object]]:
    types = [equipment.id for equipment in instance.types]
    nodes = [name for names in instance.tree.names.values() for name in names] if plans else []
    yield [
        "cost",
        "reach",
        *(f"volume of {name}" for name in types),
        *(f"kit of {name}" for name in nodes),
    ]
    for point in frontier:
        plan = point.assignment if plans else {}
        volumes = [point.volumes.get(name, 0) for name in types]
        yield [point.evaluation.bill.total, point.reach, *volumes, *(plan[name] for name in nodes)]


def as_document(frontier: Frontier, plans: bool) -> dict[str, Any]:
    points = [
        {"cost": p.cost, "reach": p.reach, "volumes": p.volumes}
        | ({"assignment": p.assignment} if plans else {})
        for p in frontier
    ]
    return {"format": RESULT_FORMAT, **vars(frontier), "points": points}
