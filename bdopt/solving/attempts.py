"""`auto`'s methods in turn, with the best plan and the best bound that any of them found."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from bdopt.evaluation.evaluator import evaluate
from bdopt.model.result import Status, StopReason
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Outcome
from bdopt.solving.audit import Run, audit
from bdopt.solving.auto import Attempt, method_of
from bdopt.solving.job import Job
from bdopt.solving.registry import Selection
from bdopt.solving.starts import no_worse_than_start

_SHARE_OF_TIME_RELAXED = 0.25
_GIVING_UP = (StopReason.DONE, StopReason.MEMORY)

Amend = Callable[[Outcome], Outcome]
"""Turns a method's report into what is known of the job."""

RunOne = Callable[[Selection, Job, Clock, Amend], Run]


class Attempts:
    """Each attempt starts from the best plan so far. They end with a proof, or with the clock."""

    def __init__(self, run_one: RunOne, job: Job, clock: Clock) -> None:
        self._run_one, self._job, self._clock = run_one, job, clock
        self._bound: float | None = None
        self._history: list[tuple[float, float | None, float | None]] = []

    def run(self, attempts: Sequence[Attempt], label: str) -> Run:
        best, sound, refusals, failures = None, None, [], []
        for selection, is_relaxed, most in attempts:
            run = self._relaxed(selection, most) if is_relaxed else self._whole(selection)
            if run.result.status == Status.UNSUPPORTED:
                refusals.append(run.result.message)
                continue
            best = run
            if run.result.status in (Status.OPTIMAL, Status.INFEASIBLE):
                break
            self._job = replace(self._job, start=run.result.assignment)
            if run.fault:
                failures.append(run.result.message)
            else:
                sound, self._bound = run, run.result.bound
            if not is_relaxed and run.result.stop_reason not in _GIVING_UP:
                break
        if best is None:
            return refused(run, label, refusals)
        unused = refusals if run is not best else []
        if best.fault and sound and self._job.start:
            # A failure at the end takes nothing away from what was found before it.
            kept = Outcome(assignment=self._job.start, stop_reason=best.result.stop_reason)
            best = audit(sound.result.method, self._job, self._tightened(kept), self._clock)
        result = best.result
        notes = [note for note in failures if note != result.message]
        if result.status != Status.ERROR:
            notes += unused
        seconds = replace(result.seconds, total=self._clock.worked)
        result = replace(result, message=" ".join([result.message, *notes]), seconds=seconds)
        return replace(best, result=result, history=self._history)

    def _whole(self, selection: Selection) -> Run:
        run = self._run_one(selection, self._job, self._clock, self._tightened)
        self._history += run.history
        if run.result.status in (Status.FEASIBLE, Status.UNKNOWN):
            outcome = self._tightened(run.outcome)
            if outcome.bound != run.outcome.bound:
                return audit(run.result.method, self._job, outcome, self._clock)
        return run

    def _relaxed(self, selection: Selection, seconds: float) -> Run:
        job, clock = self._job, self._clock
        taken = tuple(filter(method_of(selection).takes, job.instance.constraints))
        run = self._run_one(
            selection,
            replace(job, instance=job.instance._replace(constraints=taken)),
            clock.shortened(min(seconds, _SHARE_OF_TIME_RELAXED * clock.remaining)),
            lambda report: self._tightened(_without_plan(report)),
        )
        self._history += run.history
        if run.result.status in (Status.UNSUPPORTED, Status.INFEASIBLE):
            return run
        outcome, plan = run.outcome, run.result.assignment
        if run.fault:
            outcome = Outcome(Status.ERROR, message=run.fault.cause)
        else:
            outcome = self._tightened(replace(outcome, bound=run.result.bound))
            if plan is None or evaluate(job.instance, plan).violations:
                outcome = _without_plan(outcome)
        return no_worse_than_start(audit(run.result.method, job, outcome, clock), job, clock)

    def _tightened(self, outcome: Outcome) -> Outcome:
        bounds = [bound for bound in (outcome.bound, self._bound) if bound is not None]
        if self._job.question.sense < 0:
            return replace(outcome, bound=max(bounds, default=None))
        if bounds or outcome.assignment:
            return replace(outcome, bound=min([self._job.instance.tree.total_weight, *bounds]))
        return outcome


def refused(last: Run, label: str, refusals: Sequence[str]) -> Run:
    return replace(last, result=replace(last.result, method=label, message=" ".join(refusals)))


def _without_plan(outcome: Outcome) -> Outcome:
    return replace(
        outcome, status=Status.UNKNOWN, assignment=None, objective=None, ties_settled=False
    )
