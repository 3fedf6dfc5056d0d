"""Splitting a region."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bdopt.deep.effort import handed_down
from bdopt.jit.arrays import Floats
from formulations.price.curves import Span
from formulations.price.master.master import DualBound, Mixture
from formulations.price.matrix import OBJECTIVE, QUESTION
from formulations.price.problem import Decomposition, Subproblem

_DEEPEST_FOR_EXTRAS = 80
"""A whole variable without limits could be split for ever, so a core's solver then takes over."""

_NO_WEIGHT = 1e-7
"""HiGHS's tolerance: a smaller weight in the LP's solution is none."""

_WHOLE = 1e-6
"""A value this near a whole number is left to the core's solver."""


class Split(NamedTuple):
    """A type's volumes up to `last`, and those beyond. `mean` is the LP's."""

    kind: int
    last: int
    mean: float


def by_root_option(problem: Decomposition, region: Subproblem) -> Iterator[Subproblem]:
    options = problem.units.options(0)
    for option in np.flatnonzero(region.bans[options] == 0):
        bans = region.bans.copy()
        bans[options], bans[option] = -np.inf, 0.0
        if part := problem.tightened(region, bans):
            yield part


def by_option(
    problem: Decomposition, region: Subproblem, mixture: Mixture | None, among: int | None = None
) -> list[Subproblem] | None:
    """On the highest single node whose options the LP mixes; `None` if none is `among` the first.

    Without a mixture, on the highest that has a choice.
    """
    units = problem.units
    shares = (region.bans == 0).astype(float)
    if mixture:
        weights = (
            np.repeat(mixture.weights, len(units.all))
            * (problem.blocks == mixture.columns.blocks[:, None]).ravel()
        )
        shares = np.bincount(np.concatenate(mixture.columns.plans), weights, len(shares))
    is_mixed = np.add.reduceat(shares > _NO_WEIGHT, units.first_option[:-1], dtype=int) > 1
    if not len(mixed := np.flatnonzero((is_mixed & (units.copies == 1))[:among])):
        return None
    depths = problem.program.structure.tree.depths
    options = units.options(min(mixed.tolist(), key=lambda unit: depths[units.all[unit].row]))
    chosen = options.start + shares[options].argmax()
    with_it, without = region.bans.copy(), region.bans.copy()
    with_it[options], with_it[chosen], without[chosen] = -np.inf, 0.0, -np.inf
    return [part for bans in (with_it, without) if (part := problem.tightened(region, bans))]


def by_lead(
    problem: Decomposition,
    region: Subproblem,
    bound: DualBound,
    mixture: Mixture,
    least_lump: float,
) -> list[Subproblem]:
    """Between the LP's plans of the least and the most reach, if mixing them may gain so much."""
    taken = np.flatnonzero(mixture.weights > _NO_WEIGHT)
    if not problem.deep or len(taken) < 2 or problem.matrix.caps_reach:
        return []
    row = OBJECTIVE if problem.program.question.target is None else QUESTION
    reaches = mixture.columns.values[taken, row]
    cheap, dear = (
        mixture.columns.plans[taken[place]] for place in (reaches.argmin(), reaches.argmax())
    )
    share = mixture.weights[taken][reaches > (reaches.min() + reaches.max()) / 2].sum()
    per_reach = min(share, 1 - share) * bound.duals[row]
    if per_reach * np.ptp(reaches) <= least_lump or not (
        lump := problem.deep.lump(cheap, dear, region.leads)
    ):
        return []
    weight, halves = lump
    parts = [
        replace(region, leads=leads, effort=handed_down(region.effort))
        for leads in (halves[::-1] if share > 0.5 else halves)
    ]
    return parts if per_reach * weight > least_lump else []


def by_common_kit(problem: Decomposition, region: Subproblem) -> Iterator[Subproblem]:
    group, *others = region.undecided
    members, units = set(group), problem.units
    for kit in problem.program.ties.menus[group[0]]:
        differs = [
            unit.row in members and own.kit != kit for unit in units.all for own in unit.options
        ]
        bans = np.where(differs, -np.inf, region.bans)
        if part := problem.tightened(replace(region, undecided=others), bans):
            yield part


def by_volume(problem: Decomposition, region: Subproblem, split: Split) -> Iterator[Subproblem]:
    """The side with the mean comes first."""
    kind, last, mean = split
    (low, high), curve = region.spans[kind], problem.curves[kind]
    halves = [curve.span(low, min(last, high)), curve.span(max(low, last + 1), high)]
    for half in halves if mean <= last + 0.5 else halves[::-1]:
        spans = [*region.spans[:kind], half, *region.spans[kind + 1 :]]
        if part := problem.tightened(replace(region, spans=spans)):
            yield _at_its_chord(problem, part, kind) if problem.deep else part


def _at_its_chord(problem: Decomposition, region: Subproblem, kind: int) -> Subproblem:
    """With the dual of a type's volume at the slope of its new chord, where it is likely to end."""
    volumes, _, values = problem.curves[kind].corners(region.spans[kind])
    if region.duals is None or len(volumes) < 2:
        return region
    duals = region.duals.copy()
    duals[problem.matrix.first_link + kind] += (
        (values[-1] - values[0]) @ duals / (volumes[-1] - volumes[0])
    )
    return replace(region, duals=duals)


def by_extra(problem: Decomposition, region: Subproblem, mixture: Mixture) -> list[Subproblem]:
    """Split on a whole variable of the user's that the LP leaves in between, if there is one."""
    for place, (extra, value) in enumerate(
        zip(problem.program.extras, mixture.extras, strict=True)
    ):
        if (
            extra.is_whole
            and abs(value - round(value)) > _WHOLE
            and region.depth < _DEEPEST_FOR_EXTRAS
        ):
            low, high = region.extras[place]
            return [
                replace(region, extras=[*region.extras[:place], half, *region.extras[place + 1 :]])
                for half in ((low, math.floor(value)), (math.ceil(value), high))
                if half[0] <= half[1]
            ]
    return []


def mixed_tier(
    problem: Decomposition, spans: list[Span], duals: Floats, mixture: Mixture
) -> tuple[Split | None, float]:
    """Of the types whose tiers the LP mixes, the one where it gains most by that, and all gains."""
    found, excess = [], 0.0
    for kind, (curve, span, weights) in enumerate(
        zip(problem.curves, spans, mixture.corners, strict=True)
    ):
        corners = curve.corners(span)
        taken = np.flatnonzero(weights > _NO_WEIGHT).tolist()
        if not taken or corners.tiers[taken[0]] == corners.tiers[taken[-1]]:
            continue
        mean = float(weights @ corners.volumes)
        cost = sum(weights[c] * curve.cost(corners.volumes[c]) for c in taken)
        _, per_use, per_cost = abs(curve.rows) @ abs(duals)
        error = per_cost * (curve.cost(mean) - cost)
        if corners.volumes[taken[0]] == 0:
            last, error = 0, error + per_use * min(weights[0], 1 - weights[0])
            excess += error
            error *= (1 - weights[0]) ** 0.5
        else:
            ends = {tier.first - 1 for tier in corners.tiers[taken[0] : taken[-1] + 1]} - {
                corners.tiers[taken[0]].first - 1
            }
            excess += error
            last = min(ends, key=lambda end: abs(end - mean))
        found.append((error, Split(kind, last, mean)))
    return max(found)[1] if found else None, max(excess, 0.0)
