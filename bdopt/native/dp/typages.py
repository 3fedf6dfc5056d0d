"""A typage decides, for some types, which subtype prices them, or that they are not used."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from bdopt.encoding.shapes import Structure
from bdopt.jit.arrays import Ints, ints
from bdopt.model.production import Subtype

UNUSED = -1

Typage = tuple[int | None, ...]
"""By type: the number of its subtype, `UNUSED`, or `None` while it is undecided."""


class Typages:
    def __init__(self, structure: Structure) -> None:
        prices = structure.prices
        by_order = np.zeros((len(prices.orders), len(prices.subtypes)), np.int64)
        for order, modules in enumerate(prices.orders):
            for kind, count in modules:
                by_order[order, kind] = count
        self._by_order, self._orders = by_order, ints(structure.option_orders)
        self.made: Ints = by_order[self._orders]
        """By option and type: the units that are produced for it."""
        self._base = ints(cost for shape in structure.shapes for cost in shape.costs)
        menus: Counter[tuple[int, ...]] = Counter()
        for shape, copies in zip(structure.shapes, structure.copies, strict=True):
            menus[shape.orders] += copies
        most = sum(copies * by_order[list(menu)].max(axis=0) for menu, copies in menus.items())
        # A tier that begins beyond the most units that any plan orders prices no plan.
        self.subtypes: list[list[Subtype]] = [
            [line for line in lines if line.first <= volume]
            for lines, volume in zip(prices.subtypes, np.asarray(most).tolist(), strict=True)
        ]
        self.root: Typage = tuple(
            UNUSED if not lines else 0 if len(lines) == 1 and not lines[0].fixed else None
            for lines in self.subtypes
        )
        """Only types with nothing to decide are decided."""

    def prices(self, typage: Typage) -> tuple[Ints, int]:
        """Each option's price, -1 if it needs an unused type, and the set-up costs.

        An undecided type has its cheapest rate and no set-up cost, so no plan costs less.
        """
        rates, fixed = [], 0
        for lines, choice in zip(self.subtypes, typage, strict=True):
            rates.append(0 if choice == UNUSED else lines[-1 if choice is None else choice].rate)
            fixed += 0 if choice is None or choice == UNUSED else lines[choice].fixed
        banned = self._by_order @ ints(choice == UNUSED for choice in typage) > 0
        made = self._by_order @ ints(rates)
        return np.where(banned[self._orders], -1, self._base + made[self._orders]), fixed

    def cost(self, usage: Counter[int]) -> tuple[int, list[int]]:
        """A plan's true cost and its volumes."""
        volumes = self.volumes(usage)
        made = sum(self._production(kind, volume) for kind, volume in enumerate(volumes))
        return int(ints(usage.values()) @ self._base[list(usage)]) + made, volumes

    def volumes(self, usage: Counter[int]) -> list[int]:
        return list(map(int, ints(usage.values()) @ self.made[list(usage)]))

    def most_underpriced(self, typage: Typage, volumes: list[int]) -> int | None:
        """The undecided type whose cheapest rate hides most of its cost at these volumes."""
        undecided = [kind for kind, choice in enumerate(typage) if choice is None]

        def hidden(kind: int) -> int:
            return (
                self._production(kind, volumes[kind]) - volumes[kind] * self.subtypes[kind][-1].rate
            )

        return max(undecided, key=hidden, default=None)

    def decided(self, typage: Typage, kind: int) -> Iterator[Typage]:
        lines = self.subtypes[kind]
        # Without a set-up cost, the first subtype covers not using the type.
        for choice in range(UNUSED if lines[0].fixed else 0, len(lines)):
            yield (*typage[:kind], choice, *typage[kind + 1 :])

    def count(self) -> float:
        """How many typages decide every type."""
        undecided = [kind for kind, choice in enumerate(self.root) if choice is None]
        return float(
            np.prod([float(len(list(self.decided(self.root, kind)))) for kind in undecided])
        )

    def _production(self, kind: int, volume: int) -> int:
        return min(line.fixed + line.rate * volume for line in self.subtypes[kind]) if volume else 0
