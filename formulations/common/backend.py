"""What a proof asks of a solver."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple, Protocol

from bdopt.model.result import StopReason
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Task
from formulations.common.linear import Row

TOLERANCE = 1e-6
"""How far a solver may miss a row or a whole number. The rows' margins allow for so much."""

CHANGED_OBJECTIVE = "the objective has been changed, and only the question's own can be verified"

_SECONDS_BETWEEN_CLOCK_CHECKS = 0.05
"""Ctrl-C then seems to act at once."""


class Solution(NamedTuple):
    values: Sequence[float]
    """By variable number."""
    objective: float


class Answer(NamedTuple):
    """Done without a solution means that there is provably none."""

    solution: Solution | None = None
    bound: float | None = None
    stop: StopReason = StopReason.DONE
    is_closed: bool = False
    """The solver saw no gap. Any that shows comes from rounding its solution."""
    caveat: str = ""
    """Why nothing but the solution can be trusted. There is then no bound, and no proof."""


class Listener(NamedTuple):
    """Objectives and bounds are in the units of the formulation's objective."""

    on_solution: Callable[[Solution], object]
    on_bound: Callable[[float], None]
    on_built: Callable[[], None]


class SolverTrouble(Exception):
    """The solver has failed, or contradicted itself or a verified plan."""


class Backend(Protocol):
    sees_symmetry: bool
    """If so, twins are ordered only once cuts are needed."""
    resolution: float
    """How far its bound may be off, as a share of the objective's largest coefficient."""

    def add(self, row: Row) -> None: ...

    def take_more_care(self) -> bool:
        """Go over to slower and safer settings. False if there are none left."""

    def run(self, task: Task, gap: float, listener: Listener, start: Mapping[int, int]) -> Answer:
        """`start` has the deciding variables of a plan to try first, if there is one."""


def count_nodes(task: Task, nodes: int) -> None:
    """Add one solve's nodes to those of the solves before it."""
    task.count(nodes=task.best.statistics.get("nodes", 0) + max(0, nodes))


@contextmanager
def stopped_by(clock: Clock, stop: Callable[[], object]) -> Iterator[None]:
    """Call `stop` from another thread once the time is over or the run is interrupted."""
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(_SECONDS_BETWEEN_CLOCK_CHECKS):
            if not clock.remaining:
                stop()

    (watcher := threading.Thread(target=watch, daemon=True)).start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
