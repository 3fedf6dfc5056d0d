"""The one wall clock of a run."""

import math
import time
from threading import Event

from bdopt.model.errors import Stopped


class Clock:
    def __init__(
        self, limit: float | None = None, interrupt: Event | None = None, start: float | None = None
    ) -> None:
        self.start = time.monotonic() if start is None else start
        self.limit = math.inf if limit is None else limit
        self.interrupt = interrupt or Event()

    @property
    def interrupted(self) -> bool:
        return self.interrupt.is_set()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.start

    @property
    def remaining(self) -> float:
        """Seconds left: infinite without a limit, 0 after an interrupt."""
        return 0.0 if self.interrupted else max(0.0, self.limit - self.elapsed)

    def check(self) -> None:
        """Raise `Stopped` if the time is up or the user has interrupted."""
        if self.interrupt.is_set() or time.monotonic() - self.start >= self.limit:
            raise Stopped

    def shortened(self, seconds: float) -> "Clock":
        """The same clock, for a step that may take at most this much longer."""
        return Clock(min(self.limit, self.elapsed + seconds), self.interrupt, self.start)
