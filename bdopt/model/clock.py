"""The one wall clock of a run."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

from bdopt.model.errors import Stopped


class Clock:
    def __init__(
        self, limit: float | None = None, interrupt: Event | None = None, start: float | None = None
    ) -> None:
        self.start = time.monotonic() if start is None else start
        self.limit = math.inf if limit is None else limit
        self.interrupt = interrupt or Event()
        self._uncounted = [0.0]
        """Shared with the shortened clocks."""

    @property
    def interrupted(self) -> bool:
        return self.interrupt.is_set()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.start

    @property
    def worked(self) -> float:
        """The seconds that a result reports: those elapsed, less the waits for the compiler."""
        return self.elapsed - self._uncounted[0]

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
        step = Clock(min(self.limit, self.elapsed + seconds), self.interrupt, self.start)
        step._uncounted = self._uncounted
        return step

    @contextmanager
    def uncounted(self) -> Iterator[None]:
        """Time that counts toward the limit, but not as work."""
        worked = self.worked
        try:
            yield
        finally:
            self._uncounted[0] = self.elapsed - worked

    def __getstate__(self) -> dict[str, object]:
        """In another process it shows the same time, and has an interrupt of its own."""
        return vars(self) | {"interrupt": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, interrupt=Event())
