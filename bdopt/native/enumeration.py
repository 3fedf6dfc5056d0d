"""`enumerate`: every plan through the evaluator. The reference on small instances."""

import math
from itertools import product

from bdopt.evaluation.evaluator import Evaluator
from bdopt.model.errors import Unsupported
from bdopt.runtime.method import Outcome, Task

MOST_PLANS = 200_000
"""The evaluator takes up to about a minute for so many."""


def solve(task: Task) -> Outcome:
    tree, question = task.instance.tree, task.question
    digits = sum(tree.copies[row] * math.log10(len(tree.choices(row))) for row in tree.controls)
    if digits > math.log10(MOST_PLANS):
        raise Unsupported(f"about 10^{digits:.1f} plans exist, and it tries at most {MOST_PLANS:,}")
    evaluator = Evaluator(task.instance)
    by_row = [product(tree.choices(row), repeat=tree.copies[row]) for row in tree.controls]
    task.report_built(plans=round(10**digits))
    best = None
    for kits in product(*by_row):
        task.clock.check()
        plan = dict(zip(tree.controls, map(list, kits), strict=True))
        if question.budget is not None and evaluator.accountant.bill(plan).total > question.budget:
            continue
        found = evaluator.by_row(plan)
        cheapness = found.bill.total.copy_negate()
        merit = (found.reach, cheapness) if question.sense > 0 else (cheapness, found.reach)
        if found.answers(question) and (best is None or merit > best):
            best = merit
            assignment = {
                name: kit
                for row in plan
                for name, kit in zip(tree.names[row], plan[row], strict=True)
            }
            task.report_plan(assignment, found.objective(question))
    if task.best.objective is not None:
        task.report_bound(task.best.objective)
    return task.proved()
