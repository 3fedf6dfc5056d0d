"""How many times faster one side is than another, and whether chance could explain it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations
from statistics import fmean, stdev
from typing import NamedTuple

from bdopt.lab.campaign.cells import Record
from bdopt.lab.campaign.judging import Verdict
from bdopt.report.campaign.statistics import Scores, geometric_mean, seconds_to_proof

LEVEL = 0.05
LEAST_INSTANCES = 5
_NEGLIGIBLE = 1.1

METHOD = (
    "Ratios are geometric means of the time to a proof, not shifted. The seeds and questions of an"
    " instance are averaged first, since they are not independent; the 95% interval and p come from"
    " Student's t on the instances' log ratios, and p is Holm-adjusted over this table. A run"
    " without a proof counts at the limit, which understates its time. Left out are problems that"
    " neither side solved, or on which either was unsupported, refuted or not run. A difference is"
    f" called real at p < {LEVEL:g} with {LEAST_INSTANCES} or more instances, and"
    " doubtful if the interval excludes 1 but p is higher."
)


class Match(NamedTuple):
    """Two sides' runs of one problem."""

    instance: str
    limit: float
    first: list[Record]
    second: list[Record]

    def proofs(self, runs: list[Record]) -> int:
        """A run that had a longer limit must have needed no more than this one."""
        needed = (min(r["seconds"]["total"], r["limits"]["seconds"]) for r in runs if r["solved"])
        return sum(seconds <= self.limit for seconds in needed)

    def seconds(self, runs: list[Record]) -> list[float]:
        return [seconds_to_proof(run, self.limit) for run in runs]

    @property
    def ratio(self) -> float:
        return geometric_mean(self.seconds(self.second)) / geometric_mean(self.seconds(self.first))

    @property
    def is_timed(self) -> bool:
        both = self.first + self.second
        is_void = any(run["verdict"] in (Verdict.UNSUPPORTED, Verdict.REFUTED) for run in both)
        return not is_void and self.proofs(both) > 0


class Ratio(NamedTuple):
    """The second side's time over the first's."""

    instances: int
    ratio: float | None
    low: float | None
    high: float | None
    p: float | None
    first_at_limit: int
    second_at_limit: int

    @property
    def finding(self) -> str:
        if self.instances < LEAST_INSTANCES or not (self.low and self.high) or self.p is None:
            return "too few instances"
        if self.low > 1 / _NEGLIGIBLE and self.high < _NEGLIGIBLE:
            return "the same to within 10%"
        if self.low <= 1 <= self.high:
            return "no clear difference"
        return "real" if self.p < LEVEL else "doubtful"

    def word(self, first_wins: str, second_wins: str) -> str:
        if self.ratio and self.finding in ("real", "doubtful"):
            return f"{self.finding}: {first_wins if self.ratio > 1 else second_wins}"
        return self.finding


def time_ratio(matches: Iterable[Match]) -> Ratio:
    timed = [match for match in matches if match.is_timed]
    by_instance = defaultdict(list)
    for match in timed:
        by_instance[match.instance].append(math.log(match.ratio))
    logs = [fmean(own) for own in by_instance.values()]
    at_limit = (
        sum(len(match.first) - match.proofs(match.first) for match in timed),
        sum(len(match.second) - match.proofs(match.second) for match in timed),
    )
    if len(logs) < 2:
        return Ratio(len(logs), math.exp(logs[0]) if logs else None, None, None, None, *at_limit)
    mean, freedom = fmean(logs), len(logs) - 1
    error = max(stdev(logs) / math.sqrt(len(logs)), 1e-12)
    margin = critical_t(LEVEL, freedom) * error
    interval = math.exp(mean - margin), math.exp(mean + margin)
    return Ratio(len(logs), math.exp(mean), *interval, t_tails(mean / error, freedom), *at_limit)


def pairs(scores: Scores) -> dict[tuple[str, str], Ratio]:
    """Every two methods, the better ranked first."""
    both = list(combinations(scores.runs, 2))
    ratios = [
        time_ratio(
            Match(problem[0], scores.limits[problem], runs, scores.runs[second][problem])
            for problem, runs in scores.runs[first].items()
            if problem in scores.runs[second]
        )
        for first, second in both
    ]
    return dict(zip(both, adjusted(ratios), strict=True))


def adjusted(ratios: Sequence[Ratio]) -> list[Ratio]:
    """Holm's correction: among many comparisons, some would pass by chance alone."""
    tested = sorted((ratio.p, place) for place, ratio in enumerate(ratios) if ratio.p is not None)
    result, highest = list(ratios), 0.0
    for rank, (p, place) in enumerate(tested):
        highest = max(highest, min(1.0, (len(tested) - rank) * p))
        result[place] = ratios[place]._replace(p=highest)
    return result


def t_tails(t: float, freedom: int) -> float:
    """The chance that Student's t lies further from 0, by its finite series for whole degrees."""
    angle, is_odd = math.atan(abs(t) / math.sqrt(freedom)), freedom % 2
    total, term = 0.0, math.cos(angle) if is_odd else 1.0
    for power in range(is_odd, freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    inside = math.sin(angle) * total
    return max(0.0, 1 - (2 / math.pi * (angle + inside) if is_odd else inside))


def critical_t(level: float, freedom: int) -> float:
    low, high = 0.0, 1e3
    while high - low > 1e-9:
        middle = (low + high) / 2
        low, high = (middle, high) if t_tails(middle, freedom) > level else (low, middle)
    return high
