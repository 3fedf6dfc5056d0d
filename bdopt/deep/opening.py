"""The contexts that one search at one set of prices has had to open."""

import math
from typing import Any, NamedTuple

import numpy as np

from bdopt.deep import search_kernels
from bdopt.deep.layout import Ceilings, Demands, Frames, Notes, Timetable, Trail, Wiring
from bdopt.deep.search_kernels import DEPTH, INDEXED, STATES, STEPS, Brief
from bdopt.encoding.graph import Graph
from bdopt.jit.arrays import Floats, Indices, Ints, runs
from bdopt.runtime.clock import Clock

_STEPS_BETWEEN_CLOCK_CHECKS = 100_000
"""A few hundredths of a second."""

_BYTES_EACH = 68, 33, 16
"""What the arrays take for a state, an arc and a link."""

_GROWTH = 4
"""So that copying costs little beside the search."""

_LEAST_GROWTH = 1.1
"""Less is not worth a copy."""


class Tables(NamedTuple):
    """All that the search reads."""

    wiring: Wiring
    times: Timetable
    ceilings: Ceilings
    demands: Demands


class Limits(NamedTuple):
    """The measures of one tree."""

    levels: int
    plan_arcs: int
    """One for each way from the root to a junction."""
    first_room: Ints
    """The states, arcs and links that a search begins with."""
    most_bytes: int


