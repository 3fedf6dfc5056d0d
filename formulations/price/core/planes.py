"""The lowest point of a convex function of a few factors near 1, by cutting planes."""

import math
from collections.abc import Callable

import highspy
import numpy as np

from bdopt.jit.arrays import Floats
from formulations.price.highs import new_highs

_ROUNDS = 12
"""Each lists a core, and a few factors need no more."""


_RANGE = 0.4, 1.8
"""The master's duals are seldom off by more."""


_CLOSE_ENOUGH = 1e-4
"""As a share of the value: a closer fit would not shorten the lists."""


def lowest_point(plane: Callable[[Floats], tuple[float, Floats] | None], size: int) -> Floats:
    """`plane` gives the constant and the slopes of a tangent. The answer is only near the best."""
    highs, columns = new_highs({}), np.arange(size + 1, dtype=np.int32)
    highs.addVars(size, *(np.full(size, side) for side in _RANGE))
    highs.addCol(1.0, -math.inf, math.inf, 0, columns[:0], np.zeros(0))
    best = point = np.ones(size)
    least, scale = math.inf, 0.0
    for _ in range(_ROUNDS):
        if (found := plane(point)) is None:
            break
        constant, slopes = found
        if (value := constant + float(slopes @ point)) < least:
            best, least = point, value
        scale = scale or abs(value) or 1.0
        highs.addRow(constant / scale, math.inf, size + 1, columns, np.append(-slopes / scale, 1))
        highs.run()
        is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        if not is_solved or least / scale - highs.getObjectiveValue() < _CLOSE_ENOUGH:
            break
        point = (best + np.array(highs.getSolution().col_value[:size])) / 2
    return best
