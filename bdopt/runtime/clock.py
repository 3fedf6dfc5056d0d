"""The one wall clock of a run."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event

from bdopt.model.errors import Stopped


@dataclass
class _Waits:
    """For the compiler."""

    seconds: float = 0.0
    worked_before: float | None = None
    """Set during a wait."""


class Clock:
    """Waiting for the compiler counts toward the `limit`, but not toward a step's share of it."""

    def __init__(
        self, limit: float | None = None, interrupt: Event | None = None, start: float | None = None
    ) -> None:
        self.start = time.monotonic() if start is None else start
        self.limit = math.inf if limit is None else limit
        self.interrupt = interrupt or Event()
        self._most_work = math.inf
        self._waits = _Waits()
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
        stood_at = self._waits.worked_before
        return self.elapsed - self._waits.seconds if stood_at is None else stood_at

    @property
    def remaining(self) -> float:
        """Seconds left: infinite without a limit, 0 after an interrupt."""
        if self.interrupted:
            return 0.0
        return max(0.0, min(self.limit - self.elapsed, self._most_work - self.worked))

    def check(self) -> None:
        """Raise `Stopped` if the time is up or the user has interrupted."""
        if not self.remaining:
            raise Stopped

    def shortened(self, seconds: float) -> "Clock":
        """The same clock, for a step that may take at most this much longer."""
        step = Clock(self.limit, self.interrupt, self.start)
        step._waits, step._most_work = self._waits, min(self._most_work, self.worked + seconds)
        return step

    def allow(self, seconds: float) -> None:
        """Give a step this much longer from now, whatever it had left, within the limit."""
        self._most_work = self.worked + seconds

    @contextmanager
    def uncounted(self) -> Iterator[None]:
        """Time that counts toward the limit, but not as work."""
        self._waits.worked_before = worked = self.worked
        try:
            yield
        finally:
            self._waits.seconds, self._waits.worked_before = self.elapsed - worked, None

    def __getstate__(self) -> dict[str, object]:
        """In another process it shows the same time, and has an interrupt of its own."""
        return vars(self) | {"interrupt": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, interrupt=Event())
