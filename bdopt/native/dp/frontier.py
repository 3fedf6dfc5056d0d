"""The whole frontier at once: the union of the fronts of all typages that are not beaten."""

import math
from contextlib import suppress
from decimal import Decimal
from functools import partial

import numpy as np

from bdopt.encoding.contexts import TooManyContexts, build_contexts
from bdopt.encoding.prices import Prices
from bdopt.encoding.shapes import Structure
from bdopt.jit.arrays import Floats
from bdopt.jit.compiling import require_kernels
from bdopt.model.errors import Stopped, Unsupported
from bdopt.model.fields import EXACT, VAST
from bdopt.model.instance import Instance
from bdopt.model.question import REACH_NOISE
from bdopt.native.dp.frontier_plans import Plans
from bdopt.native.dp.frontier_search import FrontierSearch, KnownPoints, TableSearch
from bdopt.native.dp.program import DynamicProgram
from bdopt.native.fronts.front import TooManyPoints
from bdopt.presolve import dear_prices
from bdopt.runtime.clock import Clock
from bdopt.runtime.tracing import Claim, Limit

MOST_TYPAGES_UNSCREENED = 200
"""Tables for so few take less time than loading and running the screen."""


_MOST_ARCS = 3_000_000
"""Beyond this, single solves do more with the time."""

_LEAST_WORK_OF_A_SOLVE = 2e8
_WORK_OF_A_SOLVE_PER_ARC = 2e4
"""About what one `bnb` solve takes, in the tables' additions. It only shares
out the time between the tables and single solves."""

_LIMITS = 200
"""Costs at which an unfinished frontier is bounded: about as many as a picture can show."""


class TableTracer:
    def __init__(self, instance: Instance, budget: Decimal | None, clock: Clock) -> None:
        self._clock = clock.shortened(math.inf)
        self._instance, own_budget, same_costs = _without_extremes(instance, budget)
        program = DynamicProgram(
            Structure(self._instance, self._clock), self._clock, most_arcs=_MOST_ARCS
        )
        prices = program.structure.prices
        self._grid = prices.grid
        self._is_exact = prices.grid.exact and same_costs
        self._record = KnownPoints(program, prices.limit(own_budget))
        self._search = self._chosen_search(program)
        arcs = sum(layer.gain.size for layer in program.layers)
        self._work_of_a_solve = max(_LEAST_WORK_OF_A_SOLVE, _WORK_OF_A_SOLVE_PER_ARC * arcs)

    def advance(self, seconds: float, solves: float) -> bool:
        self._clock.allow(seconds)
        most_work = self._record.work + solves * self._work_of_a_solve
        with suppress(Stopped, TooManyPoints):
            while self._search.is_open and self._record.work + self._search.next_work < most_work:
                self._clock.check()
                self._search.step()
        return not self._search.is_open

    def claims(self) -> list[Claim]:
        record = self._record
        costs, reaches, owners = record.front.cost, record.front.reach, record.owner
        if self._search.is_open:
            marks = self._marks()
            # A point is final once no open typage can reach as much for as little.
            proved = (
                reaches * (1 - REACH_NOISE)
                > self._search.open_reach(marks)[marks.searchsorted(costs)]
            )
            proved &= self._is_exact
            costs, reaches, owners = costs[proved], reaches[proved], owners[proved]
        points = [
            (record.typages[o], c) for o, c in zip(owners.tolist(), costs.tolist(), strict=True)
        ]
        sources = {typage: record.sources[typage] for typage in dict(points)}
        plans, unit = Plans(self._instance, sources), self._grid.unit
        money = EXACT.divide(unit.numerator, unit.denominator)
        return [
            Claim(
                EXACT.multiply(money, point[1]) if self._is_exact else None,
                reach,
                partial(plans.assignment, *point),
                partial(plans.volumes, *point),
            )
            for point, reach in zip(points, reaches.tolist(), strict=True)
        ]

    def limits(self) -> list[Limit]:
        if not self._is_exact:
            return []
        marks = self._marks()
        reaches = np.maximum(self._record.reach_at(marks), self._search.open_reach(marks))
        costs = [*map(self._grid.value, marks[:-1].tolist()), math.inf]
        return list(map(Limit, costs, np.maximum(reaches, 0.0).tolist()))

    def _marks(self) -> Floats:
        """Whole costs across the frontier as far as it is known, and the highest allowed."""
        cap = self._record.cap
        dearest = min(cap, max([self._search.dearest, *self._record.front.cost[-1:]]))
        return np.append(np.unique(np.floor(np.linspace(0, dearest, _LIMITS))), cap)

    def _chosen_search(self, program: DynamicProgram) -> FrontierSearch:
        """The screen needs unfolded contexts, which deep trees have too many of."""
        if program.typages.count() > MOST_TYPAGES_UNSCREENED:
            with suppress(TooManyContexts):
                contexts = build_contexts(program.structure, self._clock, _MOST_ARCS)
                require_kernels(self._clock, "bdopt.native.dp.screen_kernels")
                from bdopt.native.dp.screened_search import ScreenedSearch

                return ScreenedSearch(self._record, contexts)
        return TableSearch(self._record)


def _without_extremes(
    instance: Instance, budget: Decimal | None
) -> tuple[Instance, Decimal | None, bool]:
    """An instance and a budget that keep the plans' order by cost, and whether costs are true."""
    if not dear_prices.has_wide_prices(instance):
        return instance, budget, True
    if budget is not None:
        instance = dear_prices.affordable(instance, budget) or instance
    if Prices(instance).grid.exact:
        return instance, budget, True
    closer, own_budget = dear_prices.squeezed(instance, VAST if budget is None else budget)
    if not Prices(closer).grid.exact:
        raise Unsupported("its prices span too many digits for tables")
    return closer, own_budget, False
