"""Why a question has no answer, in the user's terms."""

from dataclasses import replace

from bdopt.encoding.best_chances import short_of_their_minimum
from bdopt.encoding.unreachable import unreachable_terminals
from bdopt.model.errors import Stopped
from bdopt.model.fields import VAST
from bdopt.model.question import Question
from bdopt.model.result import Status
from bdopt.runtime.clock import Clock
from bdopt.solving.job import Job
from bdopt.solving.registry import select
from bdopt.solving.runner import Runner

_MOST_NAMED = 10
"""So many terminals fit in a sentence."""

_SECONDS_UNDER_RULES = 4.0
"""Time for a bound on the opposite question, if not for its proof."""


def why_infeasible(job: Job, clock: Clock) -> list[str]:
    """Sentences about a job that was proved infeasible; fewer if the clock runs out."""
    if unmet := _unmet_minima(job, clock):
        return [unmet]
    by_budget, constrained = job.question.target is None, bool(job.instance.constraints)
    opposite = Question(target=0.0) if by_budget else Question(budget=VAST)
    if constrained:
        # That question can be far harder than the one that has been answered.
        clock = clock.shortened(max(_SECONDS_UNDER_RULES, clock.worked))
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
        reasons.append(f"No plan reaches these terminals in time: {_some(list(map(repr, late)))}.")
    return reasons


def _unmet_minima(job: Job, clock: Clock) -> str | None:
    try:
        short = short_of_their_minimum(job.instance, clock)
    except Stopped:
        return None
    if not short:
        return None
    worst_first = [f"{name!r} {short[name]:.9g}" for name in sorted(short, key=short.__getitem__)]
    return (
        "No plan at any cost gives these terminals their min_probability."
        f" The best that each can get: {_some(worst_first)}."
    )


def _some(items: list[str]) -> str:
    more = f" and {len(items) - _MOST_NAMED:,} more" if len(items) > _MOST_NAMED else ""
    return ", ".join(items[:_MOST_NAMED]) + more
