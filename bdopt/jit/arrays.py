"""The array types that compiled code takes: one-dimensional and contiguous."""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]


def floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def starts(lengths: Iterable[int]) -> Ints:
    """Where each of some runs begins when they are laid end to end, and where the last ends."""
    return ints(accumulate(lengths, initial=0))
