"""Splitting a region."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from formulations.price.curves import Span
from formulations.price.master import Bound, Mixture
from formulations.price.problem import Problem, Region

_DEEPEST_FOR_EXTRAS = 80


def by_root_option(problem: Problem, region: Region) -> Iterator[Region]:
    options = problem.units.options(0)
    for option in np.flatnonzero(region.bans[options] == 0):
        bans = region.bans.copy()
        bans[options], bans[option] = -np.inf, 0.0
        yield replace(region, bans=bans)


def by_common_kit(problem: Problem, region: Region) -> Iterator[Region]:
    group, *others = region.undecided
    members, units = set(group), problem.units
    for kit in problem.program.ties.menus[group[0]]:
        differs = [
            unit.row in members and own.kit != kit for unit in units.all for own in unit.options
        ]
        yield replace(region, bans=np.where(differs, -np.inf, region.bans), undecided=others)


def by_volume(problem: Problem, region: Region, kind: int, last: int, mean: float) -> list[Region]:
    """The volumes up to `last` and those beyond, the side with the mean first."""
    low, high = region.spans[kind]
    halves = [problem.curves[kind].span(low, last), problem.curves[kind].span(last + 1, high)]
    return [
        replace(region, spans=[*region.spans[:kind], half, *region.spans[kind + 1 :]])
        for half in (halves if mean <= last + 0.5 else halves[::-1])
    ]


def by_extra(problem: Problem, region: Region, mixture: Mixture) -> list[Region]:
    """Split on a whole variable of the user's that the LP leaves in between, if there is one."""
    for place, (extra, value) in enumerate(
        zip(problem.program.extras, mixture.extras, strict=True)
    ):
        if (
            extra.is_whole
            and abs(value - round(value)) > 1e-6
            and region.depth < _DEEPEST_FOR_EXTRAS
        ):
            low, high = region.extras[place]
            return [
                replace(region, extras=[*region.extras[:place], half, *region.extras[place + 1 :]])
                for half in ((low, math.floor(value)), (math.ceil(value), high))
                if half[0] <= half[1]
            ]
    return []


def mixed_tiers(
    problem: Problem, spans: list[Span], bound: Bound, mixture: Mixture
) -> list[tuple[float, int, int, float]]:
    """Where the LP mixes a type's tiers: what that gains, the type, where to cut, the mean."""
    found = []
    for kind, (curve, span, weights) in enumerate(
        zip(problem.curves, spans, mixture.corners, strict=True)
    ):
        corners = curve.corners(span)
        taken = np.flatnonzero(weights > 1e-7).tolist()
        if not taken or corners.tiers[taken[0]] == corners.tiers[taken[-1]]:
            continue
        mean = float(weights @ corners.volumes)
        cost = sum(weights[c] * curve.cost(corners.volumes[c]) for c in taken)
        _, per_use, per_cost = abs(curve.rows) @ abs(bound.duals)
        error = per_cost * (curve.cost(mean) - cost)
        if corners.volumes[taken[0]] == 0:
            last, error = 0, error + per_use * min(weights[0], 1 - weights[0])
            error *= (1 - weights[0]) ** 0.5
        else:
            ends = {tier.first - 1 for tier in corners.tiers[taken[0] : taken[-1] + 1]} - {
                corners.tiers[taken[0]].first - 1
            }
            last = min(ends, key=lambda end: abs(end - mean))
        found.append((error, kind, last, mean))
    return found
