"""Every claim held against every verified plan."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from bdopt.evaluation.simulator import Simulation, simulate
from bdopt.model.instance import Assignment, Instance
from bdopt.model.question import Question
from bdopt.model.result import Status
from bdopt.solving.audit import CLAIM_TOLERANCE, Fault, Run, beats


@dataclass(frozen=True)
class Finding:
    """A proof that `method` is at fault. The plan that shows it came from `witness`."""

    kind: Fault
    method: str
    question: Question
    message: str
    witness: str | None = None
    cost: float | None = None
    reach: float | None = None
    assignment: Assignment | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return self.message

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "kind": self.kind.value, "question": self.question.to_dict()}


@dataclass(frozen=True)
class SimulatedPlan:
    """The evaluator's reach of one question's best plan, beside a simulation of it."""

    question: Question
    reach: float
    simulation: Simulation

    def findings(self, run: Run) -> list[Finding]:
        if self.simulation.is_consistent_with(self.reach):
            return []
        message = (
            f"The evaluator gives the reach {self.reach:.8g}, but simulation gives"
            f" {self.simulation.mean:.8g}."
        )
        return [replace(_finding(Fault.SIMULATION_DIFFERS, run, message, run), method="evaluator")]

    def to_dict(self) -> dict[str, Any]:
        return {"question": self.question.to_dict(), "reach": self.reach, **asdict(self.simulation)}


def simulate_plan(instance: Instance, run: Run) -> SimulatedPlan:
    result = run.result
    return SimulatedPlan(
        result.question, result.reach or 0.0, simulate(instance, result.assignment or {})
    )


def findings(runs: Sequence[Run], gap: float) -> list[Finding]:
    """The runs may ask different questions of one instance: any plan that fits is a witness."""
    return [finding for run in runs for finding in _against(run, runs, gap)]


def _against(run: Run, runs: Sequence[Run], gap: float) -> Iterator[Finding]:
    result, question = run.result, run.result.question
    if run.fault:
        yield _finding(
            run.fault.kind, run, result.message, run if run.fault.kind != Fault.FAILED else None
        )
        return
    witnesses = [
        (found.objective(question), other)
        for other in runs
        if (found := other.evaluation) and found.answers(question)
    ]
    if not witnesses:
        return
    value, witness = max(witnesses, key=lambda pair: question.sense * pair[0])
    if claim := refuted_claim(result.status, result.objective, result.bound, question, value, gap):
        proof = f"a plan from {witness.result.method} has {question.objective_name} {value:.12g}"
        yield _finding(claim[0], run, f"{result.method} {claim[1]}, but {proof}.", witness)


def refuted_claim(
    status: Status,
    objective: float | None,
    bound: float | None,
    question: Question,
    known: float,
    gap: float,
) -> tuple[Fault, str] | None:
    """Which claim falls, if a feasible plan is known to have some objective."""
    if status == Status.INFEASIBLE:
        return Fault.REFUTED_INFEASIBLE, "says infeasible"
    allowed = max(gap, CLAIM_TOLERANCE)
    if (
        status == Status.OPTIMAL
        and objective is not None
        and beats(question, known, objective, allowed)
    ):
        return Fault.BEATEN_OPTIMUM, f"says that {objective:.12g} is optimal"
    if bound is not None and beats(question, known, bound):
        return Fault.WRONG_BOUND, f"gives the bound {bound:.12g}"
    return None


def _finding(kind: Fault, run: Run, message: str, witness: Run | None) -> Finding:
    found = witness.evaluation if witness else None
    return Finding(
        kind,
        run.result.method,
        run.result.question,
        message,
        witness=witness.result.method if witness else None,
        cost=found.cost if found else None,
        reach=found.reach if found else None,
        assignment=witness.outcome.assignment if witness else None,
    )
