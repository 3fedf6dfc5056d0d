"""Random draws that are the same on every machine and in every Python version."""

from collections.abc import Sequence
from decimal import Decimal
from random import Random
from typing import TypeVar

Item = TypeVar("Item")


class Dice:
    """Python promises a stable stream for `random()` alone, so everything is made from that."""

    def __init__(self, seed: int | str) -> None:
        self._seed = seed
        self.share = Random(seed).random

    def apart(self, purpose: str) -> "Dice":
        """Other dice, so that drawing for one purpose changes no draw for another."""
        return Dice(f"{self._seed} {purpose}")

    def chance(self, probability: float) -> bool:
        return self.share() < probability

    def between(self, low: float, high: float) -> float:
        return low + self.share() * (high - low)

    def whole(self, low: int, high: int) -> int:
        return low + int(self.share() * (high - low + 1))

    def decimal(self, low: float, high: float, places: int) -> Decimal:
        return Decimal(self.whole(round(low * 10**places), round(high * 10**places))).scaleb(
            -places
        )

    def pick(self, items: Sequence[Item]) -> Item:
        return items[self.whole(0, len(items) - 1)]

    def some(self, items: Sequence[Item], number: int) -> list[Item]:
        """So many different items, or all, in random order."""
        pool = list(items)
        for place in range(min(number, len(pool))):
            other = self.whole(place, len(pool) - 1)
            pool[place], pool[other] = pool[other], pool[place]
        return pool[:number]
