"""`bdopt.certify`: an answer, with a proof that the checker can verify."""

import json
import math
import os
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import partial
from pathlib import Path
from typing import Any

from bdopt.certificates import checker
from bdopt.certificates.prover import Prover
from bdopt.evaluation.evaluator import evaluate
from bdopt.io.files import write_text
from bdopt.io.save import as_document, json_text
from bdopt.model.constraints import label
from bdopt.model.errors import InputError, Stopped
from bdopt.model.instance import Instance
from bdopt.model.question import Figure, Question, questions
from bdopt.model.result import Result, Status, StopReason, relative_gap
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Settings
from bdopt.solving.audit import beats
from bdopt.solving.auto import method_of
from bdopt.solving.interrupts import catching_interrupt
from bdopt.solving.job import Job, checked_limit
from bdopt.solving.registry import select
from bdopt.solving.runner import Runner, Watcher

_SOLVING_GAP = checker.GAP / 10
"""The plan must be nearer to the optimum than the proof claims, or the claim could be false."""

_CLAIMED_SHARE_OF_GAP = 0.99
"""The rest is room for rounding the bound to `_BOUND_DIGITS`."""

_BOUND_DIGITS = 12

_SHARE_FOR_SOLVING = 0.5
"""Of a time limit. A plan that is not proved by then still leaves time to prove a bound."""


class Refuted(Exception):
    """The answer that was to be proved is false. The message says why."""


@dataclass(frozen=True)
class Certificate:
    result: Result
    """Its status, bound and gap are those that the proof shows."""
    text: str | None = field(default=None, repr=False)
    """The JSON object; `None` if the status is `unsupported` or `error`."""

    def save(self, path: str | os.PathLike[str]) -> None:
        if self.text is None:
            raise InputError(f"{path}: there is no certificate to save: {self.result.message}")
        write_text(Path(path), self.text)


def certify(
    instance: Instance,
    budget: Figure | None = None,
    *,
    target: Figure | None = None,
    time_limit: float | None = None,
) -> Certificate:
    """Solve, and prove the answer in a form that `verify` checks without trusting the solver.

    At the time limit, or on Ctrl-C, the certificate proves the bound that was reached.
    """
    return certify_question(instance, questions(instance, budget, target)[0], time_limit)


def certify_question(
    instance: Instance, question: Question, time_limit: float | None, watcher: Watcher | None = None
) -> Certificate:
    job = Job(instance, question, Settings(gap=_SOLVING_GAP, settle_ties=True))
    with catching_interrupt() as interrupt:
        clock = Clock(checked_limit(time_limit), interrupt)
        # A rule that the checker does not take is known at once, so no time goes into solving.
        share = 0 if _untaken_rule(instance) else clock.limit * _SHARE_FOR_SOLVING
        result = Runner(watcher=watcher).run(select("auto"), job, clock.shortened(share)).result
        if result.status == Status.ERROR:
            return Certificate(result)
        try:
            return certificate_of(instance, result, clock)
        except Refuted as fault:
            return _without_proof(result, Status.ERROR, str(fault))


