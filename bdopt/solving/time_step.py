"""`--time-step`: any method on a coarser time grid, with a true plan and a true bound."""

import math
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from bdopt.evaluation.evaluator import Evaluator
from bdopt.model.fields import EXACT
from bdopt.model.instance import Instance
from bdopt.model.parts import Channel, Link
from bdopt.model.result import Status, StopReason
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Outcome
from bdopt.solving.audit import audit
from bdopt.solving.best_known import BestKnown
from bdopt.solving.job import Job, Listener, failed

_APART = "The plan and the bound come from rounded times, and do not meet."
_UNDECIDED = "Rounded times neither gave a plan nor ruled one out; try a finer step."

AnyChannel = TypeVar("AnyChannel", Channel, Link)
Rounding = Callable[[Fraction], int]


def on_coarse_grid(
    launch: Callable[[Job, Clock, Listener], Outcome], job: Job, clock: Clock, listener: Listener
) -> Outcome:
    """Solve with delays rounded up, which is safe for a plan, then down, which gives a bound.

    Deadlines go down both times: arrivals lie on the grid, so that loses nothing.
    """
    assert job.time_step is not None
    late, early = (rounded(job.instance, job.time_step, way) for way in (math.ceil, math.floor))
    if late == early:
        return launch(replace(job, instance=late), clock, listener)
    best, known = BestKnown(job), Outcome(message=_APART)
    for instance, own_clock in ((late, clock.shortened(clock.remaining / 2)), (early, clock)):
        fits = best.plan and Evaluator(instance)(best.plan).answers(job.question)
        own_job = replace(job, instance=instance, start=best.plan if fits else None)

        def report(news: Outcome, gives_bound: bool = instance is early) -> None:
            true = Outcome(bound=news.bound) if gives_bound else replace(news, bound=None)
            listener(best.merged(true))

        run = audit("", own_job, launch(own_job, own_clock, report), own_clock)
        outcome = run.outcome
        if outcome.status == Status.UNSUPPORTED:
            return outcome
        if run.fault:
            return failed(best.merged(known), run.fault.cause)
        if outcome.assignment:
            best.offer(outcome.assignment)
        built_at = known.build_seconds or outcome.build_seconds
        known = replace(known, statistics=outcome.statistics, build_seconds=built_at)
        if outcome.stop_reason != StopReason.DONE:
            known = replace(known, stop_reason=outcome.stop_reason, message="")
    if outcome.status == Status.INFEASIBLE:
        known = replace(known, status=Status.INFEASIBLE, stop_reason=StopReason.DONE, message="")
    elif best.plan is None and known.message:
        known = replace(known, message=_UNDECIDED)
    return best.merged(replace(known, bound=run.result.bound))


def rounded(instance: Instance, step: Decimal, way: Rounding) -> Instance:
    """The instance with its delays rounded one way, and its deadlines down."""

    def on_grid(time: Decimal | None, way: Rounding = math.floor) -> Decimal | None:
        return None if time is None else EXACT.multiply(step, way(Fraction(time) / Fraction(step)))

    def link(channel: AnyChannel) -> AnyChannel:
        return channel.model_copy(update={"delay": on_grid(channel.delay, way)})

    kits = [kit.with_channels(link) for kit in instance.kits]
    nodes = [
        node.model_copy(update={"deadline": on_grid(node.deadline)}) for node in instance.nodes
    ]
    links = tuple(map(link, instance.links))
    return instance._replace(
        deadline=on_grid(instance.deadline), kits=tuple(kits), nodes=tuple(nodes), links=links
    )
