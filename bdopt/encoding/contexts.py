"""Every context in which each shape can find itself, as a graph."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from bdopt.encoding.context_kernels import Listing, expand
from bdopt.encoding.graph import Graph
from bdopt.encoding.packed import pack
from bdopt.encoding.parallel_contexts import expand_in_parallel
from bdopt.encoding.shapes import Structure
from bdopt.jit.arrays import Floats, floats, ints
from bdopt.model.errors import Unsupported
from bdopt.runtime.clock import Clock

_FIRST_CAPACITY = 2**18
"""Enough for most trees, so that the arrays seldom grow."""


_ARCS_WORTH_THREADS = 500_000
"""Fewer are listed sooner than threads start."""


class TooManyContexts(Unsupported):
    def __init__(self, structure: Structure, limit: int) -> None:
        super().__init__(
            f"its contexts need more than {limit:,} table entries"
            f" (up to {max(structure.unmerged_arcs, limit):.1e} before equal ones merge)"
        )


@dataclass(frozen=True)
class Contexts:
    """A graph in which every state has an arc for each option, in order."""

    structure: Structure
    graph: Graph
    store: Listing

    def states(self, shape: int) -> range:
        rank = self.structure.root - shape
        return range(self.store.base_state[rank], self.store.base_state[rank + 1])

    def arcs(self, shape: int) -> slice:
        rank = self.structure.root - shape
        return slice(self.store.base_arc[rank], self.store.base_arc[rank + 1])

    def chances(self, shape: int) -> Floats:
        """If tracked: by arc and leaf, the whole probability that the leaf is reached."""
        rank, arcs = self.structure.root - shape, self.arcs(shape)
        own = self.store.chance[self.store.base_chance[rank] : self.store.base_chance[rank + 1]]
        return own.reshape(arcs.stop - arcs.start, -1)


def build_contexts(
    structure: Structure,
    clock: Clock,
    limit: int,
    *,
    fold: bool = False,
    track: bool = False,
    tagged_kits: Collection[int] = (),
    threads: int = 1,
) -> Contexts:
    """Raises `TooManyContexts` where an array would need more than `limit` entries.

    `fold` also merges contexts that differ by a factor. `track` keeps each terminal's whole
    probability, and credits it at the terminal's parent. States under one of the `tagged_kits`
    stay apart from others, and carry that kit as their tag.
    """
    packed = pack(structure, tagged_kits)
    shapes = len(structure.shapes)
    # Memory that is never written costs nothing, so guess generously.
    guess = max(_FIRST_CAPACITY, structure.unmerged_arcs * min(threads, 2) + 1)
    capacity = max(int(min(guess, limit)), len(structure.deadlines) + 1)
    store, graph = _blank(shapes, capacity)
    rank, stop = 0, shapes
    if threads > 1 and guess > _ARCS_WORTH_THREADS and not (fold or track):
        stop -= next((n for n, shape in enumerate(structure.shapes) if shape.branches), 0)
    while rank < shapes:
        clock.check()
        if rank == stop and expand_in_parallel(packed, store, graph, rank, threads, clock):
            break
        stop = shapes if rank == stop else stop
        rank, full = expand(packed, store, graph, rank, stop, fold, track)
        if full:
            if (
                capacity >= limit
                or max(store.base_arc[rank + 1], store.base_link[rank + 1]) > limit
            ):
                raise TooManyContexts(structure, limit)
            capacity = min(4 * capacity, limit)
            store, graph = _grown(store, graph, rank, capacity)
    states, arcs, links = store.base_state[-1], store.base_arc[-1], store.base_link[-1]
    spent = store._replace(
        first_cell=ints(()), slack=ints(()), mass=floats(()), tag=store.tag[:states]
    )
    return Contexts(structure, graph.cut_to(states, arcs, links), spent)


def _blank(shapes: int, capacity: int) -> tuple[Listing, Graph]:
    state, arc, link, chance, lists = np.zeros((5, shapes + 1), np.int64)
    cells = np.empty(capacity, np.int64), np.empty(capacity, np.int64), np.empty(capacity)
    store = Listing(
        state, arc, link, chance, lists, *cells, np.empty(capacity, np.int32), np.empty(capacity)
    )
    graph = Graph.blank(capacity, capacity, capacity)
    store.first_cell[0] = graph.first_arc[0] = graph.first_link[0] = 0
    return store, graph


def _grown(store: Listing, graph: Graph, rank: int, capacity: int) -> tuple[Listing, Graph]:
    """Larger arrays, with only the part copied that the shapes before a rank have written."""
    states, arcs, links, chances, lists = (base[rank] for base in store[:5])
    cells = store.first_cell[lists]
    written: list[Any] = [
        *store[:5],
        store.first_cell[: lists + 1],
        store.slack[:cells],
        store.mass[:cells],
    ]
    written += [store.tag[:states], store.chance[:chances], *graph.cut_to(states, arcs, links)]
    store, graph = _blank(len(store.base_state) - 1, capacity)
    larger: list[Any] = [*store, *graph]
    for new, old in zip(larger, written, strict=True):
        new[: len(old)] = old
    return store, graph
