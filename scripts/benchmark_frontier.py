"""Frontiers, whole or as a time limit leaves them, and five alternatives on the large cases.

Usage: benchmark_frontier.py [FOLDER]. It takes about 3 minutes. Each frontier is held against `bnb`
at budgets across it, and each best alternative against the known optimum.
"""

import math
import sys
import time
from bisect import bisect_right
from pathlib import Path

from measuring import BENCH, Measurement, cases, print_hardware, print_header, print_row, verify

import bdopt
from bdopt.analysis.frontier.frontier import Frontier
from bdopt.report.frontier import as_lines

CHECKS = 12
LIMIT = 20.0


def hold_against_bnb(instance: bdopt.Instance, found: Frontier) -> None:
    """A fast wrong answer is no measurement."""
    costs = [point.cost for point in found]
    for step in range(CHECKS + 1):
        budget = round(costs[0] + (costs[-1] - costs[0]) * step / CHECKS, 6)
        best = bdopt.solve(instance, budget, method="bnb", gap=1e-9).reach or 0.0
        floor = found[bisect_right(costs, budget) - 1].reach
        roof = next((reach for cost, reach in found.ceiling if cost >= budget), floor)
        if not floor * (1 - 1e-8) <= best <= roof * (1 + 1e-8):
            sys.exit(f"{instance.name}: bnb reaches {best} for {budget}, not {floor} to {roof}")


def widest_band(found: Frontier) -> float:
    """The most that the ceiling lies over the points, as a share of the greatest reach."""
    costs = [-math.inf, *(point.cost for point in found.with_unproved)]
    reaches = [0.0, *(point.reach for point in found.with_unproved)]
    starts = [0.0, *(cost for cost, _ in found.ceiling)]
    gaps = (
        roof - reaches[bisect_right(costs, start) - 1]
        for start, (_, roof) in zip(starts, found.ceiling, strict=False)
    )
    return max(gaps, default=0.0) / reaches[-1]


def frontiers(folder: Path) -> None:
    print_header("case", "points", "typages", "seconds", "with the listing", "widest band")
    for pattern, limit in (("*-m-*", None), ("deep-*", None), ("*-l-*", LIMIT)):
        for path in sorted(folder.glob(f"{pattern}.json")):
            instance, start = bdopt.load(path), time.monotonic()
            found = bdopt.frontier(instance, time_limit=limit)
            seconds = time.monotonic() - start
            as_lines(found)
            times = f"{seconds:.1f}", f"{time.monotonic() - start:.1f}"
            hold_against_bnb(instance, found)
            typages = len({tuple(point.volumes) for point in found})
            band = "whole" if found.is_whole else f"{widest_band(found):.1%}"
            print_row(path.stem, f"{len(found):,}", typages, *times, band)


def alternatives(folder: Path) -> None:
    print_header("case", "alternatives", "proved", "seconds")
    for label, instance, question, optimum in cases(folder, "*-l-*"):
        start = time.monotonic()
        found = bdopt.alternatives(instance, **question, count=5)
        seconds = time.monotonic() - start
        verify(Measurement(found[0], 0.0), optimum)
        proved = sum(result.status == "optimal" for result in found)
        print_row(label, len(found), proved, f"{seconds:.1f}")


def main(folder: Path) -> None:
    print_hardware()
    # Compiling and imports are not measured.
    bdopt.frontier(bdopt.generate("single", nodes=12, types=6))
    bdopt.solve(bdopt.example("flood-warning"), method="bnb")
    frontiers(folder)
    alternatives(folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else BENCH)
