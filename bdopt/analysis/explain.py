"""`bdopt.explain`: which side constraints conflict, or what each of them costs."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from bdopt.model.clock import Clock
from bdopt.model.constraints import label
from bdopt.model.instance import Instance
from bdopt.model.method import Settings
from bdopt.model.question import Figure, Question, questions
from bdopt.model.result import RESULT_FORMAT, Result, Status
from bdopt.running.infeasibility import why_infeasible
from bdopt.running.interrupts import catching_interrupt
from bdopt.running.job import Job, checked_limit
from bdopt.running.registry import MethodLike, select
from bdopt.running.runner import Runner

_ANY_PLAN = Settings(gap=0.999)


@dataclass(frozen=True)
class Effect:
    """One side constraint; `index` is its place in the instance's list, from 0."""

    index: int
    constraint: str
    without: float | None = None
    """The optimum without it, if that was proved."""
    price: float | None = None
    """The reach that it takes away, or the cost that it adds."""


@dataclass(frozen=True)
class Explanation:
    result: Result
    conflict: list[Effect]
    """If infeasible: constraints that leave no plan together, but do if any one is dropped."""
    conflict_needs_question: bool
    """Whether they leave a plan once the budget or the target is dropped."""
    effects: list[Effect]
    """If optimal: what each constraint costs, with all the others in force."""
    complete: bool
    """False if a solve ended unproved: the conflict may then not be minimal, or a price missing."""

    def to_dict(self) -> dict[str, Any]:
        return {"format": RESULT_FORMAT, **asdict(self), "result": self.result.to_dict()}


def explain(
    instance: Instance,
    budget: Figure | None = None,
    *,
    target: Figure | None = None,
    method: MethodLike = "auto",
    time_limit: float | None = None,
) -> Explanation:
    """Solve again and again with constraints left out. `time_limit` covers all the solves."""
    return explain_question(instance, questions(instance, budget, target)[0], method, time_limit)


def explain_question(
    instance: Instance, question: Question, method: MethodLike, time_limit: float | None
) -> Explanation:
    selection, everything = select(method), range(len(instance.constraints))
    job = Job(instance, question, Settings())
    named = [
        Effect(index, label(index, constraint))
        for index, constraint in enumerate(instance.constraints)
    ]
    proofs = []
    with catching_interrupt() as interrupt:
        clock = Clock(checked_limit(time_limit), interrupt)

        def solve(kept: Sequence[int], job: Job) -> Result:
            fewer = instance._replace(
                constraints=tuple(instance.constraints[index] for index in kept)
            )
            result = Runner().run(selection, replace(job, instance=fewer), clock).result
            enough = result.assignment and job.settings == _ANY_PLAN
            proofs.append(enough or result.status in (Status.OPTIMAL, Status.INFEASIBLE))
            return result

        result = solve(everything, job)
        if result.status == Status.INFEASIBLE:
            result = replace(
                result, message=" ".join([result.message, *why_infeasible(job, clock)])
            )
            probe, unasked = (
                replace(job, settings=_ANY_PLAN),
                Job(instance, Question(target=0.0), _ANY_PLAN),
            )
            needs_question = solve(everything, unasked).status != Status.INFEASIBLE
            kept = list(everything)
            for index in everything:
                rest = [other for other in kept if other != index]
                if solve(rest, probe if needs_question else unasked).status == Status.INFEASIBLE:
                    kept = rest
            return Explanation(
                result, [named[index] for index in kept], needs_question, [], all(proofs)
            )
        effects = []
        for effect in named if result.status == Status.OPTIMAL else ():
            free = solve([other for other in everything if other != effect.index], job)
            if (
                free.status == Status.OPTIMAL
                and free.objective is not None
                and result.objective is not None
            ):
                price = max(0.0, question.sense * (free.objective - result.objective))
                effect = replace(effect, without=free.objective, price=price)
            effects.append(effect)
        return Explanation(result, [], False, effects, all(proofs))
