"""All checks on one instance: methods against each other, themselves and a certificate."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from threading import Event

from bdopt.checking.findings import Finding, findings
from bdopt.checking.opinions import CERTIFICATE, has_two_opinions, second_opinion
from bdopt.checking.tables import check_tables
from bdopt.io.load import load
from bdopt.lab.stress.random_instances import Document
from bdopt.lab.stress.self_checks import SELF_CHECKS, Subject
from bdopt.model.question import questions
from bdopt.model.result import Result, Status
from bdopt.runtime.clock import Clock
from bdopt.runtime.machine import usable_cores
from bdopt.runtime.method import Settings
from bdopt.solving.audit import Run
from bdopt.solving.job import Job
from bdopt.solving.registry import Selection
from bdopt.solving.runner import Runner
from bdopt.solving.workers.worker import memory_share

CROSS_CHECK = "cross-check"

Turn = tuple[Selection, str]
"""A method, and the name of a check that holds it against itself."""


def all_turns(methods: Sequence[Selection]) -> list[Turn]:
    return [(method, check) for check in SELF_CHECKS for method in methods]


@dataclass(frozen=True)
class Failure:
    check: str
    finding: Finding


@dataclass(frozen=True)
class Examination:
    failures: list[Failure]
    results: list[Result]
    """Of the cross-check, one for each method."""
    further_results: list[Result]
    """Of the methods' checks against themselves."""
    is_confirmed: bool
    """Two independent methods proved the answer."""
    certificate: Result | None


@dataclass(frozen=True)
class Examiner:
    time_limit: float | None
    interrupt: Event
    runner: Runner = field(
        default_factory=lambda: Runner(True, memory_share(usable_cores()), untimed_start=True)
    )
    table_plans: int = 2
    certifies: bool = True

    def examine(
        self, document: Document, methods: Sequence[Selection], turns: Iterable[Turn] = ()
    ) -> Examination:
        instance = load(document)
        job = Job(instance, questions(instance, None, None)[0], Settings())
        runs = [self._run(method, job) for method in methods]
        found = check_tables(instance, self.interrupt, self.table_plans).findings(job.question)
        failures = [Failure(CROSS_CHECK, item) for item in found + findings(runs, Settings.gap)]
        further: list[Result] = []

        def run_again(method: Selection, other: Job) -> Run:
            further.append((again := self._run(method, other)).result)
            return again

        for method, check in turns:
            run = runs[methods.index(method)]
            if not failures and run.result.status != Status.UNSUPPORTED:
                subject = Subject(document, job, run, partial(run_again, method))
                failures += [Failure(check, finding) for finding in SELF_CHECKS[check](subject)]
        certificate = None
        if self.certifies and not failures:
            certificate, faults = second_opinion(job, runs, Clock(self.time_limit, self.interrupt))
            failures += [Failure(CERTIFICATE, finding) for finding in faults]
        results = [run.result for run in runs]
        is_confirmed = has_two_opinions(results, methods, job)
        return Examination(failures, results, further, is_confirmed, certificate)

    def _run(self, method: Selection, job: Job) -> Run:
        return self.runner.run(method, job, Clock(self.time_limit, self.interrupt))
