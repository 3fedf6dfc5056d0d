"""All that stays the same during a search, and the regions into which the search splits it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from bdopt.deep.effort import FIRST_EFFORT
from bdopt.deep.layout import Leads
from bdopt.jit.arrays import Floats, Indices, Ints
from bdopt.model.instance import Assignment
from bdopt.runtime.clock import Clock
from formulations.price.curves import CostCurve, Span
from formulations.price.layout import Parts
from formulations.price.matrix import Matrix
from formulations.price.pricing.choosing import pricer_for
from formulations.price.pricing.listed import Listed, Pricer, Remit
from formulations.price.program import Program
from formulations.price.units import Units

_MOST_BLOCKS = 24
"""More blocks take fewer rounds of pricing, but make each LP slower."""

_ROUNDING = 1e-12
"""A plan's reach is added up in another order than its ceiling, and may exceed it by this share."""


class Columns(NamedTuple):
    """A column is a plan for one block of subtrees."""

    blocks: Ints
    values: Floats
    """By column and row."""
    plans: list[Indices]
    """Each unit's option in a whole plan, of which only the block's part counts."""

    def only(self, places: Ints) -> "Columns":
        return Columns(self.blocks[places], self.values[places], [self.plans[p] for p in places])


@dataclass
class Subproblem:
    """The plans with no banned option, and volumes within spans."""

    bound: float
    spans: list[Span]
    extras: list[tuple[float, float]]
    bans: Floats
    pricer: Pricer
    duals: Floats | None = None
    columns: Columns | None = None
    undecided: list[list[int]] = field(default_factory=list)
    """Groups of rows of the tree whose common kit is still to be chosen."""
    depth: int = 0
    estimate: float = 0.0
    """A guess at its best plan, for diving."""
    effort: float = FIRST_EFFORT
    leads: Leads | None = None
    """Only the pricing of a deep tree has a use for these two."""

    @property
    def remit(self) -> Remit:
        return Remit(self.effort, self.leads)


class Decomposition:
    def __init__(self, program: Program, clock: Clock) -> None:
        self.program, self.clock = program, clock
        units = self.units = Units(program)
        matrix = self.matrix = Matrix(program, units)
        self.pricer, most_reach = pricer_for(program, units, clock)
        self.most_reach = min(most_reach, program.instance.tree.total_weight)
        self.deep = None if isinstance(self.pricer, Listed) else self.pricer
        tiers = program.structure.prices.subtypes
        self.curves = [
            CostCurve(*own) for own in zip(tiers, matrix.orders, matrix.by_type, strict=True)
        ]
        self._parts: Parts | None = None
        tops = units.all[0].children
        self.block_count = 1 if self.deep else max(1, min(len(tops), _MOST_BLOCKS))
        """Several need the root's option fixed, which would multiply a deep tree's regions."""
        self.blocks = np.zeros(len(units.all), np.int64)
        """By unit. The root belongs to the first."""
        for place, top in enumerate(tops):
            self.blocks[top : units.end[top]] = place * self.block_count // len(tops)

    def whole(self) -> Subproblem | None:
        bans = np.where(self.matrix.banned, -np.inf, 0.0)
        spans = [
            curve.span(low, min(high, 2**60, curve.affordable(self.program.most_cost)))
            for curve, (low, high) in zip(self.curves, self.matrix.volume_limits, strict=True)
        ]
        extras = [extra.limits for extra in self.program.extras]
        if any(low > high for low, high in extras):
            return None
        undecided = self.program.ties.branched
        bound = self.most_reach * (1 + _ROUNDING) if self.program.question.sense > 0 else 0.0
        region = Subproblem(bound, spans, extras, bans, self.pricer, undecided=undecided)
        return self.tightened(region, bans)

    def tightened(self, region: Subproblem, bans: Floats | None = None) -> Subproblem | None:
        """With more bans, carried over to the spans and back. `None` if no plan is left."""
        orders, units = self.matrix.orders, self.units
        if any(low > high for low, high in region.spans):
            return None
        too_large = self.matrix.exceeding(region.spans)
        if bans is None and not (region.bans[too_large] == 0).any():
            return region
        bans = np.where(too_large, -np.inf, region.bans if bans is None else bans)
        firsts = units.first_option[:-1]
        if np.maximum.reduceat(bans, firsts).min() < 0:
            return None
        least = np.minimum.reduceat(orders - bans, firsts, axis=1) @ units.copies
        most = np.maximum.reduceat(orders + bans, firsts, axis=1) @ units.copies
        spans = [
            curve.span(max(span[0], low), min(span[1], high))
            for curve, span, low, high in zip(self.curves, region.spans, least, most, strict=True)
        ]
        if any(low > high for low, high in spans):
            return None
        columns = region.columns
        if columns is not None and columns.plans:
            is_banned = (bans < 0)[np.array(columns.plans)] & (
                self.blocks == columns.blocks[:, None]
            )
            columns = columns.only(np.flatnonzero(~is_banned.any(axis=1)))
        return replace(region, spans=spans, bans=bans, columns=columns)

    def parts(self, size: int) -> Parts:
        """Room for lists. Memory that is never written costs nothing."""
        if self._parts is None:
            kinds = (np.int64, float, float, float, np.int32, np.int32)
            self._parts = Parts(*(np.empty(size, kind) for kind in kinds))
        return self._parts

    def assignment(self, options: list[list[int]]) -> Assignment:
        """From each unit's options, copy by copy."""
        units, names = self.units, self.program.structure.tree.names
        return {
            names[unit.row][copy]: unit.options[option - first].kit
            for unit, first, own in zip(
                units.all, units.first_option.tolist(), options, strict=False
            )
            for copy, option in zip(unit.copies, own, strict=True)
        }
