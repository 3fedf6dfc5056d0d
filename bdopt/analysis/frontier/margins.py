"""What a little more or less money buys."""

from dataclasses import replace
from decimal import Decimal, localcontext
from typing import NamedTuple

from bdopt.evaluation.evaluator import Evaluation
from bdopt.model.fields import EXACT
from bdopt.model.question import Question
from bdopt.model.result import Result, Status
from bdopt.runtime.clock import Clock
from bdopt.solving.audit import beats
from bdopt.solving.job import Job
from bdopt.solving.registry import select
from bdopt.solving.runner import Runner

_PERCENTS = (-10, -5, 0, 5, 10)
"""What a budget is commonly cut or raised by."""
_NOTICEABLE = 1e-4
"""The share of the reach that a better plan must add to be worth naming."""


class Margin(NamedTuple):
    percent: int | None
    """From the budget, or else from the plan's cost. `None` for the cheapest better plan."""
    result: Result


def unrestricted(job: Job, found: Evaluation, clock: Clock) -> list[Margin]:
    """For a plan that was chosen under restrictions, which no other solve here would keep."""
    budget = found.bill.total if job.question.budget is None else job.question.budget
    free = replace(job, question=Question(budget=budget))
    return [Margin(0, Runner().run(select("auto"), free, clock).result)]


def margins(job: Job, found: Evaluation, clock: Clock) -> list[Margin]:
    """The best plans for budgets around a plan's, cheapest first.

    If the job has a budget, the plan is taken to be its answer; else its own cost is asked too.
    """
    budget, auto = job.question.budget, select("auto")
    base = found.bill.total if budget is None else budget
    percents = [percent for percent in _PERCENTS if (base if percent else budget is None)]
    steps: list[Margin] = []
    start, reach = None, found.reach
    for percent in percents:
        with localcontext(EXACT):
            question = Question(budget=base * (100 + percent) / Decimal(100))
        if found.answers(question) and (start is None or reach <= found.reach):
            start = found.assignment
        step = replace(job, question=question, start=start)
        share = clock.shortened(clock.remaining / (len(percents) - len(steps)))
        steps.append(Margin(percent, result := Runner().run(auto, step, share).result))
        start, reach = result.assignment or start, result.reach or 0.0
    last = steps[-1].result if steps else None
    if not last or (last.status == Status.OPTIMAL and not beats(last.question, reach, found.reach)):
        target = found.reach + _NOTICEABLE * (found.reach or job.instance.tree.total_weight)
        step = replace(job, question=Question(target=target), start=None)
        steps += [Margin(None, Runner().run(auto, step, clock).result)] if target else []
    return steps
