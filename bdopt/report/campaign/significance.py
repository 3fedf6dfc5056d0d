"""Whether chance could explain a mean difference over instances."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean, stdev
from typing import Any, NamedTuple, Protocol, Self, TypeVar

LEVEL = 0.05
"""The customary one."""
LEAST_INSTANCES = 5
"""With fewer, one cannot see whether the differences are spread as Student's t assumes."""
_LEAST_ERROR = 1e-12
"""Differences that are all alike have no standard error to divide by."""
_MOST_T, _T_PRECISION = 1e3, 1e-9
"""Beyond any critical value at `LEVEL`, and finer than any report prints."""

TEST = (
    "The seeds, questions and copies of an instance are averaged first, since they are not"
    " independent. The 95% interval and p come from Student's t over the instances, and p is"
    f" Holm-adjusted over this table. A difference is called real at p < {LEVEL:g} with"
    f" {LEAST_INSTANCES} or more instances, and doubtful if only its own interval shows one."
)


class Estimate(NamedTuple):
    """A mean with its interval, which takes two instances."""

    mean: float | None = None
    low: float | None = None
    high: float | None = None
    p: float | None = None

    def finding(self, instances: int, negligible: float, sameness: str) -> str:
        if instances < LEAST_INSTANCES or self.low is None or self.high is None or self.p is None:
            return "too few instances" if instances else "nothing to compare"
        if -negligible < self.low and self.high < negligible:
            return sameness
        if self.low <= 0 <= self.high:
            return "no clear difference"
        return "real" if self.p < LEVEL else "doubtful"


def by_instance(values: Iterable[tuple[str, float]]) -> list[float]:
    """The mean of each instance's values."""
    groups = defaultdict(list)
    for instance, value in values:
        groups[instance].append(value)
    return [fmean(own) for own in groups.values()]


def estimate(differences: Sequence[float]) -> Estimate:
    if len(differences) < 2:
        return Estimate(*differences)
    mean, freedom = fmean(differences), len(differences) - 1
    error = max(stdev(differences) / math.sqrt(len(differences)), _LEAST_ERROR)
    margin = critical_t(LEVEL, freedom) * error
    return Estimate(mean, mean - margin, mean + margin, t_tails(mean / error, freedom))


class Tested(Protocol):
    @property
    def p(self) -> float | None: ...

    def _replace(self, *, p: Any) -> Self: ...


Comparison = TypeVar("Comparison", bound=Tested)


def adjusted(comparisons: Sequence[Comparison]) -> list[Comparison]:
    """Holm's correction: among many comparisons, some would pass by chance alone."""
    tested = sorted((one.p, place) for place, one in enumerate(comparisons) if one.p is not None)
    result, highest = list(comparisons), 0.0
    for rank, (p, place) in enumerate(tested):
        highest = max(highest, min(1.0, (len(tested) - rank) * p))
        result[place] = comparisons[place]._replace(p=highest)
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
    low, high = 0.0, _MOST_T
    while high - low > _T_PRECISION:
        middle = (low + high) / 2
        low, high = (middle, high) if t_tails(middle, freedom) > level else (low, middle)
    return high
