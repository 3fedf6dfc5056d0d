"""The latest columns of a deep tree. In a new region they nearly tell the duals."""

import numpy as np

from bdopt.jit.arrays import Floats
from formulations.price.problem import Columns

_MOST_COLUMNS = 1000
"""Older ones seldom suit the regions in hand."""

_MOST_ENTRIES = 1_000_000
"""So that looking through them takes far less than a sweep."""


class ColumnPool:
    """Each column is a whole plan, since a deep tree is one block."""

    def __init__(self, units: int, rows: int) -> None:
        size = max(min(_MOST_COLUMNS, _MOST_ENTRIES // units), 1)
        self._plans, self._values = np.zeros((size, units), np.int32), np.zeros((size, rows))
        self._added = 0

    def add(self, columns: Columns) -> None:
        for plan, values in zip(columns.plans, columns.values, strict=True):
            place, self._added = self._added % len(self._plans), self._added + 1
            self._plans[place], self._values[place] = plan, values

    def best(self, bans: Floats, duals: Floats, count: int) -> Columns:
        """Of those without a banned option, the most valuable at some duals."""
        places = np.flatnonzero(~(bans < 0)[self._plans[: self._added]].any(axis=1))
        places = places[np.argsort(-self._values[places] @ duals)[:count]]
        return Columns(
            np.zeros(len(places), np.int64), self._values[places], list(self._plans[places])
        )
