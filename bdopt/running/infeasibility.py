"""Why a question has no answer, in the user's terms."""

from dataclasses import replace

from bdopt.model.clock import Clock
from bdopt.model.fields import VAST
from bdopt.model.question import Question
from bdopt.model.result import Status
from bdopt.running.job import Job
from bdopt.running.registry import select
from bdopt.running.runner import Runner
from bdopt.tables.unreachable import unreachable_terminals

_MOST_NAMED = 5


def why_infeasible(job: Job, clock: Clock) -> list[str]:
    """Sentences about a job that was proved infeasible; fewer if the clock runs out."""
    by_budget, constrained = job.question.target is None, bool(job.instance.constraints)
    opposite = Question(target=0.0) if by_budget else Question(budget=VAST)
    extreme = Runner().run(select("auto"), replace(job, question=opposite), clock).result
    reasons = []
    under = " under the side constraints" if constrained else ""
    if extreme.status == Status.INFEASIBLE:
        reasons.append(
            "The side constraints rule out every plan at any cost; `bdopt explain` names"
            " those in conflict."
        )
    elif extreme.status == Status.OPTIMAL:
        what = "least possible cost" if by_budget else "greatest possible reach"
        reasons.append(f"The {what}{under} is {extreme.objective:.15g}.")
    elif extreme.bound is not None:
        what = "costs less" if by_budget else "reaches more"
        reasons.append(f"No plan{under} {what} than {extreme.bound:.15g}.")
    if (constrained or not by_budget) and (late := unreachable_terminals(job.instance)):
        more = f" and {len(late) - _MOST_NAMED:,} more" if len(late) > _MOST_NAMED else ""
        reasons.append(
            "No plan reaches these terminals in time:"
            f" {', '.join(map(repr, late[:_MOST_NAMED]))}{more}."
        )
    return reasons
