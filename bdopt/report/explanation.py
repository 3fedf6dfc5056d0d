"""Conflicting constraints, the price of each, or a node's other kits, at a terminal."""

from rich.console import Console
from rich.text import Text

from bdopt.analysis.explain.explain import Explanation
from bdopt.model.result import Status
from bdopt.report.alternatives import AGAINST, against, typage_change
from bdopt.report.plan import show_status
from bdopt.report.terminal import badge, plain, table
from bdopt.report.text import figure, kit_name


def show_explanation(out: Console, explanation: Explanation) -> None:
    result, question = explanation.result, explanation.result.question
    show_status(out, result)
    out.print()
    if explanation.kits:
        _show_kits(out, explanation)
    elif explanation.conflict:
        scope = (
            f"together with the {question}"
            if explanation.conflict_needs_question
            else "at any cost"
        )
        out.print(
            plain(f"These leave no plan {scope}. Without any one of them, the rest do:", "bold")
        )
        for effect in explanation.conflict:
            out.print(plain(f"  {effect.constraint}"), soft_wrap=True)
    elif result.status == Status.INFEASIBLE:
        out.print(
            plain(f"No side constraint is to blame: the {question} is out of reach without them.")
        )
    elif explanation.effects:
        name = question.objective_name
        out.print(
            plain(
                f"With all constraints, the optimal {name} is {figure(result.objective)}.", "bold"
            )
        )
        rows = [[e.constraint, figure(e.without), figure(e.price, 7)] for e in explanation.effects]
        price = "reach lost" if question.sense > 0 else "cost added"
        out.print(table(["constraint", f"{name} without it", price], rows))
    elif result.status == Status.OPTIMAL:
        out.print(plain("The instance has no side constraints."))
    if not explanation.complete and not explanation.kits:
        out.print(
            plain(
                "Some solves ended without a proof, so a conflict may not be minimal and"
                " prices may be missing.",
                "yellow",
            )
        )


def _show_kits(out: Console, explanation: Explanation) -> None:
    best = explanation.result
    named = [(kit_name(kit), result) for kit, result in explanation.kits.items()]
    if best.assignment and all(result is not best for _, result in named):
        named.insert(0, ("(free to differ)", best))
    rows: list[list[str | Text]] = [
        [name, badge(result.status), *against(best, result)] for name, result in named
    ]
    out.print(plain(f"The best plan with each kit at {explanation.node}", "bold"))
    out.print(table(["kit", "status", *AGAINST], rows, left=(0, 1)))
    for name, result in named:
        if result.assignment is None:
            out.print(plain(result.message), soft_wrap=True)
        elif change := typage_change(best.volumes or {}, result.volumes or {}):
            out.print(plain(f"With {name}, the plan {change}."), soft_wrap=True)
