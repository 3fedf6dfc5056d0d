"""The last level of contexts, which is most of them, expanded on several threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from bdopt.encoding.context_kernels import Listing, expand
from bdopt.encoding.graph import Graph
from bdopt.encoding.packed import Packed
from bdopt.runtime.clock import Clock


def expand_in_parallel(
    packed: Packed, store: Listing, graph: Graph, first: int, threads: int, clock: Clock
) -> bool:
    """Expand all shapes from rank `first` on, none of which may have branches.

    Each thread writes where its part would begin if no contexts merged, and the gaps are closed
    afterwards. False, with nothing spoiled, if the arrays are too small for that.
    """
    shapes = len(packed.fastest)
    parent_arcs = np.diff(store.base_arc)[shapes - 1 - packed.entry_parent]
    entered = np.diff(np.append(0, parent_arcs.cumsum())[packed.first_entry])[::-1][first:]
    options = np.diff(packed.first_option)[::-1][first:]
    most_states = np.append(0, entered.cumsum()) + store.base_state[first]
    most_arcs = np.append(0, (entered * options).cumsum()) + store.base_arc[first]
    if most_arcs[-1] > len(graph.gain) or most_states[-1] >= len(store.tag):
        return False
    cuts = most_arcs.searchsorted(np.linspace(most_arcs[0], most_arcs[-1], threads + 1)).tolist()
    lists = store.base_list[first]
    cells = store.first_cell[lists]
    list_room, cell_room = (
        (len(store.first_cell) - lists) // threads,
        (len(store.slack) - cells) // threads,
    )

    def expand_part(part: int) -> Listing | None:
        rank, stop = first + cuts[part], first + cuts[part + 1]
        own = store._replace(
            **{
                name: getattr(store, name).copy()
                for name in Listing._fields
                if name.startswith("base_")
            },
            first_cell=store.first_cell[: lists + (part + 1) * list_room],
            slack=store.slack[: cells + (part + 1) * cell_room],
        )
        own.base_state[rank], own.base_arc[rank] = most_states[cuts[part]], most_arcs[cuts[part]]
        own.base_link[rank], own.base_list[rank] = store.base_link[first], lists + part * list_room
        own.first_cell[own.base_list[rank]] = cells + part * cell_room
        full = False
        while rank < stop and not full:
            clock.check()
            rank, full = expand(packed, own, graph, rank, stop, False, False)
        return None if full else own

    with ThreadPoolExecutor(threads) as pool:
        parts = [own for own in pool.map(expand_part, range(threads)) if own]
    if len(parts) < threads:
        return False
    links = graph.child[: store.base_link[first]]
    for own, begin, end in zip(parts, cuts, cuts[1:], strict=False):
        rank, stop = first + begin, first + end
        states, arcs = own.base_state[[rank, stop]], own.base_arc[[rank, stop]]
        state_gap, arc_gap = states[0] - store.base_state[rank], arcs[0] - store.base_arc[rank]
        store.base_state[rank : stop + 1] = own.base_state[rank : stop + 1] - state_gap
        store.base_arc[rank : stop + 1] = own.base_arc[rank : stop + 1] - arc_gap
        store.base_link[rank : stop + 1] = store.base_link[first]
        if state_gap:
            links[(links >= states[0]) & (links < states[1])] -= state_gap
            graph.first_arc[slice(*states + 1 - state_gap)] = (
                graph.first_arc[slice(*states + 1)] - arc_gap
            )
            store.tag[slice(*states - state_gap)] = store.tag[slice(*states)]
            graph.option[slice(*arcs - arc_gap)] = graph.option[slice(*arcs)]
            graph.gain[slice(*arcs - arc_gap)] = graph.gain[slice(*arcs)]
            graph.first_link[slice(*arcs + 1 - arc_gap)] = store.base_link[first]
    return True
