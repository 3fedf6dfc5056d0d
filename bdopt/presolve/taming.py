"""Extreme numbers taken out of a question before a method sees it.

Rounding and tolerances go by the largest number in sight, so one prohibitive price or one vast
weight would hide all the others. A method is given only those that can bear on the answer.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from functools import partial, wraps

from bdopt.model.instance import Instance
from bdopt.model.question import Question
from bdopt.model.result import Status
from bdopt.presolve import dear_prices, heavy_weights
from bdopt.runtime.method import Outcome, Task

Solve = Callable[[Task], Outcome]

_ANY_PLAN_GAP = 0.9
"""It only matters whether any heavy terminal is reached, so the search may end at the first."""

_NOBODY = 0.5
"""A heavy terminal that can be reached at all counts 1, so a bound below this rules all out."""


def tamed(solve: Solve) -> Solve:
    """Decorates a method's function. An ordinary task goes straight through.

    For any other, the function may be called several times, each with a task of its own whose
    instance has the same ids. There a node's menu may have lost kits, even all if it is optional.
    """

    @wraps(solve)
    def solve_tamed(task: Task) -> Outcome:
        instance, question = task.instance, task.question
        dear = dear_prices.has_wide_prices(instance)
        heavy = heavy_weights.has_wide_weights(instance)
        if not (dear or heavy):
            return solve(task)
        if question.budget is not None:
            return _within_budget(solve, without_unreachable_weight(task, solve), task)
        if not heavy:
            return by_rising_cost(task, partial(_within_cost, solve, instance))
        instance = heavy_weights.clipped(instance, question.target or 0.0)
        outcome = by_rising_cost(task, partial(_within_cost, solve, instance))
        return replace(outcome, ties_settled=False)  # They were settled by the clipped weights.

    return solve_tamed


def by_rising_cost(task: Task, solve: Callable[[Decimal | None, Task], Outcome]) -> Outcome:
    """The least cost, sought first without the prices beyond each jump.

    `solve` is told the most that a plan without them costs, and may leave out whatever is dearer.
    This needs no plan to be known, so it holds under any rules.
    """
    is_wide = dear_prices.has_wide_prices(task.instance)
    for ceiling, next_price in dear_prices.jumps(task.instance) if is_wide else ():
        outcome = _as_part(task, partial(solve, ceiling), float(next_price))
        if outcome.status != Status.INFEASIBLE:
            return outcome
        task.report_bound(float(next_price))
    return _as_part(task, partial(solve, None))


def without_unreachable_weight(task: Task, solve: Solve) -> Instance:
    """The instance with no weight on the heaviest terminals, if no plan in the budget gets there.

    `solve` is asked whether one does, which is a question without extreme numbers.
    """
    instance = task.instance
    if heavy_weights.has_wide_weights(instance):
        for threshold in heavy_weights.heavy_thresholds(instance):
            settings = replace(task.settings, gap=_ANY_PLAN_GAP, settle_ties=False)
            probe = replace(task, settings=settings, listener=None, best=Outcome())
            found = _within_budget(solve, heavy_weights.only_heavy(instance, threshold), probe)
            if found.bound is None or found.bound > _NOBODY:
                break
            instance = heavy_weights.without_heavy(instance, threshold)
    return instance


def _within_cost(solve: Solve, instance: Instance, most: Decimal | None, task: Task) -> Outcome:
    left = instance if most is None else dear_prices.affordable(instance, most)
    if left is None:
        return Outcome(Status.INFEASIBLE)
    tree, start = left.tree, task.start
    if start and any(
        start[name] not in tree.choices(row) for row, names in tree.names.items() for name in names
    ):
        start = None
    task.instance, task.start = left, start
    return solve(task)


def _within_budget(solve: Solve, instance: Instance, task: Task) -> Outcome:
    assert task.question.budget is not None
    if (left := dear_prices.affordable(instance, task.question.budget)) is None:
        return Outcome(Status.INFEASIBLE)
    left, budget = dear_prices.squeezed(left, task.question.budget)

    def solve_rest(part: Task) -> Outcome:
        part.instance, part.question = left, Question(budget=budget)
        return solve(part)

    return _as_part(task, solve_rest)


def _as_part(task: Task, solve: Solve, least_elsewhere: float = math.inf) -> Outcome:
    """Solve a copy of the task, and pass its reports on. Plans that it omits cost at least so."""
    sense, before = task.question.sense, task.best

    def merged(own: Outcome) -> Outcome:
        if own.status == Status.INFEASIBLE:
            return own
        bound = before.bound if own.bound is None else min(own.bound, least_elsewhere)
        if bound is not None and before.bound is not None and sense * (bound - before.bound) > 0:
            bound = before.bound
        if own.assignment is None and before.assignment is not None:
            return replace(before, bound=bound, message=own.message, stop_reason=own.stop_reason)
        return replace(own, bound=bound)

    def pass_on(own: Outcome) -> None:
        task.best = merged(own)
        if task.listener:
            task.listener(task.best)

    part = replace(task, listener=pass_on, best=Outcome())
    try:
        return merged(solve(part))
    finally:
        task.best = merged(part.best)
