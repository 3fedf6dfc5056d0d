"""Smaller graphs, without what a region cannot use."""

import numpy as np

from bdopt.encoding.graph import Graph
from bdopt.jit.arrays import Flags, Floats
from bdopt.native.bnb import kernels

_SHARE_WORTH_A_COPY = 0.6
"""A copy costs about one sweep, which the next few on a graph this much smaller pay back."""


def subgraph(graph: Graph, keep: Flags) -> Graph | None:
    """The plans made of kept arcs only, or `None` if there is none. Overwrites `keep`."""
    kernels.drop_dead_ends(graph, keep)
    return _copy(graph, keep) if keep[: graph.first_arc[1]].any() else None


def thinned(graph: Graph, keep: Flags, kept: int) -> Graph:
    """Leave out the other arcs if that saves enough. Dead ends may remain."""
    return _copy(graph, keep) if kept < _SHARE_WORTH_A_COPY * len(keep) else graph


def affordable(graph: Graph, price: Floats) -> Graph:
    is_reached, keep = np.zeros(len(graph.first_arc) - 1, bool), np.zeros(len(graph.gain), bool)
    return thinned(graph, keep, kernels.mark_affordable(graph, price, is_reached, keep))


def _copy(graph: Graph, keep: Flags) -> Graph:
    number = np.zeros(len(graph.first_arc) - 1, np.int32)
    out = Graph.blank(*kernels.renumber(graph, keep, number))
    kernels.copy_kept(graph, keep, number, out)
    return out
