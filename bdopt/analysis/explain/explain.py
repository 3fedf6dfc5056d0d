"""`bdopt.explain`: which side constraints conflict, what each costs, or why a node has its kit."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from bdopt.analysis.explain.other_kits import with_each_kit
from bdopt.model.constraints import label
from bdopt.model.display import html_table, results_table
from bdopt.model.instance import Instance
from bdopt.model.question import Figure, Question, questions
from bdopt.model.result import RESULT_FORMAT, Result, Status
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Settings
from bdopt.solving.infeasibility import why_infeasible
from bdopt.solving.interrupts import catching_interrupt
from bdopt.solving.job import Job, checked_limit
from bdopt.solving.registry import MethodLike, select
from bdopt.solving.runner import Runner

_ANY_PLAN = Settings(gap=0.999)
"""So wide a gap ends a solve at its first plan, which is all that a conflict's test needs."""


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
    node: str | None = None
    kits: dict[str | None, Result] = field(default_factory=dict)
    """For a `node`: the best result with each of its choices, best first."""

    def _repr_html_(self) -> str:
        result = self.result
        caveat = "" if self.complete else "Some solves ended without a proof."
        shown = results_table(caveat, "question", {result.question: result})
        if self.kits:
            shown += results_table(f"The best plan with each kit at {self.node}", "kit", self.kits)
        if self.conflict:
            scope = f"for the {result.question}" if self.conflict_needs_question else "at any cost"
            names = [[effect.constraint] for effect in self.conflict]
            shown += html_table(f"These leave no plan {scope}", ["constraint"], names, len(names))
        if self.effects:
            headers = ["constraint", f"{result.question.objective_name} without it", "price"]
            rows = [[effect.constraint, effect.without, effect.price] for effect in self.effects]
            shown += html_table("What each side constraint costs", headers, rows, len(rows))
        return shown

    def to_dict(self) -> dict[str, Any]:
        kits = [{"kit": kit, **result.to_dict()} for kit, result in self.kits.items()]
        results = {"result": self.result.to_dict(), "kits": kits}
        return {"format": RESULT_FORMAT, **asdict(replace(self, kits={})), **results}


def explain(
    instance: Instance,
    budget: Figure | None = None,
    *,
    target: Figure | None = None,
    method: MethodLike = "auto",
    time_limit: float | None = None,
    node: str | None = None,
) -> Explanation:
    """Solve again and again with constraints left out, or with each kit at a control `node`.

    `time_limit` covers all the solves.
    """
    question = questions(instance, budget, target)[0]
    if node is None:
        return _explain_constraints(instance, question, method, time_limit)
    with catching_interrupt() as interrupt:
        clock = Clock(checked_limit(time_limit), interrupt)
        job = Job(instance, question, Settings(settle_ties=method == "auto"))
        best, kits = with_each_kit(job, node, select(method), clock)
    if best.status == Status.INFEASIBLE:
        return _explain_constraints(instance, question, method, checked_limit(clock.remaining))
    complete = all(r.status in (Status.OPTIMAL, Status.INFEASIBLE) for r in (best, *kits.values()))
    return Explanation(best, [], False, [], complete, node, kits)


def _explain_constraints(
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
            others = [other for other in everything if other != effect.index]
            free = solve(others, replace(job, start=result.assignment))
            if (
                free.status == Status.OPTIMAL
                and free.objective is not None
                and result.objective is not None
            ):
                price = max(0.0, question.sense * (free.objective - result.objective))
                effect = replace(effect, without=free.objective, price=price)
            effects.append(effect)
        return Explanation(result, [], False, effects, all(proofs))
