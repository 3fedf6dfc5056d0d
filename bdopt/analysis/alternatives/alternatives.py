"""`bdopt.alternatives`: the next best typages."""

from dataclasses import replace

from bdopt.analysis.alternatives.typage_search import BanSearch, typage
from bdopt.model.display import results_table
from bdopt.model.instance import Instance
from bdopt.model.question import Figure, questions
from bdopt.model.result import Result, Status
from bdopt.runtime.clock import Clock
from bdopt.solving.infeasibility import why_infeasible
from bdopt.solving.interrupts import catching_interrupt
from bdopt.solving.job import Job, checked_limit, checked_settings, checked_whole
from bdopt.solving.registry import MethodLike, select
from bdopt.solving.runner import Runner, Watcher

_SECONDS_FOR_REASONS = 20.0
"""Saying why there is no plan is an extra, for which nobody should wait longer."""


class Alternatives(list[Result]):
    """Best first."""

    def _repr_html_(self) -> str:
        return results_table("Alternatives", "rank", dict(enumerate(self, 1)))


def alternatives(
    instance: Instance,
    budget: Figure | None = None,
    *,
    target: Figure | None = None,
    count: int = 5,
    method: MethodLike = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    gap: float = 1e-6,
) -> list[Result]:
    """The best plan, then each time the best that does without a type of every earlier one.

    The list ends early when no plan does. If it ends for another cause, such as the `time_limit`
    for all solves together, a last result without a plan says so.
    """
    job = Job(instance, questions(instance, budget, target)[0], checked_settings(gap, threads))
    found = ranked(job, count, method, time_limit)
    return Alternatives(result for result in found if result.status != Status.INFEASIBLE)


def ranked(
    job: Job, count: int, method: MethodLike, limit: float | None, watcher: Watcher | None = None
) -> list[Result]:
    """As `alternatives`, but a list that no further plan fits ends with an `infeasible` result."""
    count, found = checked_whole("count", count), list[Result]()
    job = replace(job, settings=replace(job.settings, settle_ties=method == "auto"))
    with catching_interrupt() as interrupt:
        clock = Clock(checked_limit(limit), interrupt)
        search = BanSearch(job, select(method), Runner(watcher=watcher), clock)
        while len(found) < count:
            result = search.best_after(list(map(typage, found)), count - len(found))
            if result.status == Status.INFEASIBLE and not found:
                reasons = why_infeasible(job, clock.shortened(_SECONDS_FOR_REASONS))
                result = replace(result, message=" ".join([result.message, *reasons]))
            if result.status not in (Status.OPTIMAL, Status.FEASIBLE):
                return [*found, result]
            # A later solve may beat a plan that had no proof, whose place is then filled again.
            beaten = [place for place, other in enumerate(found) if search.beats(result, other)]
            found = found[: beaten[0]] if beaten else [*found, result]
    return found
