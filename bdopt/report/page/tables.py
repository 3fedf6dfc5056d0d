"""The rows of the page's tables."""

import re
from decimal import Decimal
from typing import NamedTuple

from bdopt.analysis.frontier.margins import Margin
from bdopt.evaluation.evaluator import Evaluation
from bdopt.model.details import Change, Site
from bdopt.model.instance import Assignment
from bdopt.model.result import Result, Status
from bdopt.report.alternatives import typage_change
from bdopt.report.colours import BANDS, band_of
from bdopt.report.text import counted, lost_text, percent

_MOST_BATCHES = 600
_MOST_NAME_CHARACTERS = 150_000
"""With the batches, this keeps the list of changes to a few hundred kB."""
_MARKUP_OF_A_NAME = 12
_CHANGE_ORDER = (
    Change.NEW,
    Change.UPGRADED,
    Change.REPLACED,
    Change.REMOVED,
    Change.KEPT,
    Change.EMPTY,
)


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


def margin_rows(found: Evaluation, result: Result | None, margins: list[Margin]) -> list[MarginRow]:
    budget, plan = result.question.budget if result else None, found.assignment
    rows = [MarginRow("This plan", budget, found.cost, found.reach, "", "", is_own=True)]
    for step, other in margins:
        if step:
            label = f"{abs(step)}% {'more' if step > 0 else 'less'}"
        elif found.restrictions:
            label = "Without the restriction"
        else:
            label = "The same money" if step == 0 else "The next better plan"
        gain = None if other.reach is None else other.reach - found.reach
        change = "" if gain is None else f"{'+' * (round(gain, 12) > 0)}{lost_text(gain)}"
        if step != 0 or change != "0" or other.cost != found.cost or found.restrictions:
            money, note = other.question.budget, _note(other, plan, found)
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
    counts = dict.fromkeys((band.name for band in BANDS), 0)
    for terminal in found.terminals:
        counts[band_of(terminal.probability).name] += terminal.copies
    return counts


class Batch(NamedTuple):
    """The sites that get the same work done."""

    site: Site
    sites: int
    names: list[str]
    """Fewer than the sites, where the page has no room for more."""


def batches(found: Evaluation) -> list[Batch]:
    groups: dict[tuple[str | None, str | None], list[str]] = {}
    for name in sorted(found.sites, key=_in_reading_order):
        site = found.sites[name]
        groups.setdefault((site.installed, site.kit), []).append(name)
    ranked = sorted(
        groups.values(), key=lambda g: (_CHANGE_ORDER.index(found.sites[g[0]].change), -len(g))
    )[:_MOST_BATCHES]
    share = min(
        1.0, _MOST_NAME_CHARACTERS / sum(len(name) + _MARKUP_OF_A_NAME for name in found.sites)
    )
    return [Batch(found.sites[g[0]], len(g), g[: max(1, int(share * len(g)))]) for g in ranked]


def _in_reading_order(name: str) -> str:
    """So that a site can be looked up on paper: s9 comes before s10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())
