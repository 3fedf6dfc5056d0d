"""Running a method by name under a clock, here or in a worker, to a verified result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial

from bdopt.jit.compiling import STILL_COMPILING, compile_kernels, uncompiled
from bdopt.model.result import Status
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Method, Outcome
from bdopt.solving.attempts import Attempts, refused
from bdopt.solving.audit import Run, audit
from bdopt.solving.auto import method_of
from bdopt.solving.best_known import BestKnown
from bdopt.solving.choosing import attempts
from bdopt.solving.job import Job, Listener, Log, attempt, function_of, refusal, stopped
from bdopt.solving.logs import ties_line
from bdopt.solving.registry import Selection
from bdopt.solving.reporting import Reporter
from bdopt.solving.ties import with_ties_settled
from bdopt.solving.time_step import on_coarse_grid

_MOST_SECONDS_TO_START = 300.0
"""Compiling and importing, off the clock. Any longer, and the start has hung."""

Watcher = Callable[[str, Outcome], None]
"""Is told a method's name and its best so far, at each report."""


@dataclass(frozen=True)
class Runner:
    isolated: bool = False
    """Use a worker even for methods that could do without."""
    most_bytes: int | None = None
    watcher: Watcher | None = None
    untimed_start: bool = False
    """Stop the clock while kernels compile and a worker imports the method."""
    log: Log | None = None
    seconds_for_ties: float = 10.0
    """Settling ties may take this long, or twice as long as the solve did."""

    def run(self, selection: Selection, job: Job, clock: Clock) -> Run:
        run = self._attempt_all(selection, job, clock)
        if not job.settings.settle_ties:
            return run
        quiet = replace(self, watcher=None)
        share = clock.shortened(max(self.seconds_for_ties, 2 * run.result.seconds.total))

        def solve(opposite: Job) -> Run:
            if self.log:
                self.log(ties_line(clock.worked, opposite.question))
            return quiet._attempt_all(selection, opposite, share)

        return with_ties_settled(run, job, clock, solve)

    def _attempt_all(self, selection: Selection, job: Job, clock: Clock) -> Run:
        chosen, report = attempts(selection, job.instance), Reporter(clock, self.watcher, self.log)
        if selection.name == "auto":
            if chosen[0].is_relaxed:
                self._start_ahead([method_of(one.selection) for one in chosen[1:]], job, clock)
            run = Attempts(self._outcome, job, clock, report).run(chosen, selection.label)
            return replace(run, history=report.history)
        best, refusals = BestKnown(job), []
        for one in chosen:
            run = self._run_one(one.selection, best, clock, report)
            if run.result.status != Status.UNSUPPORTED:
                return replace(run, history=report.history)
            refusals.append(run.result.message)
        return refused(run, selection.label, refusals)

    def _start_ahead(self, methods: list[Method], job: Job, clock: Clock) -> None:
        """A worker takes a second to start, which is half of a short limit."""
        method = next((m for m in methods if all(map(m.takes, job.instance.constraints))), None)
        if method is None or method.in_process or self.isolated or not clock.remaining:
            return
        if not uncompiled(method.kernels):
            from bdopt.solving.workers.worker import start_worker

            start_worker(method)

    def _run_one(
        self, selection: Selection, best: BestKnown, clock: Clock, report: Reporter
    ) -> Run:
        name, job = selection.label, best.job
        outcome = self._outcome(selection, job, clock, lambda news: report(name, best.merged(news)))
        run = audit(name, job, outcome, clock, best.evaluation_of(outcome.assignment))
        return best.absorbed(run, clock)

    def _outcome(self, selection: Selection, job: Job, clock: Clock, listener: Listener) -> Outcome:
        method = method_of(selection)
        job = replace(job, settings=replace(job.settings, options=selection.options))
        if (outcome := refusal(method, job)) is not None:
            return outcome
        listener(Outcome())
        if job.time_step:
            return on_coarse_grid(partial(self._launch, method), job, clock, listener)
        return self._launch(method, job, clock, listener)

    def _launch(self, method: Method, job: Job, clock: Clock, listener: Listener) -> Outcome:
        if not clock.remaining:
            return stopped(Outcome(), clock)
        with self._starting(clock) as start_clock:
            guess = method.may_need_optional if uncompiled(method.kernels) else None
            needs_all = self.untimed_start or (guess and guess(job.instance))
            kernels = method.all_kernels if needs_all else method.kernels
            if not compile_kernels(kernels, start_clock):
                return stopped(Outcome(message=STILL_COMPILING), clock)
        if method.in_process and not self.isolated:
            # Loading the method must not use up a step's share. `attempt` reports a failure.
            share = clock.remaining
            with suppress(Exception):
                function_of(method)
            clock.allow(share)
            return attempt(method, job, clock, listener, self.log)
        from bdopt.solving.workers.worker import memory_share, worker_for

        most_bytes = self.most_bytes or memory_share(1)
        with worker_for(method) as worker:
            if self.untimed_start and not worker.is_warm:
                with self._starting(clock) as start_clock:
                    outcome = worker.run(method, None, start_clock, listener, most_bytes)
                if outcome != Outcome():
                    return outcome
            outcome = worker.run(method, job, clock, listener, most_bytes, self.log)
            return replace(
                outcome, statistics={**outcome.statistics, "peak_bytes": worker.peak_bytes}
            )

    @contextmanager
    def _starting(self, clock: Clock) -> Iterator[Clock]:
        own = Clock(_MOST_SECONDS_TO_START, clock.interrupt) if self.untimed_start else clock
        yield own
        if self.untimed_start:
            clock.start += own.elapsed
