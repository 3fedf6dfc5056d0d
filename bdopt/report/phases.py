"""Phases, at a terminal and as the cells that the page shows too."""

from rich.console import Console
from rich.text import Text

from bdopt.model.instance import Instance
from bdopt.model.phases import MEANING, Phases, Work
from bdopt.model.result import Result, Status
from bdopt.report.plan import show_status
from bdopt.report.terminal import badge, plain, table
from bdopt.report.text import NOTHING, chance, counted, figure, kit_name, listed, money

ALONE = (
    "'That money alone' is the best plan for the budgets so far, if no phase were to follow; where"
    " it was not proved in time, the range in which it lies."
)
_MOST_LISTED_SITES = 30
"""For each kit of a phase, which keeps it to a few lines. The saved forms list all."""


def show_phases(out: Console, instance: Instance, phases: Phases) -> None:
    weight = instance.tree.total_weight
    show_status(out, phases[-1])
    out.print()
    out.print(plain(MEANING), soft_wrap=True)
    rows: list[list[str | Text]] = [["today", *[""] * 4, reached(phases.today.reach, weight)]]
    rows += [
        [
            *(str(work.number), badge(work.result.status), figure(work.budget)),
            *(figure(work.spent), figure(work.result.cost, 15)),
            *(reached(work.result.reach, weight), reached_alone(work.alone, weight)),
        ]
        for work in phases.work
    ]
    out.print()
    headers = ["phase", "status", "budget", "spent", "cost so far", "reach", "that money alone"]
    out.print(table(headers, rows, left=(0, 1)))
    out.print(plain(ALONE, "dim"), soft_wrap=True)
    for work in phases.work:
        out.print()
        _show_work(out, work, instance.currency)


def reached(reach: float | None, weight: float) -> str:
    if reach is None:
        return NOTHING
    return figure(reach, 7) + (f" ({chance(reach / weight)})" if weight else "")


def reached_alone(alone: Result, weight: float) -> str:
    if alone.reach is None:
        return "no plan" if alone.status == Status.INFEASIBLE else "not known"
    if alone.status == Status.OPTIMAL:
        return reached(alone.reach, weight)
    if alone.bound is None or not weight:
        return f"at least {reached(alone.reach, weight)}"
    return f"{chance(alone.reach / weight)} to {chance(min(1.0, alone.bound / weight))}"


def sites_by_kit(work: Work) -> dict[str | None, list[str]]:
    by_kit: dict[str | None, list[str]] = {}
    for name in work.sites:
        by_kit.setdefault(work.result.sites[name].kit, []).append(name)
    return by_kit


def _show_work(out: Console, work: Work, currency: str | None) -> None:
    title = plain(f"Phase {work.number}", "bold")
    if work.result.assignment is None:
        out.print(title, plain(f"changes nothing. {work.result.message}"), soft_wrap=True)
        return
    summary = f"changes {counted(len(work.sites), 'site')}, for {money(work.spent, currency)}"
    out.print(title, plain(summary))
    rows = [
        [name, figure(order.units), figure(order.setup), figure(order.amount)]
        for name, order in work.order.items()
    ]
    if rows:
        out.print(table(["order", "units", "set-up", "amount with it"], rows))
    for kit, names in sites_by_kit(work).items():
        sites = listed(names, _MOST_LISTED_SITES)
        out.print(plain(f"{kit_name(kit)}:", "bold"), plain(sites), soft_wrap=True)
