"""Listing the contexts where they are few, and turning to the deep search where they are not."""

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from bdopt.deep.effort import kernels_for
from bdopt.jit.compiling import require_kernels
from bdopt.runtime.clock import Clock
from formulations.price.layout import ArrivalNet, ContextStore, UnitGraph
from formulations.price.pricing.arrivals import TooManyArrivals
from formulations.price.pricing.context_kernels import open_states
from formulations.price.pricing.listed import Listed, blank_graph, cut
from formulations.price.pricing.packing import pack
from formulations.price.program import Program
from formulations.price.units import Units

if TYPE_CHECKING:
    from formulations.price.pricing.deep import Deep

MOST_LISTED_ARCS = 4_000_000
"""A sweep of so many takes about as long as one of the deep search."""

_MOST_CELLS = 48_000_000
"""The contexts' cells that a listing may hold: 576 MB."""

_LEAST_ROOM = 2**14
"""Spares a small tree the exact count of what one state can need."""


_STATES_BETWEEN_CLOCK_CHECKS = 100_000
"""A few hundredths of a second."""


def pricer_for(program: Program, units: Units, clock: Clock) -> tuple["Listed | Deep", float]:
    """Also returns a ceiling on the reach."""
    if (arcs := _unmerged_arcs(units)) <= MOST_LISTED_ARCS:
        with suppress(TooManyArrivals):
            net, most_reach = pack(program, units, clock)
            if graph := _listed(net, max(2 * int(arcs), _LEAST_ROOM), clock):
                return Listed(graph, net.each), most_reach
    require_kernels(clock, *kernels_for(bool(program.minima)))
    from formulations.price.pricing.deep import Deep

    pricer = Deep(program, units, clock)
    return pricer, pricer.most_reach()


def _unmerged_arcs(units: Units) -> float:
    """The arcs if only the contexts after no kit were equal."""
    contexts, arcs = [1.0] * len(units.all), 0.0
    for number, unit in enumerate(units.all):
        arcs += contexts[number] * len(unit.options)
        if arcs > MOST_LISTED_ARCS:
            break
        kits = len({option.kit for option in unit.options} - {None})
        for child in unit.children:
            contexts[child] = contexts[number] * kits + 1
    return arcs


def _listed(net: ArrivalNet, arcs: int, clock: Clock) -> UnitGraph | None:
    """`None` if the contexts have too many cells."""
    graph, store = _root_alone(net, arcs)
    state = 0
    while 0 <= state < store.used[0]:
        clock.check()
        state = open_states(net, graph, store, state, _STATES_BETWEEN_CLOCK_CHECKS)
    return cut(graph, *store.used) if state > 0 else None


def _root_alone(net: ArrivalNet, arcs: int) -> tuple[UnitGraph, ContextStore]:
    """Memory that is never written costs nothing, so the arrays are generous."""
    widest = int(np.diff(net.first_arrival).max())
    spare = int(np.diff(net.first_option).max() * np.diff(net.first_child).max())
    states = min(arcs, MOST_LISTED_ARCS) + spare
    cells = min(states * widest, _MOST_CELLS) + widest + 1
    store = ContextStore(
        used=np.array([1, 0]),
        mask=np.empty(states, np.int32),
        first_cell=np.empty(states + 1, np.int32),
        arrival=np.empty(cells, np.int32),
        mass=np.empty(cells),
        bucket=np.zeros(1 << (states // 4).bit_length(), np.int32),
        next_in_bucket=np.empty(states, np.int32),
        scratch=np.zeros(widest),
    )
    graph = blank_graph(states, arcs, arcs + spare)
    graph.unit[0] = graph.first_link[0] = store.mask[0] = store.arrival[0] = 0
    store.first_cell[:2], store.mass[0] = (0, 1), 1.0
    return graph, store
