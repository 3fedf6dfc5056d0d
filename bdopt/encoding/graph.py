"""The graph of states and arcs that the context methods search."""

from typing import NamedTuple

import numpy as np

from bdopt.jit.arrays import Floats, Indices


class Graph(NamedTuple):
    """A *state* is a shape in one context, and an *arc* is one option taken in a state.

    An arc gains some reach at once, and *links* to the state of each branch. State 0 is the
    root's, and links lead to higher numbers.
    """

    first_arc: Indices
    option: Indices
    gain: Floats
    first_link: Indices
    child: Indices
    copies: Indices
    scale: Floats
    """The factor on the child's reach. It is 1 unless the graph is folded."""

    @classmethod
    def blank(cls, states: int, arcs: int, links: int) -> "Graph":
        """Room for so many of each, with nothing written."""
        index = np.int32
        by_arc = np.empty(arcs, index), np.empty(arcs), np.empty(arcs + 1, index)
        by_link = np.empty(links, index), np.empty(links, index), np.empty(links)
        return cls(np.empty(states + 1, index), *by_arc, *by_link)

    def cut_to(self, states: int, arcs: int, links: int) -> "Graph":
        by_arc = self.option[:arcs], self.gain[:arcs], self.first_link[: arcs + 1]
        by_link = self.child[:links], self.copies[:links], self.scale[:links]
        return Graph(self.first_arc[: states + 1], *by_arc, *by_link)

    @property
    def nbytes(self) -> int:
        return 4 * len(self.first_arc) + 16 * (len(self.gain) + len(self.child))

    def arcs(self, state: int) -> range:
        return range(self.first_arc[state], self.first_arc[state + 1])

    def links(self, arc: int) -> slice:
        return slice(self.first_link[arc], self.first_link[arc + 1])
