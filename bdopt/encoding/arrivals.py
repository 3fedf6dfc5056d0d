"""The recurrence over arrival times, as arrays for each control row.

An *arrival* is a class of terminals and a slack with which the signal can come to a row.
"""

from typing import NamedTuple

import numpy as np

from bdopt.encoding.shapes import Structure
from bdopt.encoding.slacks import after_hop, direct_chance, on_time, possible_slacks
from bdopt.jit.arrays import Floats, Ints
from bdopt.runtime.clock import Clock


class ArrivalTable(NamedTuple):
    sure: Floats
    """By option and arrival: the reach that no kit further down bears on."""
    source: Ints
    """For each way in from the parent: its place in the parent's `sure`, read row by row."""
    arrival: Ints
    chance: Floats
    parent_size: tuple[int, int]

    def pulled_up(self, value: Floats) -> Floats:
        """From the worth of each arrival here, that of each option and arrival at the parent."""
        options, arrivals = self.parent_size
        worth = np.bincount(self.source, self.chance * value[self.arrival], options * arrivals)
        return worth.astype(float, copy=False).reshape(options, arrivals)

    def passed_down(self, mass: Floats, option: int) -> Floats:
        """From the chance of each arrival at the parent, and its option, that of each here."""
        chosen = np.zeros(self.parent_size)
        chosen[option] = mass
        moved = self.chance * chosen.ravel()[self.source]
        return np.bincount(self.arrival, moved, self.sure.shape[1]).astype(float, copy=False)


def arrival_tables(structure: Structure, clock: Clock, limit: int) -> dict[int, ArrivalTable]:
    """Raises `Unsupported` where they would have over `limit` entries."""
    tree, hop_sets = structure.tree, structure.hops.sets
    arrivals = {
        row: [(index, slack) for index, slacks in enumerate(by_class) for slack in slacks]
        for row, by_class in possible_slacks(structure, clock, limit, by_copy=False).items()
    }
    tables = {}
    for row in tree.controls:
        clock.check()
        shape, weights = structure.shape(row), structure.branch_weights[structure.shape_of[row]]
        sure = np.zeros((len(shape.kits), len(arrivals[row])))
        for place, (index, slack) in enumerate(arrivals[row]):
            links = shape.direct[index]
            gains = [direct_chance(slack, link) * weights[index] for link in links]
            for leaf in shape.leaves:
                if leaf.terminal_class == index:
                    gains = [
                        gain + leaf.weight * on_time(slack, hop, link)
                        for gain, hop, link in zip(gains, hop_sets[leaf.hops], links, strict=True)
                    ]
            sure[:, place] = gains
        above = arrivals.get(tree.parent[row], [])
        ways = np.array(_ways_in(structure, row, above, arrivals[row]) if row else []).reshape(
            -1, 3
        )
        size = len(structure.shape(tree.parent[row]).kits) if row else 0, len(above)
        source, arrival = ways[:, :2].T.astype(np.int64, order="C")
        tables[row] = ArrivalTable(sure, source, arrival, ways[:, 2].copy(), size)
    return tables


def _ways_in(
    structure: Structure, row: int, above: list[tuple[int, int]], own: list[tuple[int, int]]
) -> list[tuple[int, int, float]]:
    branch, timing = structure.branch(row), structure.timings[structure.shape_of[row]]
    direct = structure.shape(structure.tree.parent[row]).direct
    place_of = {arrival: place for place, arrival in enumerate(own)}
    classes: dict[int, list[int]] = {}
    for index, parents_class in enumerate(branch.classes):
        classes.setdefault(parents_class, []).append(index)
    return [
        (
            option * len(above) + place,
            place_of[index, left],
            p * (1 - direct_chance(slack, direct[parents_class][option])),
        )
        for option, hop in enumerate(structure.hops.sets[branch.hops])
        for place, (parents_class, slack) in enumerate(above)
        if parents_class in classes
        for left, p in after_hop(slack, hop, timing).items()
        for index in classes[parents_class]
    ]
