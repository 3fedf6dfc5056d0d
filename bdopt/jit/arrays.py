"""The array types that compiled code takes: one-dimensional and contiguous."""

from collections.abc import Callable, Iterable
from itertools import accumulate
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]

wide = cast(Callable[[Any], int], np.int64)
"""For kernels: numba's `int` keeps 32 bits or a literal, and a helper is compiled anew for each."""


def floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def starts(lengths: Iterable[int]) -> Ints:
    """Where each of some runs begins when they are laid end to end, and where the last ends."""
    return ints(accumulate(lengths, initial=0))


def runs(firsts: Ints | Indices, chosen: Ints | Indices) -> tuple[Ints, Ints]:
    """The places in some of the runs that begin at `firsts`, end to end, and where each begins."""
    lengths = firsts[chosen + 1] - firsts[chosen]
    begins = np.append(0, lengths.cumsum())
    return np.repeat(firsts[chosen] - begins[:-1], lengths) + np.arange(begins[-1]), begins
