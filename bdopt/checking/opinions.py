"""Whether proofs are independent of each other, and a certificate where they are not."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

from bdopt.checking.findings import Finding, findings
from bdopt.model.errors import Stopped
from bdopt.model.result import Result, Seconds, Status, StopReason
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Outcome
from bdopt.solving.audit import Fault, Run
from bdopt.solving.choosing import candidates
from bdopt.solving.identity import opinion
from bdopt.solving.job import Job
from bdopt.solving.registry import Selection

CERTIFICATE = "certificate"
"""Stands where a method's name does."""

_SHARED_SEARCH = "shared_deep_search"
"""The statistic of a method that has used the search for deep trees which several have."""


def proofs(results: Iterable[Result]) -> list[Result]:
    return [result for result in results if result.status in (Status.OPTIMAL, Status.INFEASIBLE)]


def sharing_a_search(results: Iterable[Result]) -> list[Result]:
    return [result for result in results if result.statistics.get(_SHARED_SEARCH)]


def has_two_opinions(results: Sequence[Result], methods: Sequence[Selection], job: Job) -> bool:
    """Whether two proofs share neither their code, under any name or setting, nor a search."""
    chosen = (one for selection in methods for one in candidates(selection, job))
    code = {one.label: opinion(one.method) for one in chosen if one.method}
    return any(
        code.get(one.method, one.method) != code.get(other.method, other.method)
        and len(sharing_a_search([one, other])) < 2
        for one, other in combinations(proofs(results), 2)
    )


def second_opinion(
    job: Job, runs: Sequence[Run], clock: Clock
) -> tuple[Result | None, list[Finding]]:
    """What the checker proves of the runs' best answer, if they have one, and any fault it shows.

    The checker believes nothing of that answer, so it is as independent as a method is.
    """
    from bdopt.certificates import checker
    from bdopt.certificates.certify import Refuted, certificate_of

    question, gap = job.question, max(job.settings.gap, checker.GAP)
    results = [run.result for run in runs if not run.fault]
    answers = [result for result in results if result.assignment] or proofs(results)
    if not answers:
        return None, []
    best = max(answers, key=lambda r: (question.sense * (r.objective or 0), bool(proofs([r]))))
    try:
        certificate = certificate_of(job.instance, best, clock, gap)
    except Refuted as fault:
        kind = Fault.BEATEN_OPTIMUM if best.assignment else Fault.REFUTED_INFEASIBLE
        return None, [Finding(kind, best.method, question, str(fault), witness=CERTIFICATE)]
    result = replace(certificate.result, method=CERTIFICATE, statistics={})
    if certificate.text and proofs([result]):
        unverified = replace(result, status=Status.UNKNOWN, bound=None, gap=None)
        try:
            checker.check(checker.parse(certificate.text), clock.check)
        except checker.Refused as fault:
            result = replace(unverified, status=Status.ERROR, message=f"It is refused: {fault}.")
        except Stopped:
            reason = StopReason.INTERRUPT if clock.interrupted else StopReason.TIME_LIMIT
            result = replace(unverified, stop_reason=reason, message="Its check did not end.")
    result = replace(result, seconds=Seconds(0.0, clock.worked, clock.worked))
    if result.status == Status.ERROR:
        message = f"The certificate failed. {result.message}"
        return result, [Finding(Fault.FAILED, CERTIFICATE, question, message)]
    against = findings([Run(result, Outcome()), *runs], gap)
    return result, [finding for finding in against if finding.method == CERTIFICATE]
