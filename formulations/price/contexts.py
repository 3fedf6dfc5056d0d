"""Listing the contexts where they are few, and opening them on demand where they are not."""

from typing import NamedTuple

import numpy as np

from bdopt.jit.arrays import Floats
from bdopt.jit.compiling import require_kernels
from bdopt.model.errors import Unsupported
from bdopt.runtime.clock import Clock
from formulations.price import context_kernels as kernels
from formulations.price.layout import (
    GRID_POINTS,
    GRID_RATIO,
    Bounds,
    Graph,
    Network,
    Prices,
    Store,
    Values,
)
from formulations.price.pricing import Listed, Plan, Pricer, blank_graph, cut, plan_of, trimmed
from formulations.price.program import Program
from formulations.price.units import Units

MOST_LISTED_ARCS = 4_000_000
_MOST_LAZY_ARCS = 12_000_000
_MOST_PROBES = 1000
_CELLS_PER_ARC = 4
_MOST_BOUNDS = 50_000_000
_STEPS_AT_A_TIME = 100_000


class TooManyContexts(Exception):
    """Memory does not hold the contexts that one search needs."""


def units_for(program: Program) -> Units:
    """A lazy search cannot foresee a least probability, so there the master prices it."""
    units = Units(program)
    if 0 < len(program.minima) <= _MOST_PROBES and _unmerged_arcs(units) > MOST_LISTED_ARCS:
        return Units(program, probed=True)
    return units


def pricer_for(net: Network, units: Units, clock: Clock) -> Pricer:
    arcs = _unmerged_arcs(units)
    if arcs <= MOST_LISTED_ARCS and not units.probes:
        graph, store = _blank(net, max(2 * int(arcs), 2**14))
        _reset(graph, store)
        state = 0
        while 0 <= state < store.used[0]:
            clock.check()
            state = kernels.open_states(net, graph, store, state, _STEPS_AT_A_TIME)
        if state > 0:
            return Listed(cut(graph, *store.used[:2]), net.each)
    return Lazy(net, clock)


class Guide(NamedTuple):
    """By unit: a probe's least probability and its dual. Any duals keep the bounds valid."""

    least: Floats
    dual: Floats
    """For each unit of `price_level`, since they rise and fall with the price of money."""

    def added_to(self, prices: Prices, net: Network) -> Prices:
        worth, dual = prices.worth.copy(), self.dual * price_level(prices)
        worth[net.first_option[:-1]] -= dual * self.least
        return Prices(worth, prices.weight + dual)


def price_level(prices: Prices) -> float:
    return float(abs(prices.worth[np.isfinite(prices.worth)]).mean()) or 1.0


class Keeping(NamedTuple):
    """Prices only the plans that keep every least probability. Quick near the guide's duals."""

    lazy: "Lazy"
    guide: Guide

    def best(self, prices: Prices, floor: float) -> tuple[float, Plan | None]:
        return self.lazy.best(prices, floor, self.guide)

    def near(self, prices: Prices, slack: float) -> Listed:
        return self.lazy.near(prices, slack, self.guide)


