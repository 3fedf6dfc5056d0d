"""The figures that rank methods."""

import math
from collections import defaultdict
from statistics import fmean, median
from typing import NamedTuple

from bdopt.lab.campaign.cells import Record
from bdopt.lab.campaign.results import Campaign

SHIFT_SECONDS = 1.0


class Standing(NamedTuple):
    method: str
    runs: int
    solved: int
    timed_out: int
    unsupported: int
    wrong_or_failed: int
    mean_seconds: float
    peak_mb: float | None


def problem_of(run: Record) -> tuple[str, str, int]:
    return run["instance"], run["asked"], run["seed"]


def by_method(campaign: Campaign) -> dict[str, list[Record]]:
    groups = defaultdict(list)
    for run in campaign.runs:
        groups[run["method"]].append(run)
    return groups


def shifted_geometric_mean(seconds: list[float]) -> float:
    return math.exp(fmean(math.log(time + SHIFT_SECONDS) for time in seconds)) - SHIFT_SECONDS


def ranking(campaign: Campaign) -> list[Standing]:
    """Every problem that a method has not solved, run or not, counts at the full time limit."""
    limits: dict[tuple[str, str, int], float] = defaultdict(float)
    for run in campaign.runs:
        limits[problem_of(run)] = max(limits[problem_of(run)], run["limits"]["seconds"])
    standings = []
    for method, runs in by_method(campaign).items():
        solved = {problem_of(run): run["seconds"]["total"] for run in runs if run["solved"]}
        peaks = [
            run["statistics"]["peak_bytes"] / 2**20
            for run in runs
            if "peak_bytes" in run["statistics"]
        ]
        standings.append(
            Standing(
                method,
                len(runs),
                len(solved),
                sum(run["stop_reason"] == "time limit" and not run["solved"] for run in runs),
                sum(run["status"] == "unsupported" for run in runs),
                sum(finding.method == method for finding in campaign.findings),
                shifted_geometric_mean(
                    [solved.get(problem, limit) for problem, limit in limits.items()]
                ),
                max(peaks, default=None),
            )
        )
    return sorted(standings, key=lambda standing: (-standing.solved, standing.mean_seconds))


def performance_ratios(campaign: Campaign) -> dict[str, list[float]]:
    """For each method's solved problems, its time over the fastest method's, in rising order."""
    fastest: dict[tuple[str, str, int], float] = defaultdict(lambda: math.inf)
    for run in campaign.runs:
        if run["solved"]:
            fastest[problem_of(run)] = min(fastest[problem_of(run)], run["seconds"]["total"])
    return {
        method: sorted(
            run["seconds"]["total"] / fastest[problem_of(run)] for run in runs if run["solved"]
        )
        for method, runs in by_method(campaign).items()
    }


def median_of(values: list[float | None]) -> float | None:
    present = [value for value in values if value is not None]
    return median(present) if present else None
