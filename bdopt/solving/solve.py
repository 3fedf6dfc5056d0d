"""`bdopt.solve`."""

from dataclasses import replace

from bdopt.model.instance import Instance
from bdopt.model.question import Figure, questions
from bdopt.model.result import Result, Status
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Settings
from bdopt.solving.infeasibility import why_infeasible
from bdopt.solving.interrupts import catching_interrupt
from bdopt.solving.job import Job, checked_limit, checked_settings, checked_step
from bdopt.solving.logs import LogLike, opened_log
from bdopt.solving.registry import MethodLike, select
from bdopt.solving.runner import Runner, Watcher
from bdopt.solving.starts import PlanLike, checked_start

_SECONDS_FOR_REASONS = 20.0
"""The proof is there already; a user waits about this long to be told why."""


def solve(
    instance: Instance,
    budget: Figure | None = None,
    *,
    target: Figure | None = None,
    method: MethodLike = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    gap: float = 1e-6,
    time_step: Figure | None = None,
    start: PlanLike | None = None,
    log: LogLike = False,
) -> Result:
    """The greatest reach within `budget`, or the least cost that reaches `target`.

    With neither, the instance's own budget is asked, or else its target. At the time limit, or
    on Ctrl-C, the best plan and bound so far are returned. `time_step` rounds delays and deadlines
    to a coarser grid, for a smaller model; the plan's reach and the bound stay true.

    The result is never worse than `start`: a plan, a result, or a file that holds one. `log` shows
    the solver's log on standard error if it is true, or writes it to a path or an open file.
    """
    question = questions(instance, budget, target)[0]
    job = Job(instance, question, checked_settings(gap, threads), checked_step(time_step))
    return solve_job(job, method, time_limit, start=start, log=log)


def solve_job(
    job: Job,
    method: MethodLike,
    time_limit: float | None,
    watcher: Watcher | None = None,
    start: PlanLike | None = None,
    log: LogLike = False,
) -> Result:
    selection, limit = select(method), checked_limit(time_limit)
    notes: list[str] = []
    if start is not None:
        plan, notes = checked_start(job, start)
        job = replace(job, start=plan)
    if selection.name == "auto":
        job = replace(job, settings=replace(job.settings, settle_ties=True))
    with catching_interrupt() as interrupt, opened_log(log) as write:
        clock = Clock(limit, interrupt)
        result = Runner(watcher=watcher, log=write).run(selection, job, clock).result
        if result.status == Status.INFEASIBLE:
            rest = clock.shortened(max(_SECONDS_FOR_REASONS, clock.worked))
            notes = (
                why_infeasible(replace(job, settings=Settings(threads=job.settings.threads)), rest)
                + notes
            )
            result = replace(result, seconds=replace(result.seconds, total=clock.worked))
        return replace(result, message=" ".join([result.message, *notes]))
