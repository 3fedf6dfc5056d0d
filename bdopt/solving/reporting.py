"""Passing on the best plan and bound so far: to a watcher, to the log, and into a history."""

from collections.abc import Callable
from dataclasses import dataclass, field

from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Outcome
from bdopt.solving.job import Log
from bdopt.solving.logs import progress_line


@dataclass
class Reporter:
    clock: Clock
    watcher: Callable[[str, Outcome], None] | None
    log: Log | None
    history: list[tuple[float, float | None, float | None]] = field(default_factory=list)

    def __call__(self, label: str, best: Outcome) -> None:
        before = self.history[-1][1:] if self.history else (None, None)
        self.history.append((self.clock.worked, best.objective, best.bound))
        if self.log and self.history[-1][1:] != before:
            self.log(progress_line(label, *self.history[-1]))
        if self.watcher:
            self.watcher(label, best)
