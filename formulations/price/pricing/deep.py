"""Pricing a deep tree, by the search that `bnb` uses too."""

import math

import numpy as np

from bdopt.deep.engine import Engine
from bdopt.deep.junctions import Junction, Limb
from bdopt.deep.layout import Leads
from bdopt.deep.opening import Opening
from bdopt.jit.arrays import Indices, Ints, runs
from bdopt.runtime.clock import Clock
from formulations.price.layout import UnitGraph, Worths
from formulations.price.pricing.listed import Listed, OutOfRoom, Priced, Remit, UnitPlan
from formulations.price.program import Program
from formulations.price.units import Units

_MOST_CORE_ARCS = 1_000_000
"""No core of more is solved in any time that a user would wait."""


class Deep:
    """The junctions are the units in reverse, which puts children first."""

    def __init__(self, program: Program, units: Units, clock: Clock) -> None:
        self._units, self._last = units, len(units.all) - 1
        self._engine = Engine(program.structure, self._junctions(program), clock)
        self._options = runs(units.first_option, np.arange(self._last, -1, -1))[0].astype(np.int32)
        """For each of the engine's options, ours."""

    def most_reach(self) -> float:
        return self._engine.most_reach()

    def best(self, prices: Worths, floor: float, remit: Remit) -> Priced:
        opening = self._sweep(prices, floor, remit)
        if not opening.has_plan:
            if opening.is_cramped:
                raise OutOfRoom
            return Priced(opening.ceiling, None)
        arcs = opening.plan()
        options = self._options[opening.graph.option[arcs]]
        order = options.argsort()
        plan = UnitPlan(options[order], opening.graph.gain[arcs][order])
        return Priced(
            opening.ceiling, plan, opening.excess, self._engine.more_effort(opening, remit.effort)
        )

    def near(self, prices: Worths, shortfall: float, remit: Remit) -> Listed | None:
        opening = self._sweep(prices, -math.inf, remit)
        self._engine.search(opening, -math.inf, math.inf)
        if not (opening.is_exact and opening.list(opening.held - shortfall, _MOST_CORE_ARCS)):
            return None
        return self._core(opening).near(prices, shortfall, remit)

    def promising(self, prices: Worths, shortfall: float, remit: Remit) -> Listed | None:
        opening = self._sweep(prices, -math.inf, remit)
        if not self._engine.list_some(opening, shortfall, remit.effort):
            return None
        return self._core(opening).near(prices, shortfall, remit)

    def lump(
        self, cheap: Indices, dear: Indices, leads: Leads | None
    ) -> tuple[float, tuple[Leads, Leads]] | None:
        """The weight that only the dear plan gets to in time, and the leads that part the two."""
        splitter = self._engine.splitter
        leads = leads or splitter.free
        lump = splitter.lump(self._theirs(cheap), self._theirs(dear), leads)
        return lump and (lump.weight, splitter.halves(leads, lump))

    def _theirs(self, options: Indices) -> Ints:
        return self._options.argsort()[options[::-1]]

    def _sweep(self, prices: Worths, floor: float, remit: Remit) -> Opening:
        toll, weight = -prices.worth[self._options], prices.weight[::-1].copy()
        return self._engine.sweep(toll, weight, floor, *remit)

    def _core(self, opening: Opening) -> Listed:
        graph, junctions = opening.core()
        core = UnitGraph(
            self._last - junctions,
            graph.first_arc[:-1],
            graph.first_arc[1:],
            self._options[graph.option],
            graph.gain,
            graph.first_link,
            graph.child,
        )
        return Listed(core, self._units.each)

    def _junctions(self, program: Program) -> list[Junction]:
        structure, units = program.structure, self._units

        def limb(number: int) -> Limb:
            unit = units.all[number]
            branch = structure.place_of[unit.row]
            return Limb(self._last - number, branch, unit.each, units.allowed(unit))

        return [
            Junction(
                structure.shape_of[unit.row],
                [option.own for option in unit.options],
                [limb(child) for child in unit.children],
                is_watched=(unit.row, unit.copies.start) in program.reach_below,
            )
            for unit in reversed(units.all)
        ]