def certificate_of(
    instance: Instance, result: Result, clock: Clock, gap: float = checker.GAP
) -> Certificate:
    """Prove a result's plan within a gap, or that there is no plan, or else a bound.

    Raises `Refuted` if the result claims a proof that is false.
    """
    question = result.question
    if rule := _untaken_rule(instance):
        return _without_proof(result, Status.UNSUPPORTED, f"The checker does not take {rule}.")
    asked = {key: Decimal(str(value)) for key, value in vars(question).items() if value is not None}
    parts = {"format": checker.FORMAT, "instance": as_document(instance), "question": asked}
    parts["assignment"] = result.assignment
    try:
        read = checker.parse(_text(parts))
        # Even the weakest certificate needs this much, so the clock does not stop it.
        network = checker.Hierarchy(read["instance"], lambda: None)
        if result.assignment is not None:
            checker.evaluate(network, read["assignment"])
    except checker.Refused as fault:
        status = Status.UNSUPPORTED if isinstance(fault, checker.TooLarge) else Status.ERROR
        return _without_proof(result, status, f"The checker cannot follow this network: {fault}.")
    bound = _claimed_bound(instance, result, network.unit // checker.SUBUNITS, gap)
    prover = Prover(network, *checker.claim(network, asked, bound), question.sense > 0)
    network.watch, reason = clock.check, StopReason.MEMORY
    try:
        prover.run(partial(_hold_against, result, gap))
        if result.stop_reason != StopReason.DONE:
            reason = result.stop_reason
    except Stopped:
        reason = StopReason.INTERRUPT if clock.interrupted else StopReason.TIME_LIMIT
    merit, proof = prover.proof()
    if merit > -math.inf:
        bound = _bound_reached(question, merit, network.weight, bound)
    result = replace(result, seconds=replace(result.seconds, total=clock.worked))
    text = _text(parts | {"proof": {"bound": bound, **proof}})
    return Certificate(_as_proved(result, bound, gap, reason), text)


def _hold_against(result: Result, gap: float, cost: float, reach: float) -> None:
    """A better plan refutes only a claim of proof, and only by more than its gap."""
    question, claim = result.question, None
    if result.status == Status.INFEASIBLE:
        claim = "infeasible"
    elif result.status == Status.OPTIMAL:
        is_beaten = beats(question, question.objective(cost, reach), result.objective or 0, gap)
        claim = f"that {result.objective:.12g} is optimal" if is_beaten else None
    if claim:
        raise Refuted(
            f"{result.method} says {claim}, but the checker finds a plan that costs at most"
            f" {cost:.12g} and reaches {reach:.12g}."
        )


def _untaken_rule(instance: Instance) -> str | None:
    takes = method_of(select("bnb")).takes
    rules = enumerate(instance.constraints)
    return next((label(place, rule) for place, rule in rules if not takes(rule)), None)


def _without_proof(result: Result, status: Status, message: str) -> Certificate:
    return Certificate(
        Result(
            status=status,
            stop_reason=StopReason.DONE,
            message=message,
            method=result.method,
            question=result.question,
            seconds=result.seconds,
        )
    )


def _claimed_bound(instance: Instance, result: Result, steps: int, gap: float) -> Decimal | None:
    """As far from the plan as the gap allows. Every cost is a multiple of 1 / `steps`."""
    if result.assignment is None:
        return None
    found, share = evaluate(instance, result.assignment), 1 - _CLAIMED_SHARE_OF_GAP * gap
    if result.question.sense > 0:
        return _rounded(found.reach / share + 5 * checker.NEGLIGIBLE, ROUND_CEILING)
    least = checker.EXACT.multiply(found.bill.total, Decimal(share * steps))
    return min(found.bill.total, checker.EXACT.divide(math.ceil(least), steps))


def _bound_reached(
    question: Question, merit: float, weight: float, claimed: Decimal | None
) -> Decimal:
    """No stronger than the claim, since the leaves that are closed prove only that."""
    if question.sense > 0:
        beyond_all = weight * (1 + checker.GAP) + 5 * checker.NEGLIGIBLE
        return max(_rounded(max(0.0, min(merit, beyond_all)), ROUND_CEILING), claimed or Decimal(0))
    bound = _rounded(max(0.0, -merit), ROUND_FLOOR)
    return bound if claimed is None else min(bound, claimed)


def _rounded(value: float, rounding: str) -> Decimal:
    return Context(_BOUND_DIGITS, rounding).create_decimal_from_float(value)


def _as_proved(result: Result, bound: Decimal | None, most_gap: float, why: StopReason) -> Result:
    done = replace(result, stop_reason=StopReason.DONE, bound=None, gap=None)
    if bound is None:
        message = f"The certificate proves that no plan meets the {result.question}."
        return replace(done, status=Status.INFEASIBLE, message=message)
    gap = None if result.objective is None else relative_gap(result.objective, float(bound))
    if result.objective == 0 and bound < 10 * checker.NEGLIGIBLE:
        gap = 0.0
    done = replace(done, bound=float(bound), gap=gap)
    if gap is not None and gap <= most_gap:
        message = f"The certificate proves this plan optimal for the {result.question}."
        return replace(done, status=Status.OPTIMAL, message=message)
    cause = {
        StopReason.TIME_LIMIT: "The time ran out",
        StopReason.INTERRUPT: "Interrupted",
    }.get(why, "A full proof is beyond the checker")
    message = (
        f"{cause}: the certificate proves the bound {bound:g} on the"
        f" {result.question.objective_name}, and no more."
    )
    status = Status.UNKNOWN if gap is None else Status.FEASIBLE
    return replace(done, status=status, stop_reason=why, message=message)


def _text(parts: dict[str, Any]) -> str:
    """One row or step to a line."""

    def shown(value: Any) -> str:
        if not isinstance(value, dict):
            return json.dumps(value)
        return json_text(value).rstrip().replace("\n", "\n  ")

    return "{\n" + ",\n".join(f'  "{key}": {shown(part)}' for key, part in parts.items()) + "\n}\n"
