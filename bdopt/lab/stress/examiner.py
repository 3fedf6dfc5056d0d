"""All checks on one instance: methods against each other, and one method against itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from threading import Event

from bdopt.checking.findings import Finding, findings, refuted_claim
from bdopt.io.load import load
from bdopt.lab.dice import Dice
from bdopt.lab.stress import rewrites
from bdopt.lab.stress.random_instances import Document
from bdopt.model.clock import Clock
from bdopt.model.instance import Instance
from bdopt.model.machine import usable_cores
from bdopt.model.method import Settings
from bdopt.model.question import Question, questions
from bdopt.model.result import Status, StopReason
from bdopt.running.audit import Run
from bdopt.running.job import Job
from bdopt.running.registry import Selection
from bdopt.running.runner import Runner
from bdopt.running.worker import memory_share

CROSS_CHECK = "cross-check"


@dataclass(frozen=True)
class Failure:
    check: str
    finding: Finding


@dataclass
class Examiner:
    time_limit: float | None
    interrupt: Event
    runner: Runner = field(
        default_factory=lambda: Runner(True, memory_share(usable_cores()), untimed_start=True)
    )
    timed_out: list[str] = field(default_factory=list)

    def examine(
        self, document: Document, methods: Sequence[Selection], self_checked: Sequence[Selection]
    ) -> list[Failure]:
        """`self_checked` are those of the methods to hold against themselves as well."""
        instance = load(document)
        question = questions(instance, None, None)[0]
        runs = [self._run(method, instance, question) for method in methods]
        failures = [Failure(CROSS_CHECK, finding) for finding in findings(runs, Settings.gap)]
        for method, run in zip(methods, runs, strict=True):
            if method in self_checked and not failures and run.result.status != Status.UNSUPPORTED:
                failures += self._rewritten(method, document, run)
                failures += self._other_questions(method, instance, run)
        return failures

    def _run(self, method: Selection, instance: Instance, question: Question) -> Run:
        run = self.runner.run(
            method, Job(instance, question, Settings()), Clock(self.time_limit, self.interrupt)
        )
        if run.result.stop_reason == StopReason.TIME_LIMIT:
            self.timed_out.append(method.label)
        return run

    def _rewritten(self, method: Selection, document: Document, run: Run) -> Iterator[Failure]:
        factor = Decimal("0.037")
        for check, rewritten, scale in (
            ("scaling money", rewrites.scale_money(document, factor), float(factor)),
            ("renaming and reordering", rewrites.rename_and_reorder(document, Dice(0)), 1.0),
            ("expanding count", rewrites.expand_counts(document), 1.0),
        ):
            instance = load(rewritten)
            twin = self._run(method, instance, questions(instance, None, None)[0])
            yield from (Failure(check, finding) for finding in findings([twin], Settings.gap))
            scale = scale if run.result.question.sense < 0 else 1.0
            for claimant, witness, ratio in (
                (run.result, twin.result, 1 / scale),
                (twin.result, run.result, scale),
            ):
                if witness.objective is None or twin.fault:
                    continue
                known = witness.objective * ratio
                claims = claimant.status, claimant.objective, claimant.bound
                if claim := refuted_claim(*claims, claimant.question, known, Settings.gap):
                    message = (
                        f"{method.label} {claim[1]}, but finds {known:.12g} for the same"
                        " problem written otherwise."
                    )
                    yield Failure(
                        check, Finding(claim[0], method.label, claimant.question, message)
                    )

    def _other_questions(
        self, method: Selection, instance: Instance, run: Run
    ) -> Iterator[Failure]:
        """Each plan is a witness against the claims made for the other questions."""
        asked, found = run.result.question, run.evaluation
        others = {}
        if asked.budget is not None:
            others["a larger budget"] = Question(budget=asked.budget * 2 + 1)
        if found is not None:
            opposite = (
                Question(target=found.reach)
                if asked.sense > 0
                else Question(budget=found.bill.total)
            )
            others["matching budget and target"] = opposite
        for check, question in others.items():
            for finding in findings([run, self._run(method, instance, question)], Settings.gap):
                yield Failure(
                    check,
                    replace(finding, message=f"For the {finding.question}, {finding.message}"),
                )
