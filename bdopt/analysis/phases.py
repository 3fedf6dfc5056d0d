"""`bdopt.phases`: what to buy first, on the way to a final plan."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import accumulate

from bdopt.analysis.menus import solve_with_menus
from bdopt.evaluation.evaluator import evaluate
from bdopt.evaluation.plan import assignment_of
from bdopt.model.errors import InputError
from bdopt.model.fields import EXACT
from bdopt.model.instance import Assignment, Instance, Plan, check_instance
from bdopt.model.phases import Phases, Today
from bdopt.model.question import Figure, Question, read_amount
from bdopt.model.restrictions import PHASE, Restriction, under_way
from bdopt.model.result import Result, Status, StopReason
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Outcome
from bdopt.solving.audit import audit
from bdopt.solving.infeasibility import why_infeasible
from bdopt.solving.interrupts import catching_interrupt
from bdopt.solving.job import Job, checked_limit, checked_settings
from bdopt.solving.registry import MethodLike, Selection, select
from bdopt.solving.runner import Runner, Watcher

_SHARE_FOR_THE_FINAL_PLAN = 0.5
"""Of the time limit. All phases lead to this plan, and their own solves have few choices."""
_SECONDS_FOR_COMPARISONS = 6.0
"""What each phase's money would buy alone is an aside, and can be far harder than the phases.

Those solves together take at most this long, or as long as the phases did.
"""


def phases(
    instance: Instance,
    budgets: Iterable[Figure],
    *,
    final: Plan | None = None,
    method: MethodLike = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    gap: float = 1e-6,
) -> Phases:
    """A result for each budget, of the whole network so far. Money left over is carried on.

    The last is the `final` plan: by default the best for all the budgets together. In each phase
    before it, a node stays as it is or takes its final kit, for the greatest reach at the least
    cost, and side constraints do not bind. `time_limit` covers all solves together.
    """
    check_instance(instance)
    job = Job(instance, Question(), checked_settings(gap, threads))
    return in_phases(job, budgets, final, method, time_limit)


def today(instance: Instance) -> Today:
    tree = instance.tree
    plan = {name: tree.nodes[row].installed for row, names in tree.names.items() for name in names}
    found = evaluate(under_way(instance), plan)
    return Today(plan, found.cost, found.reach)


def in_phases(
    job: Job,
    budgets: Iterable[Figure],
    final: Plan | None,
    method: MethodLike,
    limit: float | None,
    watcher: Watcher | None = None,
) -> Phases:
    """As `phases`. The job's question plays no part."""
    amounts, installed = _checked_budgets(budgets), today(job.instance)
    settings = replace(job.settings, settle_ties=True)
    *earlier, last = (
        replace(job, question=Question(budget=total), settings=settings)
        for total in accumulate(amounts, EXACT.add)
    )
    given = None if final is None else _checked_final(last, final)
    with catching_interrupt() as interrupt:
        clock = Clock(checked_limit(limit), interrupt)
        planner = _Planner(select(method), Runner(watcher=watcher), clock)
        best = None if given else planner.final(last, _SHARE_FOR_THE_FINAL_PLAN if earlier else 1)
        goal = best.assignment if best else given
        if best and goal is None:
            stranded = [*(_without_a_goal(best, one.question) for one in earlier), best]
            return Phases(stranded, job.instance, amounts, stranded, installed)
        assert goal is not None
        steps = planner.on_the_way(earlier, installed, goal)
        plans = [step.assignment for step in steps]
        if best:
            alone = [*planner.alone(earlier, plans), best]
        else:
            alone = planner.alone([*earlier, last], [*plans, goal])
            best = _as_given(last, goal, alone[-1])
    return Phases([*steps, best], job.instance, amounts, alone, installed)


class _Planner:
    def __init__(self, selection: Selection, runner: Runner, clock: Clock) -> None:
        self._selection, self._runner, self._clock = selection, runner, clock

    def final(self, job: Job, share: float) -> Result:
        """Without this plan there are no phases, so it may take all the time to find one."""
        for clock in (self._clock.shortened(share * self._clock.remaining), self._clock):
            result = self._runner.run(self._selection, job, clock).result
            if (result.status, result.stop_reason) != (Status.UNKNOWN, StopReason.TIME_LIMIT):
                break
        if result.status == Status.INFEASIBLE:
            reasons = why_infeasible(job, self._clock)
            result = replace(result, message=" ".join([result.message, *reasons]))
        return result

    def on_the_way(self, jobs: list[Job], installed: Today, goal: Assignment) -> list[Result]:
        steps: list[Result] = []
        standing = installed.assignment
        for job in jobs:
            job = replace(job, instance=under_way(job.instance))
            if evaluate(job.instance, standing).answers(job.question):
                job = replace(job, start=standing)
            menus = {name: frozenset([kit, goal[name]]) for name, kit in standing.items()}
            clock = self._clock.shortened(self._clock.remaining / (2 * len(jobs) - len(steps)))
            result = solve_with_menus(job, menus, self._runner, self._selection, clock)
            if result.status == Status.INFEASIBLE:
                cause = f" What is installed costs {installed.cost:.15g} to operate."
                result = replace(result, message=result.message + cause)
            steps.append(result.under(_restriction(len(steps) + 1)))
            standing = result.assignment or standing
        return steps

    def alone(self, jobs: list[Job], plans: list[Assignment | None]) -> list[Result]:
        """The best for each job's money, starting from its phase's plan where that can stand."""
        clock = self._clock.shortened(max(_SECONDS_FOR_COMPARISONS, self._clock.worked))
        results: list[Result] = []
        for job, plan in zip(jobs, plans, strict=True):
            with suppress(
                InputError
            ):  # A phase may leave a node with a kit that is not on its menu.
                if plan and evaluate(job.instance, plan).answers(job.question):
                    job = replace(job, start=plan)
            job = replace(job, settings=replace(job.settings, settle_ties=False))
            share = clock.shortened(clock.remaining / (len(jobs) - len(results)))
            results.append(self._runner.run(self._selection, job, share).result)
        return results


def _checked_budgets(budgets: Iterable[Figure]) -> list[Decimal]:
    is_listed = isinstance(budgets, Iterable) and not isinstance(budgets, str)
    amounts = [read_amount("budget", budget) for budget in budgets] if is_listed else []
    if not amounts:
        raise InputError(f"budgets: give a list with one for each phase, not {budgets!r:.60}")
    return amounts


def _checked_final(job: Job, final: Plan) -> Assignment:
    found = evaluate(job.instance, assignment_of(final))
    if found.violations:
        raise InputError(*(f"the final plan breaks {rule}" for rule in found.violations))
    if not found.answers(job.question):
        raise InputError(
            f"the final plan costs {found.bill.total:f}, but the budgets add up to only"
            f" {job.question.budget:f}"
        )
    return found.assignment


def _as_given(job: Job, plan: Assignment, best: Result) -> Result:
    """It is optimal only if it meets the bound that was proved for its money."""
    message = "This is the final plan that was given."
    claims = Outcome(Status.FEASIBLE, assignment=plan, bound=best.bound, message=message)
    return audit("given", job, claims, Clock()).result


def _without_a_goal(goal: Result, question: Question) -> Result:
    stranded = replace(goal, question=question, bound=None)
    return stranded.under(Restriction(PHASE, "for want of a final plan"))


def _restriction(number: int) -> Restriction:
    before = "what is installed" if number == 1 else f"phase {number - 1}"
    return Restriction(PHASE, f"as phase {number}, on the way from {before} to the final plan")
