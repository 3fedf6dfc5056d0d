"""A plan to start from: reading it, and checking it."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path

from bdopt.evaluation.evaluator import Evaluation, evaluate
from bdopt.evaluation.plan import assignment_of
from bdopt.model.errors import InputError
from bdopt.model.instance import Assignment, Plan
from bdopt.solving.job import Job

_MOST_FAULTS = 5
"""Enough to show what kind of plan it is."""

PlanLike = Plan | str | os.PathLike[str]


def checked_start(job: Job, start: PlanLike) -> tuple[Assignment | None, list[str]]:
    """The plan, or else a sentence on why it is set aside. `InputError` if it is no plan."""
    name = os.fspath(start) if isinstance(start, str | os.PathLike) else "start"
    try:
        plan = _plan_of(job, start)
        found = _evaluated(job, plan)
    except InputError as error:
        raise InputError(*(f"{name}: {fault}" for fault in error.faults)) from None
    if found.answers(job.question):
        return dict(plan), []
    if found.violations:
        cause = f"breaks {found.violations[0].rstrip('.')}"
    elif job.question.target is None:
        cause = f"costs {found.bill.total:f}, which is over the {job.question}"
    else:
        cause = f"reaches {found.reach:.15g}, which is short of the {job.question}"
    note = f"The starting plan was set aside: it {cause}."
    logging.getLogger("bdopt").warning("%s", note)
    return None, [note]


def _plan_of(job: Job, start: PlanLike) -> Mapping[str, str | None]:
    if isinstance(start, str | os.PathLike):
        from bdopt.io.plans import read_plan
        from bdopt.io.references import matched_plan

        return matched_plan(job.instance, read_plan(Path(start)))
    return assignment_of(start)


def _evaluated(job: Job, plan: Mapping[str, str | None]) -> Evaluation:
    try:
        return evaluate(job.instance, plan)
    except InputError as error:
        more = len(error.faults) - _MOST_FAULTS
        raise InputError(
            "this is not a plan of this instance",
            *error.faults[:_MOST_FAULTS],
            *([f"and {more:,} more faults"] if more > 0 else []),
        ) from None
