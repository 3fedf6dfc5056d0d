"""One method held against itself, which needs no second opinion."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal

from bdopt.checking.findings import Finding, findings, refuted_claim
from bdopt.io.load import load
from bdopt.lab.dice import Dice
from bdopt.lab.stress import rewrites
from bdopt.lab.stress.random_instances import Document
from bdopt.model.method import Settings
from bdopt.model.question import Question, questions
from bdopt.running.audit import Run
from bdopt.running.job import Job

Solve = Callable[[Job], Run]
Found = Iterator[tuple[str, Finding]]
"""Each finding, after the name of the check that made it."""


def self_checks(solve: Solve, document: Document, job: Job, run: Run) -> Found:
    yield from _rewritten(solve, document, run)
    yield from _asked_otherwise(solve, job, run)


def _rewritten(solve: Solve, document: Document, run: Run) -> Found:
    factor, method = Decimal("0.037"), run.result.method
    for check, rewritten, scale in (
        ("scaling money", rewrites.scale_money(document, factor), float(factor)),
        ("renaming and reordering", rewrites.rename_and_reorder(document, Dice(0)), 1.0),
        ("expanding count", rewrites.expand_counts(document), 1.0),
    ):
        instance = load(rewritten)
        twin = solve(Job(instance, questions(instance, None, None)[0], Settings()))
        yield from ((check, finding) for finding in findings([twin], Settings.gap))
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
                    f"{method} {claim[1]}, but finds {known:.12g} for the same"
                    " problem written otherwise."
                )
                yield check, Finding(claim[0], method, claimant.question, message)


def _asked_otherwise(solve: Solve, job: Job, run: Run) -> Found:
    """Each plan is a witness against the claims made in the other runs."""
    asked, found = job.question, run.evaluation
    others = {"two threads": replace(job, settings=Settings(threads=2))}
    if asked.budget is not None:
        others["a larger budget"] = replace(job, question=Question(budget=asked.budget * 2 + 1))
    if found is not None:
        opposite = (
            Question(target=found.reach) if asked.sense > 0 else Question(budget=found.bill.total)
        )
        others["matching budget and target"] = replace(job, question=opposite)
    for check, other in others.items():
        for finding in findings([run, solve(other)], Settings.gap):
            yield check, replace(finding, message=f"For the {finding.question}, {finding.message}")
