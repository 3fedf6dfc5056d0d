"""One sweep of a deep tree: a table of ceilings, and as much of the search as the effort allows."""

import math
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from bdopt.deep.effort import MORE_EFFORT
from bdopt.deep.junctions import Junction
from bdopt.deep.layout import Demands, Leads
from bdopt.deep.leads import LeadSplitter
from bdopt.deep.opening import Limits, Opening, Tables
from bdopt.deep.table import Tabulator, Tariff
from bdopt.deep.wiring import wire
from bdopt.encoding.shapes import Structure
from bdopt.jit.arrays import Floats, floats, ints
from bdopt.runtime.clock import Clock

if TYPE_CHECKING:
    from bdopt.deep.guide import Guide

_STEPS_A_JUNCTION, _STEPS_A_CHOICE = 15, 0.3
"""The steps that take as long as a table does: for each junction, and for each line and option."""

_TIGHTENING = 2.0
"""Each pass allows this much less. It goes over the last one's states again, which costs little."""

_LEAST_ALLOWANCE = 1e-6
"""As a share of all worth. Below it an exact pass is hardly more work."""

_SHARE_BY_NODES = 0.3
"""Of the allowance. The rest goes by worth, which alone would make a light subtree exact."""

_OVERRUN = 4
"""A pass tells little until it ends, so it may take this many times the effort."""

_MOST_BYTES = 2**30
"""For the contexts of all threads, and a copy while they grow."""


class Engine:
    """Finds the plan with the most *worth*: its reach, weighted by junction, less its tolls."""

    def __init__(
        self, structure: Structure, junctions: Sequence[Junction], clock: Clock, threads: int = 1
    ) -> None:
        self._clock = clock
        self._wiring, windows = wire(structure, junctions)
        levels = structure.tree.depths[-1] + 1
        self._tabulator = Tabulator(self._wiring, windows, levels)
        nodes: list[int] = []
        ways: list[int] = []
        for junction in junctions:
            nodes.append(1 + sum([limb.copies * nodes[limb.child] for limb in junction.limbs]))
            ways.append(1 + sum([ways[limb.child] for limb in junction.limbs]))
        self._node_share = floats(nodes) / nodes[-1]
        options = np.diff(self._wiring.first_option)
        one_plan = np.array(
            [len(options), options.sum(), options @ np.diff(self._wiring.first_limb)]
        )
        self._limits = Limits(levels, ways[-1], 2 * one_plan, _MOST_BYTES // max(threads, 2))
        lines = np.diff(self._tabulator.times(0.0).first_line)
        self.lines = int(lines.sum())
        choices = int(lines @ options)
        self._steps_an_effort = _STEPS_A_JUNCTION * len(junctions) + _STEPS_A_CHOICE * choices
        self.splitter = LeadSplitter(self._wiring, windows)
        self._latest = threading.local()
        """Each thread's last sweep, and no earlier one, since one can fill all the room."""
        self._guide: Guide | None = None
        if self._wiring.leaf_minimum.any():
            # Only least probabilities need this module's kernel, so only they wait for it.
            from bdopt.deep import guide

            self._guide = guide.Guide(self._wiring, self._tabulator, self._limits, clock)

    def most_reach(self) -> float:
        """A ceiling on the reach at any cost."""
        wiring = self._wiring
        free = Tariff(np.zeros(len(wiring.place)), np.ones(len(wiring.top)), self.splitter.free)
        tables = self._plain_tables(free, 0.0)
        opening = Opening(tables, self._limits, self._clock, keeps_minima=False)
        self.search(opening, math.inf, 0.0)
        return max(opening.ceiling, 0.0)

    def sweep(
        self, toll: Floats, weight: Floats, floor: float, effort: float, leads: Leads | None = None
    ) -> Opening:
        """It may stop once no plan is worth `floor`. It goes on from the last sweep if it can.

        A junction's weight may differ from its parent's only at or above a watched one.
        """
        tariff = Tariff(toll, weight, leads or self.splitter.free)
        if not (opening := self._resumable(tariff, effort)):
            self._latest.sweep = None
            if self._guide:
                tables = self._guide.tables(tariff, floor, effort)
            else:
                tables = self._plain_tables(tariff, effort)
            opening = Opening(tables, self._limits, self._clock)
            self._latest.sweep = tariff, opening
        self.search(opening, floor, effort)
        return opening

    def search(self, opening: Opening, floor: float, effort: float) -> None:
        """Find a plan, then allow ever less, until the search is exact or the effort spent."""
        worth = np.add.reduceat(opening.tables.ceilings.lane_worth, self._wiring.first_lane[:-1])
        share = self._node_share
        if worth[-1]:
            share = _SHARE_BY_NODES * share + (1 - _SHARE_BY_NODES) * worth / worth[-1]
        steps, allowance = effort * self._steps_an_effort, math.inf
        is_whole = (opening.states and opening.has_plan) or opening.dive(floor)
        while is_whole and opening.has_plan and opening.ceiling >= floor and not opening.is_exact:
            allowance = min(allowance, opening.ceiling - opening.held) / _TIGHTENING
            if allowance <= _LEAST_ALLOWANCE * (worth[-1] + abs(opening.held)):
                allowance = 0.0
            elif opening.steps >= steps:
                break
            is_whole = opening.settle(
                floor, allowance * share, _OVERRUN * max(steps, opening.steps)
            )

    def list_some(self, opening: Opening, shortfall: float, effort: float) -> bool:
        """Keep the arcs of some plans near the best known. False if that takes too long."""
        steps = _OVERRUN * max(opening.steps, _OVERRUN * max(effort, 1) * self._steps_an_effort)
        return opening.has_plan and opening.list_some(
            opening.held - shortfall, opening.steps + steps
        )

    def more_effort(self, opening: Opening, effort: float) -> float:
        """What is worth trying after a sweep that was not exact; infinite if it ran out of room."""
        if opening.is_cramped:
            return math.inf
        return max(MORE_EFFORT * effort, opening.steps / self._steps_an_effort)

    def _resumable(self, tariff: Tariff, effort: float) -> Opening | None:
        """The last sweep, if at the same tariff and no better tables come with the effort."""
        latest: tuple[Tariff, Opening] | None = getattr(self._latest, "sweep", None)
        if not latest or latest[1].is_spoilt or not tariff.equals(latest[0]):
            return None
        is_as_good = not self._guide and latest[1].tables.times is self._tabulator.times(effort)
        return latest[1] if latest[1].is_exact or is_as_good else None

    def _plain_tables(self, tariff: Tariff, effort: float) -> Tables:
        wiring, times = self._wiring, self._tabulator.times(effort)
        none = Demands(
            np.zeros(len(wiring.top) + 1, np.int64), floats(()), ints(()), ints(()), floats(())
        )
        return self._tabulator.tables(times, tariff, np.zeros(len(wiring.leaf_lane)), none)
