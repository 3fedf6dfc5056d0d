"""The figures that rank methods.

A problem is one question of one instance. Its seeds and copies are averaged first, so that every
problem weighs the same however often it was run.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from operator import itemgetter
from statistics import fmean, median
from typing import NamedTuple

from bdopt.lab.campaign.cells import Record
from bdopt.lab.campaign.judging import WRONG, RunVerdict
from bdopt.lab.campaign.quality import LEAST_SECONDS
from bdopt.lab.campaign.results import Campaign

SHIFT_SECONDS = 1.0
"""Keeps the noise of the quickest runs from deciding a geometric mean."""
VIRTUAL_BEST = "virtual best"
_RANK_DIGITS = 9
"""Figures that differ only by the order of a sum are a tie, which the next figure settles."""

Problem = tuple[str, str]
"""An instance's digest, and a question."""


class Standing(NamedTuple):
    """Counts are of problems, each by the share of its seeds. Gaps and integrals are means."""

    method: str
    solved: float
    unconfirmed: float
    wrong: float
    mean_seconds: float
    """To a proof."""
    best_found: float
    gap_to_best: float | None
    primal_integral: float | None
    dual_integral: float | None
    near_found: float
    seconds_to_near: float | None
    run_seconds: float | None
    """What its runs really took, on the problems that it takes."""


class Spread(NamedTuple):
    method: str
    seeds: int
    lowest_mean: float
    highest_mean: float
    median_ratio: float | None
    worst_ratio: float | None
    """Of a problem's slowest seed to its fastest."""
    solved_by_chance: int
    widest_gap: float | None


def problem_of(run: Record) -> Problem:
    return run["digest"], run["asked"]


def geometric_mean(seconds: Iterable[float], shift: float = 0.0) -> float:
    return math.exp(fmean(math.log(time + shift) for time in seconds)) - shift


def median_of(values: Iterable[float | None]) -> float | None:
    present = [value for value in values if value is not None]
    return median(present) if present else None


def run_seconds(run: Record) -> float:
    return max(LEAST_SECONDS, float(run["seconds"]["total"]))


def seconds_to_proof(run: Record, limit: float) -> float:
    """Whatever kept a run from a proof that stands, it counts at the limit."""
    return min(run_seconds(run), limit) if run["solved"] else limit


def _seconds_to_near(run: Record, limit: float) -> float:
    return max(LEAST_SECONDS, min(run["seconds_to_1_percent"], limit)) if _is_near(run) else limit


