"""A frontier as a table, as rows for a spreadsheet, and as JSON."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import Any

from bdopt.analysis.frontier.frontier import Frontier, FrontierPoint
from bdopt.model.display import typage_text
from bdopt.model.instance import Instance
from bdopt.model.result import RESULT_FORMAT
from bdopt.report.text import figure
from bdopt.runtime.tracing import Limit


def as_lines(frontier: Frontier) -> list[str]:
    """Plain columns, as a drawn table of thousands of rows would take longer than finding them."""
    points = frontier.with_unproved
    columns = {
        "cost": [figure(point.cost, 15) for point in points],
        "reach": [figure(point.reach) for point in points],
    }
    if frontier.ceiling:
        columns["ceiling"] = list(map(figure, _ceilings(points, frontier.ceiling)))
    if frontier.unproved:
        columns["proved"] = ["no" if point in frontier.unproved else "yes" for point in points]
    widths = [max(map(len, [name, *cells])) for name, cells in columns.items()]
    typages = ["typage", *(typage_text(point.volumes) for point in points)]
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return [
        "   ".join([*map(str.rjust, row, widths), typage]).rstrip()
        for row, typage in zip(rows, typages, strict=True)
    ]


def _ceilings(points: list[FrontierPoint], ceiling: list[Limit]) -> Iterator[float]:
    """For each point, the most that a plan may reach which is cheaper than the next point."""
    costs = [limit.cost for limit in ceiling]
    for cost in [*(point.cost for point in points[1:]), math.inf]:
        yield ceiling[min(bisect_left(costs, cost), len(costs) - 1)].reach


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
        yield [point.exact_cost, point.reach, *volumes, *(plan[name] for name in nodes)]


def as_document(frontier: Frontier, plans: bool) -> dict[str, Any]:
    def entry(point: FrontierPoint) -> dict[str, Any]:
        plan = {"assignment": point.assignment} if plans else {}
        return {"cost": point.cost, "reach": point.reach, "volumes": point.volumes, **plan}

    points = {"points": list(map(entry, frontier)), "unproved": list(map(entry, frontier.unproved))}
    facts = {
        key: getattr(frontier, key) for key in ("status", "stop_reason", "message", "is_whole")
    }
    ceiling = [
        {"cost": cost if cost < math.inf else None, "reach": reach}
        for cost, reach in frontier.ceiling
    ]
    return {"format": RESULT_FORMAT, **facts, **points, "ceiling": ceiling}
