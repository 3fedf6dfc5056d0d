"""A plan and a result, for a person at a terminal."""

from collections import Counter
from collections.abc import Iterator, Mapping

from rich.console import Console
from rich.text import Text

from bdopt.model.instance import Instance
from bdopt.model.result import Result
from bdopt.model.tree import Tree
from bdopt.report.terminal import badge, plain, table
from bdopt.report.text import counted, figure, percent
from bdopt.verify.evaluator import Evaluation, evaluate

_MOST_LISTED_NODES = 40
_MOST_LISTED_LEVELS = 15
_MOST_LISTED_KITS = 8
_NO_KIT = "(no kit)"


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
        show_plan(out, instance, result.assignment, evaluate(instance, result.assignment))


def show_plan(
    out: Console, instance: Instance, plan: Mapping[str, str | None], found: Evaluation
) -> None:
    bill, weight = found.bill, instance.tree.total_weight
    share = f" ({percent(found.reach / weight)})" if weight else ""
    out.print(plain("Reach ", "bold"), f"{figure(found.reach)} of {figure(weight)}{share}")
    out.print(
        plain("Cost  ", "bold"),
        f"{figure(bill.total)} = set-up {figure(bill.setup)} + production {figure(bill.production)}"
        f" + operation {figure(bill.operation)}",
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
    show_kits(out, instance.tree, plan)


def show_kits(out: Console, tree: Tree, plan: Mapping[str, str | None]) -> None:
    if len(plan) <= _MOST_LISTED_NODES:
        out.print(table(["node", "kit"], _by_node(tree, plan), left=(0, 1)))
        return
    out.print(table(["level", "nodes", "kits"], _by_level(tree, plan), left=(0, 2)))
    out.print(plain("--json lists every node.", "dim"))


def _by_node(tree: Tree, plan: Mapping[str, str | None]) -> Iterator[list[str]]:
    pending = [(0, 0, 0)]
    while pending:
        row, copy, depth = pending.pop()
        name = tree.names[row][copy]
        yield ["  " * min(depth, 10) + name, plan[name] or _NO_KIT]
        pending += [
            (child, child_copy, depth + 1)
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
        listed = [f"{n:,} x {kit or _NO_KIT}" for kit, n in kits.most_common(_MOST_LISTED_KITS)]
        if len(kits) > len(listed):
            listed.append(f"{len(kits) - len(listed):,} other kits")
        name = f"{level}+" if level == _MOST_LISTED_LEVELS else str(level)
        yield [name, f"{kits.total():,}", ", ".join(listed)]
