"""The best plan that does without at least one type of each of some typages."""

import heapq
import math
from dataclasses import replace

from bdopt.analysis.menus import described_on, without_types
from bdopt.model.constraints import Linear, Term
from bdopt.model.instance import Instance
from bdopt.model.restrictions import Restriction
from bdopt.model.result import Result, Seconds, Status, StopReason, relative_gap
from bdopt.runtime.clock import Clock
from bdopt.solving.audit import beats
from bdopt.solving.job import Job
from bdopt.solving.registry import Selection, select
from bdopt.solving.runner import Runner

Types = frozenset[str]
_RULE = "without at least one type of each earlier alternative"


def typage(result: Result) -> Types:
    return frozenset(result.volumes or ())


class BanSearch:
    """Best first over sets of banned types. What a solve proves serves all larger sets.

    A *merit* is an objective or a bound, signed so that greater is better.
    """

    def __init__(self, job: Job, selection: Selection, runner: Runner, clock: Clock) -> None:
        self._job, self._selection, self._runner, self._clock = job, selection, runner, clock
        self._sense = job.question.sense
        self._by_bans: dict[Types, Result] = {}
        self._results: list[Result] = []

    def beats(self, one: Result, other: Result) -> bool:
        return self._exceeds(self._sense * (one.objective or 0.0), other)

    def best_after(self, earlier: list[Types], shares: int) -> Result:
        """No solve takes more than one of so many `shares` of the time left, if it has a plan."""
        started = self._clock.worked
        if not all(earlier):
            ends = []
        elif earlier and self._takes_rows():
            instance = self._job.instance
            rows = (*instance.constraints, *map(_not_all, earlier))
            result = self._solve(instance._replace(constraints=rows), shares)
            ends = [(min(self._ceiling(Types()), self._merit_bound(result)), result)]
        else:
            ends = self._branch(earlier, shares)
        result, seconds = self._verdict(earlier, ends), self._clock.worked - started
        if not earlier:
            return result
        return replace(
            described_on(self._job.instance, result),
            restrictions=(_restriction(earlier),),
            seconds=Seconds(0.0, seconds, seconds),
        )

    def _takes_rows(self) -> bool:
        """A compact model is slow, but can be given the rule itself and so needs one solve."""
        method = self._selection.method or select(self._results[0].method).method
        return bool(method and method.model and method.takes(_not_all(Types())))

    def _branch(self, earlier: list[Types], shares: int) -> list[tuple[float, Result]]:
        """Bounds on the merit that cover every plan allowed, each with the result behind it."""
        queue, seen, ends = [(-math.inf, list[str]())], {Types()}, []
        while queue:
            banned = Types(heapq.heappop(queue)[1])
            ceiling, best, result = self._ceiling(banned), self._best(earlier), self._known(banned)
            # More bans never help, so a ceiling holds for every larger set of them.
            if best and not self._exceeds(ceiling, best):
                ends.append((ceiling, best))
            elif result is None:
                if instance := without_types(self._job.instance, banned):
                    self._by_bans[banned] = self._solve(instance, shares)
                    heapq.heappush(queue, (-self._ceiling(banned), sorted(banned)))
            elif repeated := [types for types in earlier if types <= typage(result)]:
                # Every plan allowed lacks a type of a repeated typage, so the children cover all.
                for child in {banned | {name} for name in min(repeated, key=len)} - seen:
                    seen.add(child)
                    heapq.heappush(queue, (-self._ceiling(child), sorted(child)))
            else:
                ends.append((ceiling, result))
        return ends

    def _solve(self, instance: Instance, shares: int) -> Result:
        job = replace(self._job, instance=instance)
        for clock in (self._clock.shortened(self._clock.remaining / shares), self._clock):
            result = self._runner.run(self._selection, job, clock).result
            if (result.status, result.stop_reason) != (Status.UNKNOWN, StopReason.TIME_LIMIT):
                break
        self._results.append(result)
        return result

    def _known(self, banned: Types) -> Result | None:
        """A result for these bans, or an optimum for fewer that keeps these too."""
        for fewer, result in self._by_bans.items():
            is_proved = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
            if is_proved and fewer <= banned and banned.isdisjoint(typage(result)):
                return result
        return self._by_bans.get(banned)

    def _ceiling(self, banned: Types) -> float:
        looser = (result for fewer, result in self._by_bans.items() if fewer <= banned)
        return min(map(self._merit_bound, looser), default=math.inf)

    def _merit_bound(self, result: Result) -> float:
        if result.status == Status.INFEASIBLE:
            return -math.inf
        return math.inf if result.bound is None else self._sense * result.bound

    def _exceeds(self, merit: float, result: Result) -> bool:
        if math.isinf(merit):
            return merit > 0
        value, job = result.objective or 0.0, self._job
        return beats(job.question, self._sense * merit, value, job.settings.gap)

    def _best(self, earlier: list[Types]) -> Result | None:
        allowed = (
            result
            for result in self._results
            if result.assignment and not any(types <= typage(result) for types in earlier)
        )
        return max(
            allowed, key=lambda r: (r.reach or 0, -(r.cost or 0))[:: self._sense], default=None
        )

    def _verdict(self, earlier: list[Types], ends: list[tuple[float, Result]]) -> Result:
        if not earlier and len(self._results) == 1:
            return self._results[0]
        question, best = self._job.question, self._best(earlier)
        if failed := [r for _, r in ends if r.status in (Status.ERROR, Status.UNSUPPORTED)]:
            return failed[0]
        ceiling, open_end = max(ends, key=lambda end: end[0], default=(-math.inf, self._results[0]))
        if best is None and ceiling > -math.inf:
            return open_end
        if best is None or best.objective is None:
            return Result(
                status=Status.INFEASIBLE,
                stop_reason=StopReason.DONE,
                message=f"No plan meets the {question} {_RULE}.",
                method=open_end.method,
                question=question,
                seconds=open_end.seconds,
            )
        bound = self._sense * max(ceiling, self._sense * best.objective)
        if math.isfinite(bound):
            best = replace(best, bound=bound, gap=relative_gap(best.objective, bound))
        else:
            best = replace(best, bound=None, gap=None)
        rule = f" {_RULE}" if earlier else ""
        if self._exceeds(ceiling, best):
            stopped = StopReason.INTERRUPT if self._clock.interrupted else open_end.stop_reason
            message = f"This is the best plan found{rule}, but it is not proved the best."
            return replace(best, status=Status.FEASIBLE, stop_reason=stopped, message=message)
        superlative = "greatest reach" if self._sense > 0 else "least cost"
        message = f"This plan has the {superlative} for the {question}{rule}."
        return replace(best, status=Status.OPTIMAL, stop_reason=StopReason.DONE, message=message)


def _restriction(earlier: list[Types]) -> Restriction:
    typages = "; ".join(", ".join(sorted(types)) or "no type" for types in earlier)
    return Restriction("alternative", f"{_RULE} ({typages})")


def _not_all(types: Types) -> Linear:
    return Linear(
        terms=tuple(Term(uses=name, coef=1) for name in sorted(types)), max=len(types) - 1
    )
