"""A plan to start from: reading it, and returning none worse."""

import logging
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from bdopt.evaluation.evaluator import Evaluation, evaluate
from bdopt.evaluation.plan import assignment_of
from bdopt.evaluation.ranking import is_better
from bdopt.model.errors import InputError
from bdopt.model.instance import Assignment, Plan
from bdopt.model.result import Status
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import LEAST_GAP, Outcome
from bdopt.solving.audit import Run, audit, beats
from bdopt.solving.job import Job, failed

_MOST_FAULTS = 5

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


def reports_with_start(job: Job) -> Callable[[Outcome], Outcome]:
    """Puts the starting plan into a method's reports until they hold a better one."""
    if job.evaluated_start is None:
        return lambda report: report
    value = job.evaluated_start.objective(job.question)

    def amended(report: Outcome) -> Outcome:
        if report.objective is not None and job.question.sense * (report.objective - value) >= 0:
            return report
        return replace(report, assignment=job.start, objective=value)

    return amended


def no_worse_than_start(run: Run, job: Job, clock: Clock) -> Run:
    """The run with the starting plan in place of a worse one. It may refute the run's claims."""
    if (start := job.evaluated_start) is None or run.result.status == Status.UNSUPPORTED:
        return run
    question, outcome, own = job.question, run.outcome, run.evaluation
    if own and own.answers(question) and not is_better(question, start, own):
        return run
    value, claimed = start.objective(question), run.result.objective
    gap = max(job.settings.gap, LEAST_GAP)
    if run.fault:
        outcome = failed(outcome, run.fault.cause, outcome.stop_reason)
    elif outcome.status == Status.INFEASIBLE:
        outcome = failed(outcome, "it says infeasible, but the starting plan is feasible")
    elif outcome.status == Status.OPTIMAL and beats(question, value, claimed or 0.0, gap + 1e-6):
        outcome = failed(
            outcome, f"it calls {claimed:.12g} optimal, but the start has {value:.12g}"
        )
    outcome = replace(outcome, assignment=job.start, objective=value, ties_settled=False)
    return audit(run.result.method, job, outcome, clock)
