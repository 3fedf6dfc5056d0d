"""The figures that rank methods.

A problem is one question of one instance. Its seeds are averaged first, so that every problem
weighs the same however often it was run.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from operator import itemgetter
from statistics import fmean, median
from typing import NamedTuple

from bdopt.lab.campaign.cells import Record
from bdopt.lab.campaign.judging import WRONG, Verdict
from bdopt.lab.campaign.results import Campaign

SHIFT_SECONDS = 1.0
VIRTUAL_BEST = "virtual best"
_LEAST_SECONDS = 1e-6

Problem = tuple[str, str]


class Standing(NamedTuple):
    """Counts are of problems, each by the share of its seeds. Gaps and integrals are means."""

    method: str
    solved: float
    unconfirmed: float
    wrong: float
    mean_seconds: float
    best_found: float
    gap_to_best: float | None
    primal_integral: float | None
    dual_integral: float | None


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
    return run["instance"], run["asked"]


def geometric_mean(seconds: Iterable[float], shift: float = 0.0) -> float:
    return math.exp(fmean(math.log(time + shift) for time in seconds)) - shift


def median_of(values: Iterable[float | None]) -> float | None:
    present = [value for value in values if value is not None]
    return median(present) if present else None


def seconds_to_proof(run: Record, limit: float) -> float:
    """Whatever kept a run from a proof that stands, it counts at the limit."""
    return max(_LEAST_SECONDS, min(run["seconds"]["total"], limit) if run["solved"] else limit)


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
            key=lambda s: (-round(s.solved, 9), round(s.mean_seconds, 9), s.primal_integral or 0),
        )
        self.runs = {standing.method: self.runs[standing.method] for standing in self.ranking}

    def all_runs(self, method: str) -> list[Record]:
        return [run for runs in self.runs[method].values() for run in runs]

    def seconds(self, method: str, problem: Problem) -> float:
        limit, runs = self.limits[problem], self.runs[method].get(problem, ())
        return geometric_mean([seconds_to_proof(run, limit) for run in runs] or [limit], self.shift)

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
        """Over the problems that the method takes, and ran with all its seeds."""
        seeds = {run["seed"] for run in self.all_runs(method)}
        whole = {p: runs for p, runs in self.runs[method].items() if len(runs) == len(seeds)}
        taken = {p: runs for p, runs in whole.items() if runs[0]["verdict"] != Verdict.UNSUPPORTED}
        if len(seeds) < 2 or not taken:
            return None
        times = {
            problem: {run["seed"]: seconds_to_proof(run, self.limits[problem]) for run in runs}
            for problem, runs in whole.items()
        }
        means = [
            geometric_mean((own[seed] for own in times.values()), self.shift) for seed in seeds
        ]
        solved = [problem for problem, runs in taken.items() if any(map(_is_solved, runs))]
        ratios = [max(times[p].values()) / min(times[p].values()) for p in solved]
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

        fastest = (min(self.seconds(m, problem) for m in methods) for problem in self.limits)
        return Standing(
            name,
            count(_is_solved),
            count(lambda run: run["verdict"] == Verdict.UNCONFIRMED),
            count(lambda run: run["verdict"] in WRONG) if len(methods) == 1 else 0,
            geometric_mean(fastest, self.shift),
            count(lambda run: run["gap_to_best"] == 0),
            least("gap_to_best", lambda _: 1.0),
            least("primal_integral", self.limits.__getitem__),
            least("dual_integral", self.limits.__getitem__),
        )


def _is_solved(run: Record) -> bool:
    return bool(run["solved"])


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
