"""`bdopt.solve`."""

from dataclasses import replace

from bdopt.model.clock import Clock
from bdopt.model.instance import Instance
from bdopt.model.question import Figure, questions
from bdopt.model.result import Result, Status
from bdopt.running.infeasibility import why_infeasible
from bdopt.running.interrupts import catching_interrupt
from bdopt.running.job import Job, checked_limit, checked_settings, checked_step
from bdopt.running.registry import MethodLike, select
from bdopt.running.runner import Runner, Watcher

_SECONDS_FOR_REASONS = 20.0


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
) -> Result:
    """The greatest reach within `budget`, or the least cost that reaches `target`.

    With neither, the instance's own budget is asked, or else its target. At the time limit, or
    on Ctrl-C, the best plan and bound so far are returned. `time_step` rounds delays and deadlines
    to a coarser grid, for a smaller model; the plan's reach and the bound stay true.
    """
    question = questions(instance, budget, target)[0]
    job = Job(instance, question, checked_settings(gap, threads), checked_step(time_step))
    return solve_job(job, method, time_limit)


def solve_job(
    job: Job, method: MethodLike, time_limit: float | None, watcher: Watcher | None = None
) -> Result:
    with catching_interrupt() as interrupt:
        clock = Clock(checked_limit(time_limit), interrupt)
        result = Runner(watcher=watcher).run(select(method), job, clock).result
        if result.status == Status.INFEASIBLE:
            reasons = why_infeasible(job, clock.shortened(max(_SECONDS_FOR_REASONS, clock.elapsed)))
            seconds = replace(result.seconds, total=clock.elapsed)
            result = replace(result, message=" ".join([result.message, *reasons]), seconds=seconds)
        return result
