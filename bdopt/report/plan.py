"""A plan and a result, for a person at a terminal."""

import heapq
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress

from rich.console import Console
from rich.text import Text

from bdopt.analysis.phases import today
from bdopt.evaluation.evaluator import Evaluation, evaluate
from bdopt.model.details import Change, Site, Terminal
from bdopt.model.display import typage_text
from bdopt.model.errors import InputError
from bdopt.model.instance import Instance
from bdopt.model.result import Result
from bdopt.model.tree import Tree
from bdopt.report.terminal import badge, plain, table
from bdopt.report.text import chance, counted, figure, kit_name, lost_text, money, percent

_MOST_LISTED_NODES = 40
_MOST_LISTED_LEVELS = 15
_MOST_LISTED_KITS = 8
_MOST_LISTED_TERMINALS = 5
"""With these four, any plan takes about a screenful."""


def show_status(out: Console, result: Result) -> None:
    out.print(Text.assemble(badge(result.status), "  ", plain(result.message)), soft_wrap=True)
    facts = [f"{result.method}, {result.seconds.total:.2f} s"]
    if result.bound is not None:
        facts.append(f"bound on the {result.question.objective_name} {figure(result.bound)}")
    if result.gap is not None:
        facts.append(f"gap {percent(result.gap)}")
    out.print(plain("; ".join(facts), "dim"))


def show_result(out: Console, instance: Instance, result: Result) -> None:
    show_status(out, result)
    if result.assignment is not None:
        out.print()
        show_plan(out, instance, result.assignment, evaluate(instance, result))


def show_plan(
    out: Console,
    instance: Instance,
    plan: Mapping[str, str | None],
    found: Evaluation,
    everything: bool = False,
) -> None:
    bill, weight = found.bill, instance.tree.total_weight
    for restriction in found.restrictions:
        out.print(plain(f"This plan was chosen {restriction.text}."), soft_wrap=True)
    out.print(plain("Reach ", "bold"), reach_text(found.reach, weight))
    if any(node.installed for node in instance.nodes):
        with suppress(InputError):  # An installed kit may need a distance that no plan does.
            now = reach_text(today(instance).reach, weight)
            out.print(plain("Today ", "bold"), f"{now}, with what is installed")
    out.print(
        plain("Cost  ", "bold"),
        plain(
            f"{money(bill.total, instance.currency)} = set-up {figure(bill.setup)}"
            f" + production {figure(bill.production)} + operation {figure(bill.operation)}"
        ),
    )
    if instance.types:
        tiers = {equipment.id: len(equipment.discounts) + 1 for equipment in instance.types}
        rows = [
            [
                name,
                figure(item.volume),
                f"{item.tier} of {tiers[name]}",
                figure(item.setup),
                figure(item.production),
            ]
            for name, item in bill.types.items()
        ]
        out.print()
        out.print(plain("Typage", "bold"), f"{len(rows)} of {counted(len(tiers), 'type')}")
        if rows:
            out.print(table(["type", "volume", "tier", "set-up", "production"], rows))
    out.print()
    show_kits(out, instance.tree, plan, found.sites, everything)
    _show_worst_served(out, instance.tree, found.terminals, everything)


def reach_text(reach: float, weight: float) -> str:
    share = f" ({chance(reach / weight)})" if weight else ""
    return f"{figure(reach)} of {figure(weight)}{share}"


def show_violations(out: Console, found: Evaluation, whose: str = "Breaks") -> None:
    for violation in found.violations:
        out.print(plain(f"{whose} {violation}", "red"), soft_wrap=True)


