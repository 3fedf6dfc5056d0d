"""Two sides on the same problems: how many times faster one is, and how much better its plans."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from statistics import fmean
from typing import NamedTuple

from bdopt.lab.campaign.cells import Record
from bdopt.lab.campaign.judging import RunVerdict
from bdopt.model.result import StopReason
from bdopt.report.campaign.significance import (
    TEST,
    Comparison,
    Estimate,
    adjusted,
    by_instance,
    estimate,
)
from bdopt.report.campaign.statistics import Scores, geometric_mean, run_seconds

LEAST_GAP = 1e-4
"""Plans nearer to each other than this count as equally good: it is most solvers' default gap."""
_NEGLIGIBLE_RATIO = 1.1
"""Timings of one run on one machine differ by about as much."""

OF_TIMES = (
    "Ratios are geometric means of the time to a proof, not shifted, or of the time to the run's"
    " own end where a side never proves but stops by itself. A run that does not get there counts"
    " at the limit, which understates its time. Left out are problems on which neither side got"
    f" there, or either was unsupported, refuted or not run. {TEST}"
)
OF_PLANS = (
    "The difference is that of the final plans' gaps to the best known plan, where no plan counts"
    f" as 100%. A side is better on an instance if it leads by over {LEAST_GAP:.2%}. Left out are"
    " problems with no known plan, or on which either side was unsupported, refuted or not run."
    f" {TEST}"
)


class Match(NamedTuple):
    """Two sides' runs of one problem."""

    limit: float
    first: list[Record]
    second: list[Record]
    by_proof: bool = True
    """Whether a run is timed to its proof, or else to wherever it ended by itself."""

    @property
    def digest(self) -> str:
        return str(self.first[0]["digest"])

    def has_arrived(self, run: Record) -> bool:
        """A run that had a longer limit must have needed no more than this one."""
        needed = min(run["seconds"]["total"], run["limits"]["seconds"])
        return (run["solved"] or (not self.by_proof and _gave_up(run))) and needed <= self.limit

    def arrivals(self, runs: list[Record]) -> int:
        return sum(map(self.has_arrived, runs))

    def solved_share(self, runs: list[Record]) -> float:
        return self._replace(by_proof=True).arrivals(runs) / len(runs)

    def seconds(self, runs: list[Record]) -> list[float]:
        limit = self.limit
        return [min(run_seconds(run), limit) if self.has_arrived(run) else limit for run in runs]

    @property
    def ratio(self) -> float:
        return geometric_mean(self.seconds(self.second)) / geometric_mean(self.seconds(self.first))

    @property
    def is_void(self) -> bool:
        void = RunVerdict.UNSUPPORTED, RunVerdict.REFUTED
        return any(run["verdict"] in void for run in self.first + self.second)

    @property
    def has_plans_to_compare(self) -> bool:
        """Plans found under unequal limits say nothing of the methods."""
        both = self.first + self.second
        is_fair = len({run["limits"]["seconds"] for run in both}) == 1
        return is_fair and both[0]["gap_to_best"] is not None


def _gave_up(run: Record) -> bool:
    """It ended by itself without a proof, as a heuristic does."""
    return (run["verdict"], run["stop_reason"]) == (RunVerdict.UNPROVED, StopReason.DONE)


def timed_alike(matches: Sequence[Match]) -> list[Match]:
    """To their proofs, unless a side is a heuristic, which would count at the limit throughout."""
    sides = [r for m in matches for r in m.first], [r for m in matches for r in m.second]
    by_proof = all(any(r["solved"] for r in own) or not any(map(_gave_up, own)) for own in sides)
    return [match._replace(by_proof=by_proof) for match in matches]


def mean_gap(runs: list[Record]) -> float | None:
    return None if runs[0]["gap_to_best"] is None else fmean(run["gap_to_best"] for run in runs)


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
        mean, low, high = (end and math.log(end) for end in (self.ratio, self.low, self.high))
        sameness = f"the same to within {_NEGLIGIBLE_RATIO - 1:.0%}"
        logs = Estimate(mean, low, high, self.p)
        return logs.finding(self.instances, math.log(_NEGLIGIBLE_RATIO), sameness)

    def word(self, first_wins: str, second_wins: str) -> str:
        return _with_winner(self.finding, first_wins if (self.ratio or 1) > 1 else second_wins)


class Lead(NamedTuple):
    """The second side's gap to the best known plan, less the first's."""

    instances: int
    lead: float | None
    low: float | None
    high: float | None
    p: float | None
    first_better: int
    second_better: int

    @property
    def finding(self) -> str:
        gaps = Estimate(self.lead, self.low, self.high, self.p)
        return gaps.finding(self.instances, LEAST_GAP, "equally good plans")

    def word(self, first_wins: str, second_wins: str) -> str:
        return _with_winner(self.finding, first_wins if (self.lead or 0) > 0 else second_wins)


def _with_winner(finding: str, winner: str) -> str:
    return f"{finding}: {winner}" if finding in ("real", "doubtful") else finding


def time_ratio(matches: Iterable[Match]) -> Ratio:
    timed = [m for m in matches if not m.is_void and m.arrivals(m.first + m.second)]
    logs = by_instance((match.digest, math.log(match.ratio)) for match in timed)
    found = estimate(logs)
    ratio, low, high = (None if end is None else math.exp(end) for end in found[:3])
    first_late = sum(len(match.first) - match.arrivals(match.first) for match in timed)
    second_late = sum(len(match.second) - match.arrivals(match.second) for match in timed)
    return Ratio(len(logs), ratio, low, high, found.p, first_late, second_late)


def plan_lead(matches: Iterable[Match]) -> Lead:
    leads = by_instance(
        (match.digest, (mean_gap(match.second) or 0) - (mean_gap(match.first) or 0))
        for match in matches
        if match.has_plans_to_compare and not match.is_void
    )
    wins, losses = (sum(sign * lead > LEAST_GAP for lead in leads) for sign in (1, -1))
    return Lead(len(leads), *estimate(leads), wins, losses)


def pairs(scores: Scores) -> dict[tuple[str, str], Ratio]:
    return _of_each_pair(scores, time_ratio)


def plan_pairs(scores: Scores) -> dict[tuple[str, str], Lead]:
    return _of_each_pair(scores, plan_lead)


def matches_of(scores: Scores, first: str, second: str) -> list[Match]:
    ours, theirs = scores.runs[first], scores.runs[second]
    return timed_alike([Match(scores.limits[p], ours[p], theirs[p]) for p in ours if p in theirs])


def _of_each_pair(
    scores: Scores, compare: Callable[[list[Match]], Comparison]
) -> dict[tuple[str, str], Comparison]:
    """Every two methods, the better ranked first."""
    both = list(combinations(scores.runs, 2))
    found = adjusted([compare(matches_of(scores, *pair)) for pair in both])
    return dict(zip(both, found, strict=True))
