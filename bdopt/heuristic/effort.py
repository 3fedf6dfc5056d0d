"""How much time, and how many sweeps, the heuristic may still take."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from bdopt.model.errors import Stopped
from bdopt.runtime.clock import Clock


class Effort:
    def __init__(self, clock: Clock, most_sweeps: float = math.inf) -> None:
        self._clock, self._most_sweeps = clock, most_sweeps
        self.sweeps = 0

    def check(self) -> None:
        self._clock.check()

    def spend_sweep(self) -> None:
        self.check()
        if self.sweeps >= self._most_sweeps:
            raise Stopped
        self.sweeps += 1

    @contextmanager
    def share(self, share: float) -> Iterator[None]:
        """A step that ends quietly once it has taken this share of what is left."""
        whole = clock, most_sweeps = self._clock, self._most_sweeps
        self._clock = clock.shortened(share * clock.remaining)
        self._most_sweeps = self.sweeps + share * (most_sweeps - self.sweeps)
        with suppress(Stopped):
            yield
        self._clock, self._most_sweeps = whole
