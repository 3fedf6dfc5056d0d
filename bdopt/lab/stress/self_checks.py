"""One method held against itself, which needs no second opinion."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from bdopt.checking.findings import Finding, findings, refuted_claim
from bdopt.io.load import load
from bdopt.lab.dice import Dice
from bdopt.lab.stress import rewrites
from bdopt.lab.stress.random_instances import Document
from bdopt.model.question import Question, questions
from bdopt.runtime.method import Settings
from bdopt.solving.audit import Run
from bdopt.solving.job import Job

TWO_THREADS = "two threads"

_MONEY_FACTOR = Decimal("0.037")
"""It adds decimals, and no float holds it exactly."""


class Subject(NamedTuple):
    """A method's run on a document, and the means to run it on another job."""

    document: Document
    job: Job
    run: Run
    solve: Callable[[Job], Run]


def _rewritten(
    rewrite: Callable[[Document], Document | None], subject: Subject, money_factor: float = 1.0
) -> Iterator[Finding]:
    if (document := rewrite(subject.document)) is None:
        return
    instance, run = load(document), subject.run
    twin = subject.solve(Job(instance, questions(instance, None, None)[0], Settings()))
    yield from findings([twin], Settings.gap)
    method, scale = run.result.method, money_factor if run.result.question.sense < 0 else 1.0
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
                f"{method} {claim[1]}, but finds {known:.12g} for the same"
                " problem written otherwise."
            )
            yield Finding(claim[0], method, claimant.question, message)


def _two_threads(subject: Subject) -> Iterator[Finding]:
    return _against_run(subject, replace(subject.job, settings=Settings(threads=2)))


def _larger_budget(subject: Subject) -> Iterator[Finding]:
    if (budget := subject.job.question.budget) is not None:
        yield from _against_run(subject, replace(subject.job, question=Question(budget * 2 + 1)))


def _opposite_question(subject: Subject) -> Iterator[Finding]:
    if found := subject.run.evaluation:
        by_budget = subject.job.question.sense > 0
        opposite = Question(target=found.reach) if by_budget else Question(found.bill.total)
        yield from _against_run(subject, replace(subject.job, question=opposite))


def _against_run(subject: Subject, other: Job) -> Iterator[Finding]:
    """Each plan is a witness against the claims made in the other run."""
    for finding in findings([subject.run, subject.solve(other)], Settings.gap):
        yield replace(finding, message=f"For the {finding.question}, {finding.message}")


SELF_CHECKS: dict[str, Callable[[Subject], Iterator[Finding]]] = {
    "scaling money": partial(
        _rewritten,
        partial(rewrites.scale_money, factor=_MONEY_FACTOR),
        money_factor=float(_MONEY_FACTOR),
    ),
    "renaming and reordering": partial(
        _rewritten, lambda document: rewrites.rename_and_reorder(document, Dice(0))
    ),
    "expanding count": partial(_rewritten, rewrites.expand_counts),
    TWO_THREADS: _two_threads,
    "a larger budget": _larger_budget,
    "matching budget and target": _opposite_question,
}
