"""The probability that the signal first arrives at each tick.

A few times are kept in a mapping. Measured delays soon fill nearly every tick, and then an array
is a hundred times quicker.
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Chances = dict[int, float]
"""By tick."""

MOST_TIMES = 200_000
"""In one mapping. Each further hop could multiply them, and a few more would take hours."""

_FEWEST_SUMS_FOR_AN_ARRAY = 150
"""Fewer sums take less time than the calls to numpy would."""

_MOST_TICKS_PER_TIME = 200
"""An array with more empty ticks than this for each time is slower than the mapping."""

_LONGEST_ARRAY = 2_000_000
"""16 MB. One is alive for each node that waits to be traced."""

_BLOCK = 512
"""Ticks to a running sum. Adding up blocks is ten times quicker than running through each tick."""


class TooManyTimes(Exception):
    pass


class FewArrivals:
    __slots__ = ("chances", "latest")

    def __init__(self, chances: Chances) -> None:
        self.chances = chances
        self.latest = max(chances) if chances else 0

    def until(self, last: int) -> float:
        """The probability of an arrival at or before a tick."""
        if last >= self.latest:
            return math.fsum(self.chances.values())
        return math.fsum([chance for time, chance in self.chances.items() if time <= last])

    def thinned(self, last: int, kept: float) -> "FewArrivals":
        """With only a share kept of the arrivals up to a tick."""
        return FewArrivals({t: p * kept if t <= last else p for t, p in self.chances.items()})

    def between(self, before: int, last: int) -> "Arrivals":
        """Only the arrivals after one tick and up to another."""
        chances = {time: p for time, p in self.chances.items() if before < time <= last}
        return FewArrivals(chances) if chances else NEVER

    def after(self, hop: Chances, last: int) -> "Arrivals":
        """The arrivals one hop further on, up to a tick."""
        if len(self.chances) * len(hop) >= _FEWEST_SUMS_FOR_AN_ARRAY:
            span = min(last, self.latest + max(hop)) - min(self.chances)
            if 0 < span < min(_LONGEST_ARRAY, _MOST_TICKS_PER_TIME * len(self.chances)):
                return self._as_array(last).after(hop, last)
        later: Chances = {}
        for time, chance in self.chances.items():
            for delay, works in hop.items():
                if (arrival := time + delay) <= last:
                    later[arrival] = later.get(arrival, 0.0) + chance * works
            if len(later) > MOST_TIMES:
                raise TooManyTimes
        return FewArrivals(later) if later else NEVER

    def _as_array(self, last: int) -> "ManyArrivals":
        import numpy as np

        first, times = min(self.chances), [time for time in self.chances if time <= last]
        chances = np.zeros(max(times) - first + 1)
        chances[[time - first for time in times]] = [self.chances[time] for time in times]
        return ManyArrivals(first, chances)


class ManyArrivals:
    def __init__(self, first: int, chances: "NDArray[np.float64]") -> None:
        self._first, self._chances = first, chances
        self.latest = first + len(chances) - 1

    @cached_property
    def _before_block(self) -> list[float]:
        whole = self._chances[: len(self._chances) // _BLOCK * _BLOCK]
        return [0.0, *whole.reshape(-1, _BLOCK).sum(axis=1).cumsum().tolist()]

    def until(self, last: int) -> float:
        if last < self._first:
            return 0.0
        end = min(last, self.latest) - self._first + 1
        return self._before_block[end // _BLOCK] + float(
            self._chances[end - end % _BLOCK : end].sum()
        )

    def thinned(self, last: int, kept: float) -> "ManyArrivals":
        chances = self._chances.copy()
        chances[: max(0, last - self._first + 1)] *= kept
        return ManyArrivals(self._first, chances)

    def between(self, before: int, last: int) -> "Arrivals":
        first, last = max(before + 1, self._first), min(last, self.latest)
        if first > last:
            return NEVER
        return ManyArrivals(first, self._chances[first - self._first : last - self._first + 1])

    def after(self, hop: Chances, last: int) -> "Arrivals":
        import numpy as np

        delays = [delay for delay in hop if self._first + delay <= last]
        if not delays:
            return NEVER
        least = min(delays)
        size = min(last, self.latest + max(delays)) - self._first - least + 1
        if size > _LONGEST_ARRAY:
            filled = {self._first + at: p for at, p in enumerate(self._chances.tolist()) if p}
            return FewArrivals(filled).after(hop, last)
        later = np.zeros(size)
        for delay in delays:
            window = later[delay - least : delay - least + len(self._chances)]
            window += hop[delay] * self._chances[: len(window)]
        return ManyArrivals(self._first + least, later)


Arrivals = FewArrivals | ManyArrivals

AT_THE_START = FewArrivals({0: 1.0})
NEVER = FewArrivals({})
