"""What the search of a deep tree knows before any price is set."""

from collections.abc import Collection

import numpy as np

from bdopt.encoding.hops import ALWAYS
from bdopt.encoding.packed import Packed, pack
from bdopt.encoding.shapes import Structure
from bdopt.jit.arrays import Flags, Floats, Ints, floats, ints
from bdopt.native.bnb.deep import search_kernels, table_kernels
from bdopt.native.bnb.deep.layout import Cells, Recurrence, Table, Timetable

_MOST_ROWS_PER_SHAPE = 128
_MOST_ROWS = 250_000
_LEAST_SHARE = 0.04
_COLUMNS = 16
"""Vector instructions work on so many at a time."""
_MOST_BYTES = 2**30


class Network:
    """`clashes` holds the pairs of a parent's and a child's kit that are ruled out."""

    def __init__(
        self, structure: Structure, clashes: Collection[tuple[int, int]], threads: int
    ) -> None:
        self.most_bytes = _MOST_BYTES // max(threads, 2)
        """For the contexts that one sweep opens."""
        packed = self.packed = pack(structure)
        times = self.times = _timetable(structure, packed, clashes)
        self.variants = len(times.is_barred) // len(times.variant)
        rows, options = np.diff(times.first_row), np.diff(packed.first_option)
        first_choice = np.append(0, (rows * options).cumsum())
        parents = packed.entry_parent
        steps = (
            packed.first_step[packed.entry_hop + options[parents]]
            - packed.first_step[packed.entry_hop]
        )
        choices, terms = first_choice[-1], int(rows[parents] @ steps)
        by_term = (
            np.empty(terms, np.int32),
            np.empty(terms),
            np.ones(terms),
            np.empty(terms, np.int32),
        )
        self.recurrence = Recurrence(
            first_choice, np.empty(choices), np.empty(choices + 1, np.int64), *by_term
        )
        room = (int(steps.max(initial=0)) + 4) * (int(times.width.max()) + 1)
        search_kernels.derive(packed, times, self.cells(room), self.recurrence)
        # The chords' errors add up level by level, so a deeper tree needs more columns.
        self.levels = structure.tree.depths[-1] + 1
        self._shares = np.geomspace(1.0, _LEAST_SHARE, _COLUMNS * min(1 + self.levels // 10, 3))
        self.recurrence.term_shift[:] = (-self._shares[1:]).searchsorted(
            -self.recurrence.term_factor, "right"
        )
        self.first_room = (
            2 * len(options),
            2 * int(options.sum()),
            2 * int(options @ np.diff(packed.first_branch)),
        )
        """The states, arcs and links that a search starts with."""

    def table(self, toll: Floats, on_reach: float) -> Table:
        idle = np.empty(len(self.times.top) * self.variants)
        # A shifted read runs into the next row, so the last one needs one after it.
        lift = np.empty((self.times.first_row[-1] * self.variants + 1) * len(self._shares))
        table = Table(toll, on_reach, self._shares, idle, lift)
        table_kernels.fill(self.packed, self.times, self.recurrence, table)
        return table

    def cells(self, room: int) -> Cells:
        widest = int(self.times.width.max())
        room = max(room, 2 * widest)
        return Cells(
            np.empty(room, np.int64), np.empty(room), np.empty(room, np.int64), np.empty(widest)
        )


def _timetable(
    structure: Structure, packed: Packed, clashes: Collection[tuple[int, int]]
) -> Timetable:
    shapes, deadlines, firsts = structure.shapes, packed.class_deadline, packed.first_class[:-1]
    is_patient = np.maximum.reduceat(deadlines, firsts) == ALWAYS
    latest = np.maximum.reduceat(np.where(deadlines == ALWAYS, -1, deadlines), firsts)
    last = np.maximum(latest - packed.fastest, -1)
    early = np.minimum(np.minimum.reduceat(deadlines, firsts) - packed.slowest, last + 1)
    first_time, last_time, top = _arrivals(structure, early.tolist(), (last + is_patient).tolist())
    span = np.maximum(ints(last_time) - first_time + 1, 0)
    most_rows = _MOST_ROWS_PER_SHAPE
    while most_rows > 1 and np.minimum(span, most_rows).sum() > _MOST_ROWS:
        most_rows //= 2
    stride = np.maximum(-(-span // most_rows), 1)
    rows = -(-span // stride)
    width = np.diff(packed.first_class) if packed.direct_p.any() else np.ones(len(shapes), np.int64)
    first_attainable = np.append(0, (rows * width).cumsum())
    sizes: list[int] = []
    is_watched: list[bool] = []
    for shape in shapes:
        sizes.append(1 + sum([sizes[branch.shape] for branch in shape.branches]))
        is_watched.append(
            any(leaf.minimum for leaf in shape.leaves)
            or any(is_watched[branch.shape] for branch in shape.branches)
        )
    return Timetable(
        early,
        last,
        is_patient,
        np.array(is_watched),
        np.append(0, rows.cumsum()),
        ints(first_time),
        stride,
        floats(top),
        floats(map(sum, structure.weights)),
        width,
        first_attainable,
        np.zeros(first_attainable[-1]),
        np.lexsort((floats(sizes)[packed.entry_shape], packed.entry_parent)),
        *_variants(ints(structure.option_kits), clashes),
    )


def _arrivals(
    structure: Structure, early: list[int], late: list[int]
) -> tuple[list[int], list[int], list[float]]:
    """By shape: the first and the last time that counts, and the greatest mass."""
    root = structure.root
    first, last, top = [ALWAYS] * (root + 1), [-1] * (root + 1), [1e-300] * root + [1.0]
    first[root] = max(early[root], 0)
    last[root] = min(first[root], late[root])
    surest = [max([sum([p for _, p in hop]) for hop in hops]) for hops in structure.hops.sets]
    for number in range(root, -1, -1):
        for child, hops, _, _ in structure.shapes[number].branches:
            top[child] = max(top[child], top[number] * surest[hops])
            if first[number] <= last[number] and surest[hops]:
                fastest, slowest = structure.hop_timings[hops]
                soonest = max(first[number] + fastest, early[child])
                first[child] = min(first[child], soonest, max(late[child], 0))
                latest = max(last[number] + slowest, early[child])
                last[child] = max(last[child], min(latest, late[child]))
    return first, last, top


def _variants(kits: Ints, clashes: Collection[tuple[int, int]]) -> tuple[Ints, Flags]:
    """A shape has a variant for each kit above it that rules some kit out, and one for the rest."""
    parent_kits = sorted({parent_kit for parent_kit, _ in clashes})
    variant = np.zeros(len(kits), np.int64)
    is_barred = np.zeros((len(kits), len(parent_kits) + 1), bool)
    for parent_kit, child_kit in clashes:
        number = 1 + parent_kits.index(parent_kit)
        variant[kits == parent_kit], is_barred[kits == child_kit, number] = number, True
    return variant, is_barred.ravel()
