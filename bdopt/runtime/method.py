"""What passes between the runner and a method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

from bdopt.model.constraints import Constraint
from bdopt.model.instance import Assignment, Instance
from bdopt.model.question import Question
from bdopt.model.result import Status, StopReason
from bdopt.runtime.clock import Clock

LEAST_GAP = 1e-9
"""Reach is a floating-point sum, so a smaller relative gap than this proves nothing more."""


@dataclass(frozen=True)
class Outcome:
    """A method's claims, not yet verified."""

    status: Status = Status.UNKNOWN
    assignment: Assignment | None = None
    objective: float | None = None
    """The plan's reach or cost by the method's own arithmetic."""
    bound: float | None = None
    rounding: float = 0.0
    """How far rounding or solver tolerances may move `objective` from the truth."""
    message: str = ""
    stop_reason: StopReason = StopReason.DONE
    statistics: Mapping[str, float] = field(default_factory=dict)
    build_seconds: float | None = None
    """On the run's clock."""
    ties_settled: bool = False
    """Of the plans as good as this optimal one, none is cheaper (budget) or reaches more."""
    shows_fault: bool = False
    """With the status `error`: the plan shows that the method's model is wrong."""


@dataclass(frozen=True)
class Settings:
    gap: float = 1e-6
    threads: int = 1
    seed: int = 0
    options: Mapping[str, str] = field(default_factory=dict)
    """The method's own, from `name@key=value`."""
    settle_ties: bool = False
    """A wish, which a method may ignore: see `Outcome.ties_settled`. Comparisons never make it."""


@dataclass
class Task:
    """One question put to one method. What it reports survives a time-out or an interrupt."""

    instance: Instance
    question: Question
    settings: Settings
    clock: Clock
    listener: Callable[[Outcome], None] | None = None
    start: Assignment | None = None
    """A feasible plan to start from. The user's or `auto`'s, so comparisons never have one."""
    best: Outcome = field(default_factory=Outcome)
    log: Callable[[str], None] | None = None
    """Takes the solver's log, a line or several at a time, if the user wants it."""

    def report_built(self, **statistics: float) -> None:
        """Mark the end of building the model, and give its size."""
        self.count(**statistics)
        self._update(replace(self.best, build_seconds=self.clock.worked))

    def report_plan(self, assignment: Assignment, objective: float, rounding: float = 0.0) -> None:
        """Hand over a plan that is better than those before it."""
        plan = replace(self.best, assignment=assignment, objective=objective, rounding=rounding)
        self._update(replace(plan, status=Status.FEASIBLE))

    def report_bound(self, bound: float) -> None:
        """Hand over a proved bound on the objective; the tightest one is kept."""
        if self.best.bound is None or self.question.sense * (self.best.bound - bound) > 0:
            self._update(replace(self.best, bound=bound))

    def count(self, **statistics: float) -> None:
        self.best = replace(self.best, statistics={**self.best.statistics, **statistics})

    def proved(self) -> Outcome:
        """The outcome of a complete search: its last plan is optimal, or there is none."""
        if self.best.assignment is None:
            return replace(self.best, status=Status.INFEASIBLE, bound=None)
        return replace(self.best, status=Status.OPTIMAL)

    def unproved(self, message: str, reason: StopReason = StopReason.DONE) -> Outcome:
        return replace(self.best, message=message, stop_reason=reason)

    def _update(self, outcome: Outcome) -> None:
        self.best = outcome
        if self.listener:
            self.listener(outcome)


class SolverModel(Protocol):
    """A solver's own model of one question, with handles on its parts."""

    model: Any
    choice: Mapping[tuple[str, str | None], Any]
    volume: Mapping[str, Any]
    uses: Mapping[str, Any]
    cost: Any
    reach: Any
    cost_scale: int
    reach_scale: int

    def solve(self, task: Task) -> Outcome: ...

    def value(self, variable: Any) -> float: ...

    def write(self, path: Path) -> None: ...


def takes_none(_: Constraint) -> bool:
    return False


def takes_all(_: Constraint) -> bool:
    return True


@dataclass(frozen=True)
class Method:
    """What a `bdopt.methods` entry point names. Importing it must be cheap."""

    run: str | Callable[[Task], Outcome]
    """The function, or `module:function` to import only when it runs."""
    summary: str = ""
    takes: Callable[[Constraint], bool] = takes_none
    kernels: tuple[str, ...] = ()
    """Modules of compiled code to build before the first run."""
    takes_options: bool = True
    in_process: bool = False
    """It checks the clock often enough to be run without a process that can be ended."""
    overruns: bool = False
    """Its solver is known to overlook the clock at times, so that is a time-out and no hang."""
    packages: tuple[str, ...] = ()
    """The distributions whose versions bear on its results, beside bdopt."""
    version: str = ""
    """Change it when the method changes, so that campaigns run it again."""
    model: str | Callable[..., SolverModel] | None = None
    """The function, or `module:function`, that builds its `SolverModel` to open or export."""
    relaxation: str | Callable[[Task], Outcome] | None = None
    """Like `run`; campaigns record its bound as that of the root."""
    frontier: str | None = None
    """`module:name` of its `tracing.Tracer`, if it can find a whole frontier at once."""
    optional_kernels: tuple[str, ...] = ()
    """Modules that it asks for with `require_kernels`, when an instance needs them."""
    may_need_optional: Callable[[Instance], bool] | None = None
    """A quick guess, so that a first run compiles them beside the others and not after."""
    model_options: tuple[str, ...] = ()
    """The options that shape its model. `model` gets those that are given, as keywords."""

    @property
    def all_kernels(self) -> tuple[str, ...]:
        return self.optional_kernels + self.kernels
