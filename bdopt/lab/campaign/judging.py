"""The runs of one question held against each other, and against a known optimum."""

from dataclasses import dataclass
from enum import StrEnum
from itertools import combinations

from bdopt.checking.findings import refuted_claim
from bdopt.lab.campaign.cells import Record
from bdopt.lab.campaign.quality import MEASURES, Curve, gap_curves, integral, seconds_to_near
from bdopt.model.question import Question, read_amount
from bdopt.model.result import Status, relative_gap
from bdopt.solving.audit import Fault, beats

KNOWN = "known optima"


class RunVerdict(StrEnum):
    CONFIRMED = "confirmed"
    """A proof that another method's proof, or a known optimum, bears out."""
    UNCONFIRMED = "unconfirmed"
    UNPROVED = "unproved"
    UNSUPPORTED = "unsupported"
    REFUTED = "refuted"
    FAILED = "failed"


WRONG = (RunVerdict.REFUTED, RunVerdict.FAILED)


@dataclass(frozen=True)
class Disagreement:
    instance: str
    question: str
    method: str
    seed: int
    kind: str
    message: str
    witness: str | None = None
    """The method whose verified plan proves it; that plan is in its run's record."""


def judge(runs: list[Record]) -> list[Disagreement]:
    """Check the runs of one question, and add to each record what follows from them all."""
    question = _question_of(runs[0])
    planned = [run for run in runs if run["objective"] is not None]
    best = max(planned, key=lambda run: question.sense * run["objective"], default=None)
    witnesses = [(best["objective"], best["method"])] if best else []
    listed, found = [], []
    for optimum in dict.fromkeys(run["known"] for run in runs if "known" in run):
        if best and (optimum is None or beats(question, best["objective"], optimum)):
            found.append(_against_the_list(best, question, optimum))
        else:
            listed.append(optimum)
    witnesses += [(optimum, KNOWN) for optimum in listed if optimum is not None]
    faults = [_against(run, question, witnesses) for run in runs]
    for run, fault in zip(runs, faults, strict=True):
        run["asked"] = str(question)
        run["solved"] = not fault and run["status"] in (Status.OPTIMAL, Status.INFEASIBLE)
    is_confirmed = bool(listed) or _has_two_opinions([run for run in runs if run["solved"]])
    values = [value for value, _ in witnesses]
    best_known = max(values, key=lambda value: question.sense * value, default=None)
    limit = max(run["limits"]["seconds"] for run in runs)
    for run, fault in zip(runs, faults, strict=True):
        run["verdict"] = _verdict(run, fault, is_confirmed).value
        _measure(run, best_known, limit)
    return found + [fault for fault in faults if fault]


def _has_two_opinions(proofs: list[Record]) -> bool:
    """One method under two names, settings or seeds, or chosen by `auto`, is still one.

    Formats 1 and 2 have only the name, and a release may move the code behind it.
    """
    provers = {(run["ran"].partition("@")[0], run.get("opinion")) for run in proofs}
    return any(
        name != other_name and (code is None or code != other_code)
        for (name, code), (other_name, other_code) in combinations(provers, 2)
    )


def _against_the_list(best: Record, question: Question, known: float | None) -> Disagreement:
    listed = "that it is infeasible" if known is None else f"the optimum {known:.12g}"
    message = (
        f"The file lists {listed}, but a plan from {best['method']} has {best['objective']:.12g}."
    )
    where = best["instance"], str(question), KNOWN, best["seed"]
    return Disagreement(*where, Fault.BEATEN_OPTIMUM, message, best["method"])


def _against(
    run: Record, question: Question, witnesses: list[tuple[float, str]]
) -> Disagreement | None:
    where = run["instance"], str(question), run["method"], run["seed"]
    if run["fault"]:
        return Disagreement(*where, run["fault"], run["message"])
    claims = Status(run["status"]), run["objective"], run["bound"]
    for value, witness in witnesses:
        if claim := refuted_claim(*claims, question, value, run["limits"]["gap"]):
            message = f"{run['method']} {claim[1]}, but {witness} has {value:.12g}."
            return Disagreement(*where, claim[0], message, witness)
    return None


def _verdict(run: Record, fault: Disagreement | None, is_confirmed: bool) -> RunVerdict:
    if fault:
        return RunVerdict.FAILED if fault.kind == Fault.FAILED else RunVerdict.REFUTED
    if run["solved"]:
        return RunVerdict.CONFIRMED if is_confirmed else RunVerdict.UNCONFIRMED
    return RunVerdict.UNSUPPORTED if run["status"] == Status.UNSUPPORTED else RunVerdict.UNPROVED


def _measure(run: Record, best: float | None, limit: float) -> None:
    """Without a known plan there is nothing to measure against."""
    run |= {"best_known": best, "root_gap": None} | dict.fromkeys(MEASURES)
    if best is None:
        return
    if (root := run["statistics"].get("root_bound")) is not None:
        run["root_gap"] = relative_gap(best, root)
    plans, bounds = curves_of(run)
    integrals = integral(plans, limit), integral(bounds, limit)
    run.update(zip(MEASURES, (plans[-1][1], *integrals, seconds_to_near(plans)), strict=True))


def curves_of(run: Record) -> tuple[Curve, Curve]:
    """Of a judged run on a problem with a known plan. One that is wrong earns nothing."""
    if run["verdict"] in WRONG:
        return [(0.0, 1.0)], [(0.0, 1.0)]
    end = run["seconds"]["total"], run["objective"], run["bound"]
    return gap_curves(run["history"], end, _question_of(run), run["best_known"])


def _question_of(run: Record) -> Question:
    budget, target = run["question"].get("budget"), run["question"].get("target")
    return Question(None if budget is None else read_amount("budget", budget).normalize(), target)