class Lazy:
    """Searches best first under the bounds of `bound_kernels`, and keeps what it opens."""

    def __init__(self, net: Network, clock: Clock) -> None:
        require_kernels(clock, "formulations.price.bound_kernels")
        self._net, self._clock = net, clock
        if (entries := net.mask_line[-1] * (GRID_POINTS + 1)) > _MOST_BOUNDS:
            raise Unsupported(
                f"its bounds need {entries:.1e} table entries, over the limit of {_MOST_BOUNDS:,};"
                " a coarser --time-step may shrink them"
            )
        sizes = np.append(GRID_RATIO ** np.arange(GRID_POINTS), 0.0)
        (passive, steepest), least = np.zeros((2, len(net.share))), np.zeros(len(net.each))
        self._bounds = Bounds(
            np.empty(entries), np.empty(net.first_mask[-1]), passive, sizes, steepest, least, False
        )
        self._graph, self._store = _blank(net, _MOST_LAZY_ARCS)
        states = len(self._graph.unit)
        self._values = Values(np.empty(states), *(np.zeros(states, np.int32) for _ in range(2)))
        self._queue, self._loss = np.empty(states, np.int32), np.empty(states)
        self._prices: Prices | None = None
        self._guide: Guide | None = None
        _reset(self._graph, self._store)

    def best(
        self, prices: Prices, floor: float, guide: Guide | None = None
    ) -> tuple[float, Plan | None]:
        self._settle(prices, floor, -1.0, guide)
        value, best = self._values.value[0], self._values.best
        has_plan = best[0] >= 0 and value > -np.inf
        return value, plan_of(self._graph, best, self._net.each) if has_plan else None

    def near(self, prices: Prices, slack: float, guide: Guide | None = None) -> Listed:
        self._settle(prices, -np.inf, slack, guide)
        states, arcs, stamp = self._store.used
        value, best, stamps = (array[:states] for array in self._values)
        exact: Floats = np.where((best >= 0) & (stamps == stamp), value, -np.inf)
        return trimmed(cut(self._graph, states, arcs), self._net.each, prices, exact, slack)

    def _settle(self, prices: Prices, floor: float, slack: float, guide: Guide | None) -> None:
        # Only deep trees need this module, so only they wait for it to be compiled.
        from formulations.price.bound_kernels import fill_bounds

        net, graph, store, values = self._net, self._graph, self._store, self._values
        is_same = self._prices is not None and all(map(np.array_equal, prices, self._prices))
        if not is_same or guide is not self._guide:
            self._prices, self._guide = prices, guide
            self._bounds = self._bounds._replace(keeps_demands=guide is not None)
            self._bounds.least[:] = guide.least if guide else 0.0
            fill_bounds(net, guide.added_to(prices, net) if guide else prices, self._bounds)
            store.used[2] += 1
        has_cleared = False
        while True:
            self._clock.check()
            values.best[0] = -1
            if slack >= 0:
                self._loss[:] = np.inf
            state = kernels.settle(
                *(net, graph, store, prices, self._bounds, values),
                *(floor, slack, _STEPS_AT_A_TIME, self._queue, self._loss),
            )
            if state == kernels.FINISHED:
                return
            if state == kernels.FULL:
                store.bucket[:] = 0
                _reset(graph, store)
                if has_cleared:
                    raise TooManyContexts
                has_cleared = True


def _unmerged_arcs(units: Units) -> float:
    """The arcs if only the contexts after no kit were equal."""
    contexts, arcs = [1.0] * len(units.all), 0.0
    for number, unit in enumerate(units.all):
        arcs += contexts[number] * len(unit.options)
        kits = len({option.kit for option in unit.options} - {None})
        for child in unit.children:
            contexts[child] = min(contexts[number] * kits + 1, 1e200)
    return arcs


def _blank(net: Network, arcs: int) -> tuple[Graph, Store]:
    """Memory that is never written costs nothing, so the arrays are generous."""
    widest = int(np.diff(net.first_arrival).max())
    spare = int(np.diff(net.first_option).max() * np.diff(net.first_child).max())
    states = min(arcs, _MOST_LAZY_ARCS // 3) + spare
    cells = min(states * widest, _CELLS_PER_ARC * _MOST_LAZY_ARCS) + widest + 1
    store = Store(
        used=np.zeros(3, np.int64),
        mask=np.empty(states, np.int32),
        first_cell=np.empty(states + 1, np.int32),
        arrival=np.empty(cells, np.int32),
        mass=np.empty(cells),
        bucket=np.zeros(1 << (states // 4).bit_length(), np.int32),
        next_in_bucket=np.empty(states, np.int32),
        scratch=np.zeros(widest),
    )
    return blank_graph(states, arcs, arcs + spare), store


def _reset(graph: Graph, store: Store) -> None:
    store.used[:] = 1, 0, store.used[2] + 1
    graph.unit[0] = graph.first_link[0] = store.mask[0] = store.arrival[0] = 0
    graph.first_arc[0], store.first_cell[:2], store.mass[0] = -1, (0, 1), 1.0
