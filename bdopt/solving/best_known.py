"""The best plan and the best bound for a job, whoever found them. Only here are they merged."""

from dataclasses import replace

from bdopt.evaluation.evaluator import Evaluation, evaluate
from bdopt.evaluation.ranking import is_better
from bdopt.model.instance import Assignment
from bdopt.model.result import Status, relative_gap
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import LEAST_GAP, Outcome
from bdopt.solving.audit import CLAIM_TOLERANCE, Run, audit, beats
from bdopt.solving.job import Job, failed


class BestKnown:
    """The plan has been evaluated and answers the question; it begins as the job's start.

    `ceiling` is a bound that goes without saying. It is given only beside a plan or another bound.
    """

    def __init__(self, job: Job, ceiling: float | None = None) -> None:
        self._job, self._question, self._ceiling = job, job.question, ceiling
        self.plan: Assignment | None = None
        self.evaluation: Evaluation | None = None
        self._bound: float | None = None
        if job.start is not None:
            self.offer(job.start)

    @property
    def job(self) -> Job:
        """The job, starting from the best plan."""
        return replace(self._job, start=self.plan)

    def evaluation_of(self, plan: Assignment | None) -> Evaluation | None:
        """If it is the best plan: on a large tree, each evaluation delays the answer."""
        return self.evaluation if plan == self.plan else None

    def offer(self, plan: Assignment, found: Evaluation | None = None) -> bool:
        """Take a plan that answers the question, unless a better one is known."""
        found = found or self.evaluation_of(plan) or evaluate(self._job.instance, plan)
        if not found.answers(self._question):
            return False
        if self.evaluation and is_better(self._question, self.evaluation, found):
            return False
        self.plan, self.evaluation = plan, found
        return True

    def merged(self, report: Outcome) -> Outcome:
        """A report, unverified, with the known plan and bound in place of worse ones."""
        sense = self._question.sense
        if self.evaluation:
            value = self.evaluation.objective(self._question)
            if report.objective is None or sense * (report.objective - value) < 0:
                report = replace(report, assignment=self.plan, objective=value)
        return self._tightened(report)

    def gap(self, report: Outcome) -> float:
        """What is left open once a report is merged; 1 without a plan or a bound."""
        best = self.merged(report)
        is_open = best.objective is None or best.bound is None
        return 1.0 if is_open else relative_gap(best.objective or 0.0, best.bound or 0.0)

    def absorbed(self, run: Run, clock: Clock) -> Run:
        """Learn from a run, and return it with all that is known. That may refute its claims."""
        outcome, own = run.outcome, run.evaluation
        if run.result.status == Status.UNSUPPORTED or outcome.shows_fault:
            return run
        has_best = own and outcome.assignment is not None and self.offer(outcome.assignment, own)
        if self.evaluation and not has_best:
            value = self.evaluation.objective(self._question)
            outcome = self._refuted(run, value)
            outcome = replace(outcome, assignment=self.plan, objective=value, ties_settled=False)
        if run.result.status in (Status.FEASIBLE, Status.UNKNOWN):
            outcome = self._tightened(outcome)
        if outcome != run.outcome:
            found = self.evaluation_of(outcome.assignment)
            run = audit(run.result.method, self._job, outcome, clock, found)
        if not run.fault:
            self._bound = self._tightened(Outcome(bound=run.result.bound)).bound
        return run

    def _tightened(self, outcome: Outcome) -> Outcome:
        bounds = [bound for bound in (outcome.bound, self._bound) if bound is not None]
        if self._ceiling is not None and (bounds or outcome.assignment):
            bounds.append(self._ceiling)
        tightest = min if self._question.sense > 0 else max
        return replace(outcome, bound=tightest(bounds, default=None))

    def _refuted(self, run: Run, value: float) -> Outcome:
        """The run's outcome, as a failure if a plan with this objective contradicts it."""
        outcome, claimed = run.outcome, run.result.objective or 0.0
        gap = max(self._job.settings.gap, LEAST_GAP) + CLAIM_TOLERANCE
        if run.fault:
            return failed(outcome, run.fault.cause, outcome.stop_reason)
        if outcome.status == Status.INFEASIBLE:
            return failed(outcome, "it says infeasible, but the starting plan is feasible")
        if outcome.status == Status.OPTIMAL and beats(self._question, value, claimed, gap):
            cause = f"it calls {claimed:.12g} optimal, but the start has {value:.12g}"
            return failed(outcome, cause)
        return outcome
