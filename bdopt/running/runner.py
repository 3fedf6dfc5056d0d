"""Running a method by name under a clock, here or in a worker, to a verified result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

from bdopt.model.clock import Clock
from bdopt.model.instance import Assignment
from bdopt.model.method import Method, Outcome
from bdopt.model.result import Status
from bdopt.running.audit import Run, audit
from bdopt.running.choosing import candidates
from bdopt.running.job import Job, Listener, Log, attempt, refusal, stopped
from bdopt.running.logs import progress_line
from bdopt.running.registry import Selection, select
from bdopt.running.starts import no_worse_than_start
from bdopt.running.time_step import on_coarse_grid
from bdopt.tables.compiling import STILL_COMPILING, compile_kernels
from bdopt.verify.evaluator import evaluate

_MOST_SECONDS_FOR_A_PLAN = 20.0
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

    def run(self, selection: Selection, job: Job, clock: Clock) -> Run:
        """Try the candidates in turn until one takes the instance."""
        refusals = []
        for candidate in candidates(selection, job):
            if selection.name == "auto" and self._wants_start(candidate, job):
                job = replace(job, start=self._native_plan(job, clock))
            run = self._run_one(candidate, job, clock)
            if run.result.status != Status.UNSUPPORTED:
                return run
            refusals.append(run.result.message)
        return replace(
            run, result=replace(run.result, method=selection.label, message=" ".join(refusals))
        )

    def _wants_start(self, candidate: Selection, job: Job) -> bool:
        takes_start = candidate.method is not None and candidate.method.takes_start
        return takes_start and bool(job.instance.constraints) and not (job.start or job.time_step)

    def _native_plan(self, job: Job, clock: Clock) -> Assignment | None:
        """The plan of `bnb` under the constraints that it takes, if it keeps the others too."""
        native = select("bnb")
        assert native.method is not None
        taken = tuple(filter(native.method.takes, job.instance.constraints))
        easier = replace(job, instance=job.instance._replace(constraints=taken))
        share = clock.shortened(min(_MOST_SECONDS_FOR_A_PLAN, clock.remaining / 4))
        plan = replace(self, watcher=None).run(native, easier, share).result.assignment
        return plan if plan and evaluate(job.instance, plan).answers(job.question) else None

    def _run_one(self, selection: Selection, job: Job, clock: Clock) -> Run:
        assert selection.method is not None
        history: list[tuple[float, float | None, float | None]] = []

        def listener(best: Outcome) -> None:
            history.append((clock.worked, best.objective, best.bound))
            if self.log and history[-1][1:] != (history[-2][1:] if history[1:] else (None, None)):
                self.log(progress_line(selection.label, *history[-1]))
            if self.watcher:
                self.watcher(selection.label, best)

        listener(Outcome())
        job = replace(job, settings=replace(job.settings, options=selection.options))
        launch = partial(self._launch, selection.method)
        if job.time_step:
            launch = partial(on_coarse_grid, launch)
        outcome = refusal(selection.method, job) or launch(job, clock, listener)
        run = no_worse_than_start(audit(selection.label, job, outcome, clock), job, clock)
        return replace(run, history=history)

    def _launch(self, method: Method, job: Job, clock: Clock, listener: Listener) -> Outcome:
        if not clock.remaining:
            return stopped(Outcome(), clock)
        with self._starting(clock) as start_clock:
            kernels = method.all_kernels if self.untimed_start else method.kernels
            if not compile_kernels(kernels, start_clock):
                return stopped(Outcome(message=STILL_COMPILING), clock)
        if method.in_process and not self.isolated:
            return attempt(method, job, clock, listener, self.log)
        from bdopt.running.worker import memory_share, worker_for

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
