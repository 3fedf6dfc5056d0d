"""Decimals as whole numbers of the largest unit that divides them all."""

import math
from collections.abc import Collection
from decimal import Decimal, localcontext
from fractions import Fraction

from bdopt.model.fields import EXACT, ZERO


class Grid:
    """`span` is the largest sum that will be formed, and must fit in `most_steps` units.

    Only numbers with about as many digits as a float need a coarser unit than the exact one.
    They are then rounded down, which can only admit more plans, so every bound stays valid.
    """

    def __init__(self, values: Collection[Decimal], span: Decimal, most_steps: int) -> None:
        with localcontext(EXACT):
            # An exact sum has as many decimal places as the longest of its terms.
            places = max(0, -int(sum(values, ZERO).as_tuple().exponent))
            self._scale = Decimal(10**places)
            divisor = math.gcd(*[int(value * self._scale) for value in values]) or 1
            self._divisor = max(divisor, int(span * self._scale) // most_steps + 1)
        self.exact = self._divisor == divisor
        self.unit = Fraction(self._divisor, 10**places)

    def floor(self, value: Decimal) -> int:
        return int(EXACT.multiply(value, self._scale)) // self._divisor

    def value(self, steps: float) -> float:
        return steps * self.unit.numerator / self.unit.denominator
