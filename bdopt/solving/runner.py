"""Running a method by name under a clock, here or in a worker, to a verified result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial

from bdopt.jit.compiling import STILL_COMPILING, compile_kernels, uncompiled
from bdopt.model.result import Status
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Method, Outcome
from bdopt.solving.attempts import Amend, Attempts, refused
from bdopt.solving.audit import Run, audit
from bdopt.solving.auto import method_of
from bdopt.solving.choosing import attempts
from bdopt.solving.job import Job, Listener, Log, attempt, function_of, refusal, stopped
from bdopt.solving.logs import progress_line, ties_line
from bdopt.solving.registry import Selection
from bdopt.solving.starts import no_worse_than_start, reports_with_start
from bdopt.solving.ties import with_ties_settled
from bdopt.solving.time_step import on_coarse_grid

_MOST_SECONDS_TO_START = 300.0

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
        chosen = attempts(selection, job.instance)
        if selection.name == "auto":
            if chosen[0].is_relaxed:
                self._start_ahead([method_of(one.selection) for one in chosen[1:]], job, clock)
            return Attempts(self._run_one, job, clock).run(chosen, selection.label)
        refusals = []
        for one in chosen:
            run = self._run_one(one.selection, job, clock)
            if run.result.status != Status.UNSUPPORTED:
                return run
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
        self, selection: Selection, job: Job, clock: Clock, amend: Amend = lambda report: report
    ) -> Run:
        method = method_of(selection)
        history: list[tuple[float, float | None, float | None]] = []
        with_start = reports_with_start(job)

        def listener(report: Outcome) -> None:
            best = with_start(amend(report))
            history.append((clock.worked, best.objective, best.bound))
            if self.log and history[-1][1:] != (history[-2][1:] if history[1:] else (None, None)):
                self.log(progress_line(selection.label, *history[-1]))
            if self.watcher:
                self.watcher(selection.label, best)

        job = replace(job, settings=replace(job.settings, options=selection.options))
        launch = partial(self._launch, method)
        if job.time_step:
            launch = partial(on_coarse_grid, launch)
        if (outcome := refusal(method, job)) is None:
            listener(Outcome())
            outcome = launch(job, clock, listener)
        run = no_worse_than_start(audit(selection.label, job, outcome, clock), job, clock)
        return replace(run, history=history)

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
