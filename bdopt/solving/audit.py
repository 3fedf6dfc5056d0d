"""From a method's claims to a verified result."""

import math
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

from bdopt.evaluation.evaluator import Evaluation, Evaluator
from bdopt.evaluation.plan import assignment_of, kits_by_row
from bdopt.model.errors import InputError
from bdopt.model.question import REACH_TOLERANCE, Question
from bdopt.model.result import Result, Seconds, Status, StopReason, relative_gap
from bdopt.runtime.allocation import collector_paused
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import LEAST_GAP, Outcome
from bdopt.solving.job import Job

CLAIM_TOLERANCE = 1e-6
"""Objectives and bounds that differ by less than this share count as the same."""

_ROUNDING = 1e-12
"""A method that stops exactly at the gap asked for has worked that out in other floats."""


class Fault(StrEnum):
    FAILED = "failed"
    INVALID_PLAN = "invalid plan"
    WRONG_OBJECTIVE = "wrong objective"
    UNPROVED_OPTIMUM = "unproved optimum"
    BEATEN_OPTIMUM = "beaten optimum"
    REFUTED_INFEASIBLE = "refuted infeasible"
    WRONG_MODEL = "wrong model"
    WRONG_BOUND = "wrong bound"
    SIMULATION_DIFFERS = "simulation differs"
    TABLES_DIFFER = "tables differ"


class Flaw(NamedTuple):
    kind: Fault
    cause: str


@dataclass(frozen=True)
class Run:
    """A result, with the claims behind it."""

    result: Result
    outcome: Outcome
    evaluation: Evaluation | None = None
    """Of the method's plan, even if that does not answer the question."""
    fault: Flaw | None = None
    """What is wrong with the claims by themselves."""
    history: list[tuple[float, float | None, float | None]] = field(default_factory=list)
    """The time, objective and bound at each report."""


def beats(question: Question, one: float, other: float, share: float = CLAIM_TOLERANCE) -> bool:
    """Whether one objective is better than another by more than a share of the larger."""
    noise = REACH_TOLERANCE if question.sense > 0 else 0.0
    return question.sense * (one - other) > (share + _ROUNDING) * max(abs(one), abs(other)) + noise


@collector_paused()
def audit(
    name: str, job: Job, outcome: Outcome, clock: Clock, found: Evaluation | None = None
) -> Run:
    """`found` is the evaluation of the outcome's plan, if that has been made."""
    question, solved_at, fault = job.question, clock.worked, None
    if found is None and outcome.assignment is not None:
        try:
            plan = kits_by_row(job.instance.tree, outcome.assignment)
        except InputError as error:
            fault = Flaw(Fault.INVALID_PLAN, f"its plan is malformed: {error.faults[0]}")
        else:
            found = Evaluator(job.instance).by_row(plan)
    fault = fault or _own_fault(job, outcome, found)
    if (built_at := outcome.build_seconds) is None:
        was_building = outcome.assignment is None and outcome.stop_reason != StopReason.DONE
        built_at = solved_at if was_building else 0.0
    bound = outcome.bound if outcome.bound is not None and math.isfinite(outcome.bound) else None
    result = Result(
        status=Status.ERROR if fault else outcome.status,
        stop_reason=outcome.stop_reason,
        message=fault.cause if fault else outcome.message,
        method=name,
        question=question,
        bound=None if fault or outcome.status == Status.INFEASIBLE else bound,
        seconds=Seconds(built_at, solved_at - built_at, clock.worked),
        statistics=dict(outcome.statistics),
    )
    if found and found.answers(question):
        result = _with_plan(result, outcome, found, job.settings.gap)
    result = replace(result, message=_sentence(result))
    return Run(result, outcome, found, fault)


def _own_fault(job: Job, outcome: Outcome, found: Evaluation | None) -> Flaw | None:
    question, status = job.question, outcome.status
    if status == Status.ERROR:
        return Flaw(Fault.WRONG_MODEL if outcome.shows_fault else Fault.FAILED, outcome.message)
    if found is None:
        needs_plan = status in (Status.OPTIMAL, Status.FEASIBLE)
        return (
            Flaw(Fault.INVALID_PLAN, f"it says {status} but gives no plan") if needs_plan else None
        )
    if found.violations:
        return Flaw(Fault.INVALID_PLAN, f"its plan breaks {found.violations[0]}")
    if not found.answers(question):
        figures = f"costs {found.bill.total:f} and reaches {found.reach:.15g}"
        return Flaw(Fault.INVALID_PLAN, f"its plan {figures}, which misses the {question}")
    if status == Status.INFEASIBLE:
        return Flaw(Fault.REFUTED_INFEASIBLE, "it says infeasible, but its own plan is feasible")
    value, claimed = found.objective(question), outcome.objective
    truth = f"its plan's true {question.objective_name} is {value:.12g}"
    gap = max(job.settings.gap, LEAST_GAP)
    if claimed is not None and not abs(claimed - value) <= outcome.rounding:
        # Short of the optimum, a solver's auxiliary variables may undersell its plan.
        undersold = status == Status.OPTIMAL and beats(
            question, value, claimed, gap + CLAIM_TOLERANCE
        )
        if undersold or beats(question, claimed, value) or math.isnan(claimed):
            return Flaw(Fault.WRONG_OBJECTIVE, f"it claims {claimed:.12g}, but {truth}")
    if outcome.bound is not None and beats(question, value, outcome.bound):
        return Flaw(Fault.WRONG_BOUND, f"its bound is {outcome.bound:.12g}, but {truth}")
    if (
        status == Status.OPTIMAL
        and outcome.bound is not None
        and beats(question, outcome.bound, value, gap)
    ):
        return Flaw(
            Fault.UNPROVED_OPTIMUM,
            f"it says optimal with the bound {outcome.bound:.12g}, but {truth}",
        )
    return None


def _with_plan(result: Result, outcome: Outcome, found: Evaluation, asked_gap: float) -> Result:
    question, status, bound = result.question, result.status, result.bound
    value = found.objective(question)
    if status == Status.OPTIMAL and bound is None:
        bound = value
    if bound is not None and question.sense * (value - bound) > 0:
        bound = value
    gap = None if bound is None else relative_gap(value, bound)
    if status in (Status.UNKNOWN, Status.FEASIBLE):
        status = Status.OPTIMAL if gap is not None and gap <= asked_gap else Status.FEASIBLE
    return replace(
        result,
        status=status,
        cost=found.cost,
        reach=found.reach,
        volumes=found.volumes,
        details=found.details,
        assignment=dict(assignment_of(outcome.assignment or {})),
        bound=bound,
        gap=gap,
    )


def _sentence(result: Result) -> str:
    if result.status == Status.UNSUPPORTED:
        return f"{result.method} cannot solve this: {result.message}."
    if result.status == Status.ERROR:
        return f"{result.method} failed: {result.message}."
    if result.status == Status.OPTIMAL:
        superlative = "greatest reach" if result.question.sense > 0 else "least cost"
        return f"This plan has the {superlative} for the {result.question}."
    if result.message:
        return result.message
    if result.status == Status.INFEASIBLE:
        return f"No plan meets the {result.question}."
    cause = {
        StopReason.DONE: "The method ended",
        StopReason.TIME_LIMIT: "The time ran out",
        StopReason.INTERRUPT: "Interrupted",
        StopReason.MEMORY: "The memory ran out",
    }.get(result.stop_reason, f"The {result.stop_reason} was reached")
    missing = "a plan was found" if result.assignment is None else "this plan was proved optimal"
    return f"{cause} before {missing}."
