"""The rows of the page's tables."""

import re
from bisect import bisect_right
from collections import Counter
from decimal import Decimal, localcontext
from itertools import pairwise
from typing import NamedTuple

from bdopt.analysis.frontier.margins import Margin
from bdopt.evaluation.evaluator import Evaluation
from bdopt.model.details import Change, Site
from bdopt.model.fields import EXACT
from bdopt.model.instance import Assignment, Instance
from bdopt.model.result import Result, Status
from bdopt.report.alternatives import typage_change
from bdopt.report.text import counted, percent, signed

_BANDS = {
    "never": 0.0,
    "under 50%": 1e-300,
    "50 to 90%": 0.5,
    "90 to 99%": 0.9,
    "99% or more": 0.99,
}
_MOST_JOBS = 600
_MOST_NAME_CHARACTERS = 150_000
_CHANGE_ORDER = (
    Change.NEW,
    Change.UPGRADED,
    Change.REPLACED,
    Change.REMOVED,
    Change.KEPT,
    Change.EMPTY,
)


class Tier(NamedTuple):
    number: int
    first: int
    last: int
    price: Decimal
    amount: Decimal


def order_list(instance: Instance, found: Evaluation) -> dict[str, list[Tier]]:
    order = {}
    with localcontext(EXACT):
        for equipment in (e for e in instance.types if e.id in found.volumes):
            volume = found.volumes[equipment.id]
            ends = [0, *(min(step.above, volume) for step in equipment.discounts), volume]
            prices = [equipment.unit_cost, *(step.unit_cost for step in equipment.discounts)]
            order[equipment.id] = [
                Tier(index + 1, above + 1, last, prices[index], (last - above) * prices[index])
                for index, (above, last) in enumerate(pairwise(ends))
                if last > above
            ]
    return order


class MarginRow(NamedTuple):
    label: str
    budget: Decimal | None
    cost: float | None
    reach: float | None
    change: str
    note: str
    is_open: bool = False
    """A better plan may exist for this budget."""
    is_own: bool = False


def margin_rows(
    plan: Assignment,
    found: Evaluation,
    result: Result | None,
    margins: list[Margin],
) -> list[MarginRow]:
    budget = result.question.budget if result else None
    rows = [MarginRow("This plan", budget, found.cost, found.reach, "", "", is_own=True)]
    for step, other in margins:
        label = "The same money" if step == 0 else "The next better plan"
        if step:
            more = "above the budget" if budget else "more"
            label = f"{abs(step)}% {more if step > 0 else 'less'}"
        change = "" if other.reach is None else signed(round(other.reach - found.reach, 12), 4)
        note = _note(other, plan, found)
        if step != 0 or change != "0" or other.cost != found.cost:
            money = other.question.budget
            is_open = money is not None and other.status == Status.FEASIBLE
            row = MarginRow(label, money, other.cost, other.reach, change, note, is_open)
            rows.insert(len(rows) - 1 if (step or 0) < 0 else len(rows), row)
    return rows


def _note(other: Result, plan: Assignment, found: Evaluation) -> str:
    if other.status == Status.INFEASIBLE:
        is_too_dear = other.question.target is None
        return "No plan is this cheap." if is_too_dear else "No money buys noticeably more."
    if other.assignment is None:
        return "Not worked out in time." if other.status == Status.UNKNOWN else other.message
    moved = sum(kit != plan[node] for node, kit in other.assignment.items())
    parts = [f"Another kit at {counted(moved, 'site')}" if moved else "The same plan"]
    parts.append(typage_change(found.volumes, other.volumes or {}))
    if other.status != Status.OPTIMAL:
        parts.append(f"up to {percent(other.gap)} from the best" if other.gap else "not proved")
    return "; ".join(filter(None, parts)) + "."


def bands(found: Evaluation) -> dict[str, int]:
    """How many terminals are reached how surely."""
    names, floors, counts = list(_BANDS), list(_BANDS.values()), Counter[str]()
    for terminal in found.terminals:
        counts[names[bisect_right(floors, terminal.probability * (1 + 1e-12)) - 1]] += (
            terminal.copies
        )
    return {name: counts[name] for name in names}


class Job(NamedTuple):
    """The sites that get the same work done."""

    site: Site
    sites: int
    names: list[str]
    """Fewer than the sites, where the page has no room for more."""


def jobs(found: Evaluation) -> list[Job]:
    groups: dict[tuple[str | None, str | None], list[str]] = {}
    for name in sorted(found.sites, key=_in_reading_order):
        site = found.sites[name]
        groups.setdefault((site.installed, site.kit), []).append(name)
    ranked = sorted(
        groups.values(), key=lambda g: (_CHANGE_ORDER.index(found.sites[g[0]].change), -len(g))
    )[:_MOST_JOBS]
    share = min(1.0, _MOST_NAME_CHARACTERS / sum(len(name) + 12 for name in found.sites))
    return [Job(found.sites[g[0]], len(g), g[: max(1, int(share * len(g)))]) for g in ranked]


def _in_reading_order(name: str) -> str:
    """So that a site can be looked up on paper: s9 comes before s10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())