class Scores:
    """A campaign's runs by method and problem, with the methods in the order of their rank."""

    def __init__(self, campaign: Campaign, shift: float = SHIFT_SECONDS) -> None:
        self.campaign, self.shift = campaign, shift
        self.limits: dict[Problem, float] = {}
        self.runs: dict[str, dict[Problem, list[Record]]] = {}
        for run in campaign.runs:
            problem = problem_of(run)
            self.limits[problem] = max(self.limits.get(problem, 0), run["limits"]["seconds"])
            self.runs.setdefault(run["method"], {}).setdefault(problem, []).append(run)
        self.with_plans = list(
            dict.fromkeys(problem_of(run) for run in campaign.runs if run["best_known"] is not None)
        )
        self.ranking = sorted(
            (self._standing(method, [method]) for method in self.runs),
            key=lambda standing: (
                -round(standing.solved, _RANK_DIGITS),
                round(standing.mean_seconds, _RANK_DIGITS),
                standing.primal_integral or 0,
            ),
        )
        self.runs = {standing.method: self.runs[standing.method] for standing in self.ranking}

    def all_runs(self, method: str) -> list[Record]:
        return [run for runs in self.runs[method].values() for run in runs]

    def seconds(
        self,
        method: str,
        problem: Problem,
        timed: Callable[[Record, float], float] = seconds_to_proof,
    ) -> float:
        limit, runs = self.limits[problem], self.runs[method].get(problem, ())
        return geometric_mean([timed(run, limit) for run in runs] or [limit], self.shift)

    def mean_seconds(self, method: str, problems: Iterable[Problem]) -> float:
        return geometric_mean((self.seconds(method, problem) for problem in problems), self.shift)

    def virtual_best(self) -> Standing:
        """For each problem and figure the best method, but not its luckiest seed."""
        return self._standing(VIRTUAL_BEST, list(self.runs))

    def solved_by_all(self) -> tuple[list[str], list[Problem]]:
        """The methods that solved anything, and what each of them solved on every seed."""
        methods = [standing.method for standing in self.ranking if standing.solved]
        return methods, [
            problem
            for problem in self.limits
            if methods and all(self._mean(m, problem, _is_solved, 0) == 1 for m in methods)
        ]

    def spread(self, method: str) -> Spread | None:
        """Over the problems that the method ran with all its seeds."""
        seeds = {run["seed"] for run in self.all_runs(method)}
        whole = [p for p, runs in self.runs[method].items() if {r["seed"] for r in runs} == seeds]
        taken = {p: runs for p, runs in self._taken(method).items() if p in whole}
        if len(seeds) < 2 or not taken:
            return None
        solved = [problem for problem, runs in taken.items() if any(map(_is_solved, runs))]
        timed = seconds_to_proof if solved else _real_seconds

        def seconds(problem: Problem, seed: int) -> float:
            own = (run for run in self.runs[method][problem] if run["seed"] == seed)
            return geometric_mean(timed(run, self.limits[problem]) for run in own)

        times = {p: [seconds(p, seed) for seed in seeds] for p in (whole if solved else taken)}
        means = [geometric_mean(own, self.shift) for own in zip(*times.values(), strict=True)]
        ratios = [max(times[problem]) / min(times[problem]) for problem in solved or taken]
        gaps = [[run["gap_to_best"] for run in runs] for runs in taken.values()]
        return Spread(
            method,
            len(seeds),
            min(means),
            max(means),
            median_of(ratios),
            max(ratios, default=None),
            sum(not all(map(_is_solved, taken[problem])) for problem in solved),
            max((max(own) - min(own) for own in gaps if None not in own), default=None),
        )

    def _taken(self, method: str) -> dict[Problem, list[Record]]:
        own = self.runs[method].items()
        return {p: runs for p, runs in own if runs[0]["verdict"] != RunVerdict.UNSUPPORTED}

    def _mean(
        self, method: str, problem: Problem, measure: Callable[[Record], float], missing: float
    ) -> float:
        runs = self.runs[method].get(problem)
        return fmean(map(measure, runs)) if runs else missing

    def _standing(self, name: str, methods: list[str]) -> Standing:
        def count(holds: Callable[[Record], bool]) -> float:
            return sum(max(self._mean(m, p, holds, 0) for m in methods) for p in self.limits)

        def least(key: str, worst: Callable[[Problem], float]) -> float | None:
            values = [
                min(self._mean(m, problem, itemgetter(key), worst(problem)) for m in methods)
                for problem in self.with_plans
            ]
            return fmean(values) if values else None

        def soonest(timed: Callable[[Record, float], float], problems: Iterable[Problem]) -> float:
            times = (min(self.seconds(m, problem, timed) for m in methods) for problem in problems)
            return geometric_mean(times, self.shift)

        near, taken = count(_is_near), self._taken(methods[0]) if len(methods) == 1 else {}
        return Standing(
            name,
            count(_is_solved),
            count(lambda run: run["verdict"] == RunVerdict.UNCONFIRMED),
            count(lambda run: run["verdict"] in WRONG) if len(methods) == 1 else 0,
            soonest(seconds_to_proof, self.limits),
            count(lambda run: run["gap_to_best"] == 0),
            least("gap_to_best", lambda _: 1.0),
            least("primal_integral", self.limits.__getitem__),
            least("dual_integral", self.limits.__getitem__),
            near,
            soonest(_seconds_to_near, self.with_plans) if near else None,
            soonest(_real_seconds, taken) if taken else None,
        )


def _is_solved(run: Record) -> bool:
    return bool(run["solved"])


def _is_near(run: Record) -> bool:
    return run["seconds_to_1_percent"] is not None


def _real_seconds(run: Record, _limit: float) -> float:
    return run_seconds(run)


def ranking(campaign: Campaign, shift: float = SHIFT_SECONDS) -> list[Standing]:
    return Scores(campaign, shift).ranking


def performance_ratios(campaign: Campaign) -> dict[str, list[float]]:
    """For each method's solved problems, its time over the fastest method's, in rising order.

    Here a problem is solved only if it is on every seed.
    """
    scores = Scores(campaign, 0)
    times: dict[Problem, dict[str, float]] = defaultdict(dict)
    for method, problems in scores.runs.items():
        for problem, runs in problems.items():
            if all(map(_is_solved, runs)):
                times[problem][method] = scores.seconds(method, problem)
    return {
        method: sorted(own[method] / min(own.values()) for own in times.values() if method in own)
        for method in scores.runs
    }