def show_kits(
    out: Console,
    tree: Tree,
    plan: Mapping[str, str | None],
    sites: Mapping[str, Site] | None = None,
    everything: bool = False,
) -> None:
    """Every node of a small tree. Of a large one the levels, and the first `sites` that change."""
    sites = sites or {}
    is_refit = bool(sites) and any(node.installed for node in tree.nodes)
    if is_refit:
        out.print(plain("Sites ", "bold"), change_counts(sites))
    if everything or len(plan) <= _MOST_LISTED_NODES:
        labels = {name: "  " * min(depth, 10) + name for name, depth in _depth_first(tree)}
    else:
        out.print(table(["level", "nodes", "kits"], _by_level(tree, plan), left=(0, 2)))
        changed = [name for name, site in sites.items() if is_refit and site.kit != site.installed]
        if labels := {name: name for name in changed[:_MOST_LISTED_NODES]}:
            out.print()
            out.print(plain(f"{len(labels)} of the {len(changed):,} that change", "bold"))
    columns = {"node": list(labels.values()), "kit": [kit_name(plan[name]) for name in labels]}
    if is_refit:
        columns["change"] = [_change_text(sites[name]) for name in labels]
    if any(site.deliver for site in sites.values()):
        columns["deliver"] = [typage_text(sites[name].deliver) for name in labels]
    if labels:
        out.print(table(list(columns), zip(*columns.values(), strict=True), left=range(4)))
    if len(labels) < len(plan):
        out.print(plain("--json and `bdopt evaluate --all` list every node.", "dim"))


def change_counts(sites: Mapping[str, Site]) -> str:
    counts = Counter(site.change for site in sites.values())
    return ", ".join(f"{counts[change]:,} {change}" for change in Change if counts[change])


def _change_text(site: Site) -> str:
    is_replaced = site.installed not in (None, site.kit)
    return f"{site.change} (was {site.installed})" if is_replaced else str(site.change)


def servers(tree: Tree) -> dict[str, str]:
    """For each site with a weight of its own, the site whose links reach it."""
    return {
        name: tree.names[tree.parent[row]][copy // tree.count[row]]
        for row in tree.residents
        for copy, name in enumerate(tree.names[row] if row else ())
    }


def worst_served(terminals: list[Terminal], most: int) -> tuple[list[Terminal], list[Terminal]]:
    """Those that lose most weight, and those that have the lowest chance."""
    unlikeliest = heapq.nsmallest(most, terminals, key=lambda terminal: terminal.probability)
    return [t for t in terminals[:most] if t.lost], [t for t in unlikeliest if t.probability < 1]


def _show_worst_served(
    out: Console, tree: Tree, terminals: list[Terminal], everything: bool
) -> None:
    losers, unlikeliest = worst_served(terminals, _MOST_LISTED_TERMINALS)
    above = servers(tree)
    rows = [
        [
            *(t.name, above.get(t.name, t.parent), f"{t.copies:,}"),
            *(figure(t.weight), chance(t.probability), lost_text(t.lost)),
        ]
        for t in (terminals if everything else losers)
    ]
    if rows:
        out.print()
        headers = ["worst served", "under", "copies", "weight", "reached", "lost by each"]
        out.print(table(headers, rows, left=(0, 1)))
    if set(unlikeliest) != set(losers):
        chances = ", ".join(f"{t.name} {chance(t.probability)}" for t in unlikeliest)
        out.print(plain("Lowest chance", "bold"), plain(chances), soft_wrap=True)


def _depth_first(tree: Tree) -> Iterator[tuple[str, int]]:
    pending = [(0, 0)]
    while pending:
        row, copy = pending.pop()
        yield tree.names[row][copy], tree.depths[row]
        pending += [
            (child, child_copy)
            for child in reversed(tree.children[row])
            if tree.children[child]
            for child_copy in reversed(tree.copies_under(child, row, copy))
        ]


def _by_level(tree: Tree, plan: Mapping[str, str | None]) -> Iterator[list[str]]:
    levels: dict[int, Counter[str | None]] = {}
    for row in tree.controls:
        level = min(tree.depths[row], _MOST_LISTED_LEVELS)
        levels.setdefault(level, Counter()).update(plan[name] for name in tree.names[row])
    for level, kits in levels.items():
        listed = [f"{n:,} x {kit_name(kit)}" for kit, n in kits.most_common(_MOST_LISTED_KITS)]
        if len(kits) > len(listed):
            listed.append(f"{len(kits) - len(listed):,} other kits")
        name = f"{level}+" if level == _MOST_LISTED_LEVELS else str(level)
        yield [name, f"{kits.total():,}", ", ".join(listed)]
