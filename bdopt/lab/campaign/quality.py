"""How near a run's plans and bounds came to the best known plan, and how soon."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from bdopt.model.question import Question
from bdopt.model.result import relative_gap
from bdopt.solving.audit import beats

Report = Sequence[Any]
"""Seconds, then the objective and the bound, each of which may be `None`."""
Curve = list[tuple[float, float]]
"""The times at which a gap falls, each with its new value. It starts at 1."""

MEASURES = ("gap_to_best", "primal_integral", "dual_integral", "seconds_to_1_percent")
NEAR = 0.01
"""A plan within this gap of the best known one is near it, as papers on heuristics count."""
LEAST_SECONDS = 1e-6
"""Below any clock's noise. A time is raised to it before its logarithm is taken."""
_MOST_REPORTS = 400
"""A history up to this long adds at most 20 kB to its run's record, and is kept whole."""
_TIME_RESOLUTION = 0.01
"""Well below the noise between two timings of one run."""


def gap_curves(
    history: Sequence[Report], end: Report, question: Question, best: float
) -> tuple[Curve, Curve]:
    """Berthold's gap from the best known plan: that of the run's plan, and that of its bound.

    Only the plan at the `end` is verified, so a report that claims more than it earns nothing.
    """

    def curve(column: int, is_sound: Callable[[float], bool]) -> Curve:
        steps = [(0.0, 1.0)]
        for report in (*history, end):
            claim = report[column]
            if claim is not None and math.isfinite(claim) and is_sound(claim):
                differs = beats(question, claim, best) or beats(question, best, claim)
                if (gap := relative_gap(claim, best) if differs else 0.0) < steps[-1][1]:
                    steps.append((max(steps[-1][0], report[0]), gap))
        return steps

    return (
        curve(1, lambda claim: end[1] is not None and not beats(question, claim, end[1])),
        curve(2, lambda claim: not beats(question, best, claim)),
    )


def integral(curve: Curve, limit: float) -> float:
    steps = pairwise([*curve, (limit, 0.0)])
    return sum(gap * (min(end, limit) - start) for (start, gap), (end, _) in steps if start < limit)


def seconds_to_near(plans: Curve) -> float | None:
    return next((seconds for seconds, gap in plans if gap <= NEAR), None)


def thinned(history: Sequence[Report]) -> list[Report]:
    """A long history keeps the last report of each 1% of time, so integrals rise by 1% at most."""
    if len(history) <= _MOST_REPORTS:
        return list(history)
    step = math.log1p(_TIME_RESOLUTION)
    return list(
        {math.log(max(report[0], LEAST_SECONDS)) // step: report for report in history}.values()
    )
