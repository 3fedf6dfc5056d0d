"""What a little more or less money buys."""

from dataclasses import replace
from decimal import Decimal, localcontext
from typing import NamedTuple

from bdopt.evaluation.evaluator import Evaluation
from bdopt.model.fields import EXACT
from bdopt.model.instance import Assignment
from bdopt.model.question import Question
from bdopt.model.result import Result, Status
from bdopt.runtime.clock import Clock
from bdopt.solving.audit import beats
from bdopt.solving.job import Job
from bdopt.solving.registry import select
from bdopt.solving.runner import Runner

_PERCENTS = (-10, -5, 0, 5, 10)
_NOTICEABLE = 1e-4
"""The share of the reach that a better plan must add to be worth naming."""


class Margin(NamedTuple):
    percent: int | None
    """Below the plan's cost, or above the budget. `None` for the cheapest plan that is better."""
    result: Result


def margins(job: Job, plan: Assignment, found: Evaluation, clock: Clock) -> list[Margin]:
    """The best plans for budgets around a plan's, cheapest first.

    If the job has a budget, the plan is taken to be its answer; else its own cost is asked too.
    """
    cost, budget, auto = found.bill.total, job.question.budget, select("auto")
    percents = [p for p in _PERCENTS if (cost if p < 0 else budget or cost)] or [0]
    percents = [percent for percent in percents if percent or budget is None]
    steps: list[Margin] = []
    start, reach = None, found.reach
    for percent in percents:
        with localcontext(EXACT):
            money = ((budget or cost) if percent > 0 else cost) * (100 + percent) / Decimal(100)
        if percent >= 0 and not found.violations and (start is None or reach <= found.reach):
            start = plan
        step = replace(job, question=Question(budget=money), start=start)
        share = clock.shortened(clock.remaining / (len(percents) - len(steps)))
        steps.append(Margin(percent, result := Runner().run(auto, step, share).result))
        start, reach = result.assignment or start, result.reach or 0.0
    last = steps[-1].result if steps else None
    if not last or (last.status == Status.OPTIMAL and not beats(last.question, reach, found.reach)):
        target = found.reach + _NOTICEABLE * (found.reach or job.instance.tree.total_weight)
        step = replace(job, question=Question(target=target), start=None)
        steps += [Margin(None, Runner().run(auto, step, clock).result)] if target else []
    return steps
