"""The contexts of a deep tree that one search has had to open."""

import math
from typing import Any

import numpy as np

from bdopt.encoding.graph import Graph
from bdopt.native.bnb.deep import search_kernels
from bdopt.native.bnb.deep.layout import Notes, Stack, Table
from bdopt.native.bnb.deep.network import Network
from bdopt.native.bnb.deep.search_kernels import DEPTH, INDEXED, STATES, STEPS
from bdopt.native.bnb.subgraphs import subgraph
from bdopt.runtime.clock import Clock

_STEPS_BETWEEN_CLOCK_CHECKS = 200_000


class Opening:
    def __init__(self, network: Network, table: Table, clock: Clock) -> None:
        self._network, self._table, self._clock = network, table, clock
        self._tolerance = math.inf
        times, levels, self._room = network.times, network.levels, network.first_room
        self.graph, self.notes = _blank(*self._room)
        self._stack = Stack(
            *(np.zeros(levels, kind) for kind in (int, int, float, bool, int, float, int))
        )
        self._cells = network.cells(64 * levels * int(times.width[-1]))
        width, has_row = times.width[-1], times.first_row[-1] > times.first_row[-2]
        self._cells.time[:2] = has_row, times.first_time[-1]
        self._cells.mass[:width], self._cells.mass[width : 2 * width] = 0.0, 1.0

    @property
    def ceiling(self) -> float:
        return float(self.notes.ceiling[0])

    @property
    def is_exact(self) -> bool:
        return not self._tolerance and bool(self.notes.is_settled[0])

    @property
    def kept(self) -> int:
        return int(np.count_nonzero(self.notes.is_kept[: self.graph.first_arc[self.states]]))

    @property
    def states(self) -> int:
        return int(self.notes.counts[STATES])

    @property
    def steps(self) -> int:
        return int(self.notes.counts[STEPS])

    def settle(self, floor: float, tolerance: float) -> bool:
        """Find the best plan, or lower the ceiling under `floor`. False if room ran out.

        Each node may miss its best kit by `tolerance` for each unit of weight below it.
        """
        self._tolerance = tolerance
        self.notes.is_fresh[: self.states] = self.notes.is_settled[: self.states] = False
        return self._run(floor, is_listing=False)

    def list(self, floor: float, most_arcs: int) -> bool:
        """Keep the arcs of every plan worth `floor`. False if they are too many for the room."""
        return self._run(floor, is_listing=True, most_arcs=most_arcs)

    def core(self) -> Graph | None:
        """The plans made of kept arcs, if there are any."""
        graph, states = self.graph, self.states
        arcs = np.flatnonzero(self.notes.is_kept[: graph.first_arc[states]])
        owners = graph.first_arc[: states + 1].searchsorted(arcs, "right") - 1
        order = np.argsort(-self.notes.shape[owners], kind="stable")
        arcs, owners = arcs[order], owners[order]
        if not len(arcs) or owners[0]:
            return None
        first_arc = np.flatnonzero(np.diff(owners, prepend=-1, append=-1))
        # A child without a kept arc becomes the last state, which has none.
        number = np.full(states, len(first_arc) - 1, np.int32)
        number[owners[first_arc[:-1]]] = np.arange(len(first_arc) - 1)
        lengths = graph.first_link[arcs + 1] - graph.first_link[arcs]
        first_link = np.append(0, lengths.cumsum())
        links = np.repeat(graph.first_link[arcs] - first_link[:-1], lengths) + np.arange(
            first_link[-1]
        )
        core = Graph(
            np.append(first_arc, len(arcs)).astype(np.int32),
            graph.option[arcs],
            graph.gain[arcs],
            first_link.astype(np.int32),
            number[graph.child[links]],
            graph.copies[links],
            np.ones(len(links)),
        )
        return subgraph(core, np.ones(len(arcs), bool))

    def _run(self, floor: float, is_listing: bool, most_arcs: int = 0) -> bool:
        stack, network = self._stack, self._network
        stack.state[0], stack.arc[0], stack.turn[0] = (0 if self.states else -1), -1, -1
        stack.floor[0], stack.is_listing[0] = floor, is_listing
        self.notes.counts[DEPTH] = 1
        while True:
            self._clock.check()
            match search_kernels.search(
                network.packed,
                network.times,
                self._table,
                self._cells,
                self.graph,
                self.notes,
                stack,
                self._tolerance * self._table.on_reach,
                self.steps + _STEPS_BETWEEN_CLOCK_CHECKS,
            ):
                case search_kernels.FINISHED:
                    return True
                case search_kernels.PAUSED if is_listing and self.kept > most_arcs:
                    return False
                case search_kernels.NEEDS_CELLS:
                    cells = network.cells(4 * len(self._cells.time))
                    _copy_into(cells, self._cells)
                    self._cells = cells
                case search_kernels.NEEDS_STATES:
                    if not self._grow():
                        return False

    def _grow(self) -> bool:
        states, arcs, links = self._room
        factor = self._network.most_bytes / (60 * states + 25 * arcs + 16 * links)
        # The last step is a long one, so that the copy beside it is small.
        factor = 4.0 if factor > 16 else factor
        if factor < 1.1:
            return False
        self._room = int(factor * states), int(factor * arcs), int(factor * links)
        graph, notes = _blank(*self._room)
        _copy_into(graph[:-1], self.graph[:-1])
        _copy_into(notes, self.notes._replace(slots=notes.slots[:0]))
        notes.counts[INDEXED] = 0
        self.graph, self.notes = graph, notes
        return True


def _blank(states: int, arcs: int, links: int) -> tuple[Graph, Notes]:
    graph = Graph.blank(states, arcs, links)
    graph.first_arc[0] = graph.first_link[0] = 0
    return graph, Notes(
        shape=np.empty(states, np.int32),
        key=np.empty(2 * states, np.int64),
        slots=np.zeros(2 << states.bit_length(), np.int32),
        ceiling=np.empty(states),
        best=np.empty(states, np.int32),
        is_fresh=np.empty(states, bool),
        is_settled=np.empty(states, bool),
        listed_to=np.empty(states),
        worth=np.empty(arcs),
        is_kept=np.empty(arcs, bool),
        link_ceiling=np.empty(links),
        counts=np.zeros(4, np.int64),
    )


def _copy_into(larger: tuple[Any, ...], smaller: tuple[Any, ...]) -> None:
    for new, old in zip(larger, smaller, strict=True):
        new[: len(old)] = old
