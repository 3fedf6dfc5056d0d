"""What every way of modelling the reach must offer."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from bdopt.encoding.shapes import Structure
from bdopt.model.instance import Instance
from bdopt.runtime.clock import Clock
from formulations.common.choices import Choices, Place
from formulations.common.linear import LinearModel, Terms


class ReachModel(ABC):
    """The constructor refuses a model that is too large, before anything is built."""

    def __init__(self, instance: Instance, structure: Structure, clock: Clock) -> None:
        self.structure, self.tree, self.clock = structure, structure.tree, clock

    @abstractmethod
    def build(self, model: LinearModel, choices: Choices) -> Terms:
        """Add the variables and rows, and return the total reach."""

    @abstractmethod
    def below(self, top: Place) -> Terms:
        """The reach of the terminals below one node."""

    @abstractmethod
    def probability(self, parent: Place, leaf: int) -> Terms:
        """The probability that a terminal of one of a node's leaves is reached."""

    def size_beyond_rows(self) -> tuple[int, int]:
        """The constraints that it has added other than as rows, and their entries."""
        return 0, 0

    def parent_of(self, place: Place) -> Place:
        row, copy = place
        return self.tree.parent[row], copy // self.tree.count[row]

    def name(self, place: Place) -> str:
        return self.tree.names[place[0]][place[1]]


ReachMaker = Callable[[Instance, Structure, Clock], ReachModel]


def places_below(structure: Structure, top: Place) -> list[Place]:
    """A control node and all control nodes below it, parents first."""
    tree = structure.tree
    rows = [row for row in tree.subtree(top[0]) if tree.children[row]]
    return [(row, copy) for row in rows for copy in tree.copies_under(row, *top)]
