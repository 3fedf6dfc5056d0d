"""`auto`'s methods in turn, with the best plan and the best bound that any of them found."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from bdopt.evaluation.evaluator import evaluate
from bdopt.model.result import Status, StopReason
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Outcome
from bdopt.solving.audit import Run, audit
from bdopt.solving.auto import Attempt, method_of
from bdopt.solving.best_known import BestKnown
from bdopt.solving.first_plan import FirstPlan
from bdopt.solving.job import Job, Listener
from bdopt.solving.registry import Selection
from bdopt.solving.reporting import Reporter

_SHARE_OF_TIME_RELAXED = 0.25
"""Most of the time goes to the methods that can prove a plan under all the rules."""

_HELD_BACK = 2.0
"""After a time-out, up to so many seconds are left on purpose. No worker would get far in them."""

_PROOFS = (Status.OPTIMAL, Status.INFEASIBLE)

Launch = Callable[[Selection, Job, Clock, Listener], Outcome]


class Attempts:
    """Each attempt starts from the best plan so far. They end with a proof, or with the clock."""

    def __init__(self, launch: Launch, job: Job, clock: Clock, report: Reporter) -> None:
        self._launch, self._job, self._clock, self._report = launch, job, clock, report
        all_weight = job.instance.tree.total_weight if job.question.target is None else None
        self._best = BestKnown(job, all_weight)
        self._first_plan = FirstPlan(self._best, clock, report)

    def run(self, attempts: Sequence[Attempt], label: str) -> Run:
        runs = list(self._runs(attempts))
        refusals = [run.result.message for run in runs if run.result.status == Status.UNSUPPORTED]
        made = [run for run in runs if run.result.status != Status.UNSUPPORTED]
        if not made:
            return refused(runs[-1], label, refusals)
        last = self._concluded(made)
        result = last.result
        notes = [run.result.message for run in made if run.fault and run is not last]
        if result.status != Status.ERROR and runs[-1] is not made[-1]:
            notes += refusals
        seconds = replace(result.seconds, total=self._clock.worked)
        message = " ".join(dict.fromkeys([result.message, *notes]))
        return replace(last, result=replace(result, message=message, seconds=seconds))

    def _runs(self, attempts: Sequence[Attempt]) -> Iterator[Run]:
        """An attempt that only its share of the time has stopped gets the rest in the end."""
        queue = [(attempt, attempt.is_relaxed) for attempt in attempts]
        for attempt, is_rationed in queue:
            run = self._run(attempt, is_rationed)
            if self._first_plan.is_overdue and run.outcome.stop_reason == StopReason.INTERRUPT:
                run = self._run(attempt, is_rationed)
            yield run
            if self._is_the_end(attempt, run):
                return
            if is_rationed and run.result.stop_reason == StopReason.TIME_LIMIT:
                queue.append((attempt, False))

    def _is_the_end(self, attempt: Attempt, run: Run) -> bool:
        reason, status = run.result.stop_reason, run.result.status
        if status in _PROOFS or self._clock.interrupted:
            return True
        if reason == StopReason.TIME_LIMIT:
            return self._clock.remaining <= (0 if attempt.is_relaxed else _HELD_BACK)
        if attempt.is_relaxed or reason == StopReason.MEMORY:
            return False
        if reason == StopReason.DONE:
            # Any other method would find the same two answers on the rounded times.
            return bool(self._job.time_step) and status in (Status.FEASIBLE, Status.UNKNOWN)
        return True

    def _run(self, attempt: Attempt, is_rationed: bool) -> Run:
        selection, is_relaxed = attempt.selection, attempt.is_relaxed
        clock, job = self._first_plan.before_attempt(), self._best.job
        if is_rationed:
            clock = clock.shortened(min(attempt.seconds, _SHARE_OF_TIME_RELAXED * clock.remaining))
        taken = tuple(filter(method_of(selection).takes, job.instance.constraints))
        if is_relaxed := is_relaxed and taken != job.instance.constraints:
            job = replace(job, instance=job.instance._replace(constraints=taken))

        def listener(report: Outcome) -> None:
            report = _without_plan(report) if is_relaxed else report
            self._first_plan.hear(report)
            self._report(selection.label, self._best.merged(report))

        outcome = self._launch(selection, job, clock, listener)
        found = self._best.evaluation_of(outcome.assignment)
        run = audit(selection.label, job, outcome, self._clock, found)
        if not is_relaxed or run.result.status == Status.UNSUPPORTED:
            return self._best.absorbed(run, self._clock)
        return self._absorbed_under_all_rules(run)

    def _absorbed_under_all_rules(self, relaxed: Run) -> Run:
        """Its bound holds under all the rules too, and so does its proof if its plan keeps them."""
        result = relaxed.result
        outcome, plan = replace(relaxed.outcome, bound=result.bound), result.assignment
        if relaxed.fault:
            outcome, plan = Outcome(Status.ERROR, message=relaxed.fault.cause), None
        found = None if plan is None else evaluate(self._job.instance, plan)
        if is_broken := bool(found and found.violations):
            outcome, found = _without_plan(outcome), None
        run = audit(result.method, self._job, outcome, self._clock, found)
        run = self._best.absorbed(run, self._clock)
        if plan is not None and is_broken and run.result.status not in _PROOFS:
            self._first_plan.repair(plan)
        return run

    def _concluded(self, made: list[Run]) -> Run:
        """The last run, with the best plan. A failure takes nothing from what was found before."""
        last, sound = made[-1], [run for run in made if not run.fault]
        if last.result.status in _PROOFS or not sound:
            return last
        if not self._clock.interrupted:
            self._first_plan.finish()
        if last.fault and self._best.plan is None:
            return last
        reason = StopReason.INTERRUPT if self._clock.interrupted else last.result.stop_reason
        outcome = replace(Outcome() if last.fault else last.outcome, stop_reason=reason)
        bare = audit(sound[-1].result.method, self._job, _without_plan(outcome), self._clock)
        return self._best.absorbed(bare, self._clock)


def refused(last: Run, label: str, refusals: Sequence[str]) -> Run:
    return replace(last, result=replace(last.result, method=label, message=" ".join(refusals)))


def _without_plan(outcome: Outcome) -> Outcome:
    return replace(
        outcome, status=Status.UNKNOWN, assignment=None, objective=None, ties_settled=False
    )