class Opening:
    """If it does not `keep_minima`, least probabilities are only priced, by the table's guide."""

    def __init__(
        self, tables: Tables, limits: Limits, clock: Clock, keeps_minima: bool = True
    ) -> None:
        self.tables, self._limits, self._clock = tables, limits, clock
        self._keeps_minima, wiring = keeps_minima, tables.wiring
        self._allowance = np.full(len(wiring.top), math.inf)
        self.is_cramped = False
        """Whether it has run out of room."""
        self.is_spoilt = False
        """Whether it has guessed, so that its ceilings no longer hold."""
        self._room = limits.first_room
        chances = 0 if keeps_minima else len(wiring.leaf_lane) * (wiring.place.max() + 1)
        self.graph, self.notes = _blank(self._room, chances)
        kinds = (int, int, float, bool, int, float, int, int)
        self._frames = Frames(*(np.zeros(limits.levels + 1, kind) for kind in kinds))
        lanes = int(wiring.first_lane[-1] - wiring.first_lane[-2])
        trail = self._trail = _trail(64 * limits.levels * lanes)
        cells = int(tables.times.rows[-1])
        trail.time[:2] = cells, tables.times.first_time[-1]
        trail.mass[: lanes * (cells + 1)] = [0.0, 1.0][: cells + 1] * lanes

    @property
    def ceiling(self) -> float:
        """No plan is worth more."""
        return float(self.notes.ceiling[0])

    @property
    def held(self) -> float:
        """The best plan known is worth at least this."""
        return float(self.notes.held[0])

    @property
    def has_plan(self) -> bool:
        return bool(self.notes.best[0] >= 0)

    @property
    def is_exact(self) -> bool:
        return not self._allowance[-1] and bool(self.notes.is_settled[0])

    @property
    def excess(self) -> float:
        """How much of the ceiling more search might take off; 0 only if the search is exact."""
        return 0.0 if self.is_exact else max(self.ceiling - self.held, math.ulp(self.ceiling))

    @property
    def kept(self) -> int:
        return int(np.count_nonzero(self.notes.is_kept[: self.graph.first_arc[self.states]]))

    @property
    def states(self) -> int:
        return int(self.notes.counts[STATES])

    @property
    def steps(self) -> int:
        return int(self.notes.counts[STEPS])

    def dive(self, floor: float) -> bool:
        """Find any plan, unless the table alone shows that none is worth `floor`. As `settle`."""
        anything = np.full(len(self._allowance), math.inf)
        self.settle(math.inf, anything)
        return self.ceiling < floor or self.settle(-math.inf, anything)

    def settle(self, floor: float, allowance: Floats, last_step: float = math.inf) -> bool:
        """Find a plan within the allowance of the best, or lower the ceiling under `floor`.

        False if it is cut short, by the room or at the last step. What it has found still holds.
        """
        self._allowance = allowance
        self.notes.is_settled[: self.states] = False
        return self._run(floor, False, last_step, math.inf)

    def list(self, floor: float, most_arcs: int) -> bool:
        """Keep the arcs of every plan worth `floor`. False if they are too many."""
        assert self.is_exact, "a list needs each link's exact worth"
        return self._run(floor, True, math.inf, most_arcs)

    def list_some(self, floor: float, last_step: float) -> bool:
        """Keep the arcs of some plans worth `floor`, as settled so far. False if it finds none."""
        self.is_spoilt = not self.is_exact
        is_whole = self._run(floor, True, last_step, math.inf)
        return is_whole and bool(self.notes.is_kept[: self.graph.first_arc[1]].any())

    def plan(self) -> Indices:
        """The arcs of the best plan known, parents first."""
        arcs = np.empty(self._limits.plan_arcs, np.int32)
        search_kernels.follow(self.graph, self.notes.best, arcs)
        return arcs

    def core(self) -> tuple[Graph, Indices]:
        """The kept arcs, and the junction of each state. The last state is a dead end."""
        graph, states = self.graph, self.states
        arcs = np.flatnonzero(self.notes.is_kept[: graph.first_arc[states]])
        owners = graph.first_arc[: states + 1].searchsorted(arcs, "right") - 1
        order = np.argsort(-self.notes.junction[owners], kind="stable")
        arcs, owners = arcs[order], owners[order]
        assert owners[0] == 0, "the best plan is worth every floor that is listed"
        first_arc = np.flatnonzero(np.diff(owners, prepend=-1, append=-1))
        number = np.full(states, len(first_arc) - 1, np.int32)
        number[owners[first_arc[:-1]]] = np.arange(len(first_arc) - 1)
        links, first_link = runs(graph.first_link, arcs)
        core = Graph(
            np.append(first_arc, len(arcs)).astype(np.int32),
            graph.option[arcs],
            graph.gain[arcs],
            first_link.astype(np.int32),
            number[graph.child[links]],
            graph.copies[links],
            np.ones(len(links)),
        )
        return core, np.append(self.notes.junction[owners[first_arc[:-1]]], np.int32(0))

    def _run(self, floor: float, is_listing: bool, last_step: float, most_arcs: float) -> bool:
        frames = self._frames
        frames.state[0], frames.floor[0], frames.is_listing[0] = (
            bool(self.states) - 1,
            floor,
            is_listing,
        )
        frames.arc[0] = frames.turn[0] = frames.finished[0] = -1
        self.notes.counts[DEPTH] = 1
        while self.steps < last_step:
            self._clock.check()
            pause = int(min(self.steps + _STEPS_BETWEEN_CLOCK_CHECKS, last_step + 1))
            brief = Brief(self._allowance, self._keeps_minima, self.is_spoilt, pause)
            match search_kernels.search(
                *self.tables, self._trail, self.graph, self.notes, frames, brief
            ):
                case search_kernels.FINISHED:
                    return True
                case search_kernels.PAUSED if is_listing and self.kept > most_arcs:
                    break
                case search_kernels.NEEDS_CELLS:
                    trail = _trail(_GROWTH * len(self._trail.time))
                    _copy_into(trail[:2], self._trail[:2])
                    self._trail = trail
                case search_kernels.NEEDS_STATES if not self._grow():
                    self.is_cramped = True
                    break
        return False

    def _grow(self) -> bool:
        factor = self._limits.most_bytes / np.dot(_BYTES_EACH, self._room)
        # The last step is a long one, so that the copy beside it is small.
        factor = _GROWTH if factor > _GROWTH**2 else factor
        if factor < _LEAST_GROWTH:
            return False
        self._room = (factor * self._room).astype(np.int64)
        graph, notes = _blank(self._room, len(self.notes.chance))
        _copy_into(graph[:-1], self.graph[:-1])
        _copy_into(notes, self.notes._replace(slots=notes.slots[:0]))
        notes.counts[INDEXED] = 0
        self.graph, self.notes = graph, notes
        return True


def _trail(room: int) -> Trail:
    return Trail(np.empty(room, np.int64), np.empty(room), np.empty(room, np.int64), np.empty(room))


def _blank(room: Ints, chances: int) -> tuple[Graph, Notes]:
    states, arcs, links = room.tolist()
    graph = Graph.blank(states, arcs, links)
    graph.first_arc[0] = graph.first_link[0] = 0
    return graph, Notes(
        junction=np.empty(states, np.int32),
        key=np.empty(2 * states, np.int64),
        slots=np.zeros(2 << states.bit_length(), np.int32),
        ceiling=np.empty(states),
        best=np.empty(states, np.int32),
        held=np.empty(states),
        is_settled=np.empty(states, bool),
        listed_to=np.empty(states),
        own=np.empty(arcs),
        worth=np.empty(arcs),
        is_kept=np.empty(arcs, bool),
        link_ceiling=np.empty(links),
        chance=np.zeros(chances),
        counts=np.zeros(4, np.int64),
    )


def _copy_into(larger: tuple[Any, ...], smaller: tuple[Any, ...]) -> None:
    for new, old in zip(larger, smaller, strict=True):
        new[: len(old)] = old
