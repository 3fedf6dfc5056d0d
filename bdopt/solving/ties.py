"""Among optimal plans, one that no other beats on both cost and reach."""

from collections.abc import Callable
from dataclasses import replace

from bdopt.model.question import REACH_NOISE, REACH_TOLERANCE, Question
from bdopt.model.result import Status
from bdopt.runtime.clock import Clock
from bdopt.solving.audit import Run, audit
from bdopt.solving.job import Job

_UNSETTLED = "Another may do as well and {}; that search did not finish."


def with_ties_settled(run: Run, job: Job, clock: Clock, solve: Callable[[Job], Run]) -> Run:
    """Ask the opposite question of an optimal plan, unless its method has seen to that."""
    plan, by_budget = run.evaluation, job.question.target is None
    if run.result.status != Status.OPTIMAL or run.outcome.ties_settled or plan is None:
        return run
    if not plan.cost if by_budget else plan.reach >= job.instance.tree.total_weight:
        return replace(run, outcome=replace(run.outcome, ties_settled=True))
    least_reach = plan.reach * (1 - REACH_NOISE)
    opposite = _reaching(least_reach) if by_budget else Question(budget=plan.bill.total)
    settings = replace(job.settings, settle_ties=False)
    other = solve(replace(job, question=opposite, settings=settings, start=run.result.assignment))
    outcome = replace(run.outcome, ties_settled=other.result.status == Status.OPTIMAL)
    result, found = run.result, other.evaluation
    is_new = other.result.assignment not in (None, result.assignment)
    if is_new and found and found.reach >= least_reach and found.answers(job.question):
        outcome = replace(
            outcome,
            assignment=other.result.assignment,
            objective=found.objective(job.question),
            bound=result.bound,
        )
        run = replace(audit(result.method, job, outcome, clock, found), history=run.history)
    message = run.result.message
    if not outcome.ties_settled:
        message += " " + _UNSETTLED.format("cost less" if by_budget else "reach more")
    total = clock.worked
    seconds = replace(result.seconds, solve=total - result.seconds.build, total=total)
    return replace(
        run, outcome=outcome, result=replace(run.result, message=message, seconds=seconds)
    )


def _reaching(least: float) -> Question:
    """The target that, with its tolerance, is met from this reach up."""
    return Question(target=max(least + REACH_TOLERANCE, least / (1 - REACH_TOLERANCE)))
