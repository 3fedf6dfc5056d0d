"""One dynamic program at linear prices: by tables, or by Pareto lists where money is too fine."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bdopt.encoding.contexts import build_contexts
from bdopt.encoding.shapes import Decide, Structure
from bdopt.jit.arrays import Ints
from bdopt.native.dp.budget_tables import Extent, TablePass
from bdopt.native.dp.layers import exact_layers, relaxed_layers
from bdopt.native.dp.typages import Typages
from bdopt.native.fronts.front import Front, add
from bdopt.native.fronts.passes import FrontPass
from bdopt.runtime.clock import Clock

MOST_ARCS = 20_000_000
"""(Context, kit) pairs. Their graph and layers then take over a gigabyte."""

MOST_CELLS = 80_000_000
"""640 MB of tables, as much as Pareto lists may take."""

MOST_COLUMNS = 250_000
"""Adding two tables is quadratic in their columns; beyond this, Pareto lists are quicker."""


_COARSE_COLUMNS = MOST_COLUMNS // 10
"""Where costs must be rounded anyway, a hundredth of the work loses little of the bound."""

_ADDITIONS_SKIPPED = 4
"""Steps and even shares leave about one in so many of a convolution's additions."""


class SolvedFront(NamedTuple):
    """The best reach for every cost, and the way back from a cost on that front to a plan."""

    front: Front
    root: Callable[[int], Any]
    decide: Decide[Any]
    totals: Callable[[Ints, Ints], Ints] | None = None
    """Only tables have it: see `TablePass.totals`."""


class DynamicProgram:
    def __init__(
        self, structure: Structure, clock: Clock, relaxed: bool = False, most_arcs: int = MOST_ARCS
    ) -> None:
        self.structure, self._clock = structure, clock
        self.typages = Typages(self.structure)
        self._graph = None
        if relaxed:
            self.layers = relaxed_layers(self.structure, clock)
        else:
            contexts = build_contexts(self.structure, clock, most_arcs, fold=True)
            self._graph, self.layers = contexts.graph, exact_layers(contexts, clock)

    def solve(self, price: Ints, cap: int) -> SolvedFront:
        """Exact, but for relaxed layers with fine money, whose costs are rounded down."""
        extent = Extent(self.structure, price, cap)
        if extent.spare < 0 or self._fits(extent):
            return self._by_tables(extent, 1)
        if self._graph is None:
            return self.solve_coarsely(price, cap, _COARSE_COLUMNS, upward=False)
        combine = partial(add, clock=self._clock, cap=cap)
        lists = FrontPass(
            self._graph, np.where(price < 0, cap + 1, price), cap, lambda *_: combine, self._clock
        )
        return SolvedFront(lists.front, lambda cost: (0, cost), lists.decide)

    def solve_coarsely(self, price: Ints, cap: int, columns: int, upward: bool) -> SolvedFront:
        """With prices rounded to a unit at which the tables have about so many columns.

        Rounded down, every plan still fits, so the front is a bound. Rounded up, its plans fit.
        """
        exact = Extent(self.structure, price, cap)
        unit = -(-exact.widths[-1] // columns)
        while True:
            extra = -(-exact.extra // unit) if upward else exact.extra // unit
            extent = Extent(self.structure, np.where(price < 0, -1, extra), exact.spare // unit)
            if self._fits(extent) or extent.widths[-1] == 1:
                return self._by_tables(extent, unit, exact.least)
            unit *= 2

    def work(self, price: Ints, cap: int) -> int:
        """About how many additions the tables need at most."""
        widths = Extent(self.structure, price, cap).widths
        return sum(
            layer.gain.size * width
            + layer.groups
            * width
            * sum(widths[b.shape] * b.copies.bit_length() for b in shape.branches)
            // _ADDITIONS_SKIPPED
            for layer, shape, width in zip(self.layers, self.structure.shapes, widths, strict=True)
        )

    def _fits(self, extent: Extent) -> bool:
        return extent.widths[-1] <= MOST_COLUMNS and extent.cells(self.layers) <= MOST_CELLS

    def _by_tables(self, extent: Extent, unit: int, offset: int = 0) -> SolvedFront:
        tables = TablePass(self.structure, self.layers, extent, self._clock)
        front = Front(tables.front.cost * unit + offset, tables.front.reach)
        return SolvedFront(
            front,
            lambda cost: tables.root((cost - offset) // unit),
            tables.decide,
            lambda costs, by_option: tables.totals((costs - offset) // unit, by_option),
        )
