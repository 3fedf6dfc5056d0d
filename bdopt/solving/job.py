"""One run of one method, in this process."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Integral
from pkgutil import resolve_name

from bdopt.model.constraints import label
from bdopt.model.errors import InputError, Stopped, Unsupported
from bdopt.model.instance import Assignment, Instance
from bdopt.model.question import Figure, Question, read_amount
from bdopt.model.result import Status, StopReason
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Method, Outcome, Settings, Task

Listener = Callable[[Outcome], None]
Log = Callable[[str], None]


@dataclass(frozen=True)
class Job:
    instance: Instance
    question: Question
    settings: Settings
    time_step: Decimal | None = None
    start: Assignment | None = None


def checked_settings(gap: float, threads: int | None, seed: int = 0) -> Settings:
    if not read_amount("gap", gap) < 1:
        raise InputError(f"gap: a relative gap lies below 1, but this is {gap}")
    return Settings(float(gap), 1 if threads is None else checked_whole("threads", threads), seed)


def checked_whole(name: str, value: int, least: int = 1) -> int:
    if not isinstance(value, Integral) or value < least:
        raise InputError(f"{name}: must be a whole number from {least} up, but is {value!r}")
    return int(value)


def checked_step(time_step: Figure | None) -> Decimal | None:
    if time_step is not None and not read_amount("time step", time_step):
        raise InputError("time step: must be greater than 0")
    return None if time_step is None else read_amount("time step", time_step)


def checked_limit(time_limit: float | None) -> float | None:
    if time_limit is None or time_limit == math.inf:
        return None
    return float(read_amount("time limit", time_limit))


def refusal(method: Method, job: Job) -> Outcome | None:
    """`unsupported`, if there is a side constraint or an option that the method does not take."""
    if job.settings.options and not method.takes_options:
        return Outcome(Status.UNSUPPORTED, message="it has no options")
    for position, constraint in enumerate(job.instance.constraints):
        if not method.takes(constraint):
            return Outcome(
                Status.UNSUPPORTED, message=f"it does not take {label(position, constraint)}"
            )
    return None


def function_of(method: Method) -> Callable[[Task], Outcome]:
    function: Callable[[Task], Outcome]
    function = resolve_name(method.run) if isinstance(method.run, str) else method.run
    return function


def attempt(
    method: Method, job: Job, clock: Clock, listener: Listener, log: Log | None = None
) -> Outcome:
    """Run a method here and now. Whatever it raises becomes an outcome."""
    task = Task(job.instance, job.question, job.settings, clock, listener, job.start, log=log)
    try:
        outcome = function_of(method)(task)
        if not isinstance(outcome, Outcome):
            raise TypeError(f"a method returns a bdopt.Outcome, not {type(outcome).__name__}")
        return replace(outcome, status=Status(outcome.status))
    except Stopped as stop:
        return stopped(replace(task.best, message=str(stop) or task.best.message), clock)
    except (Unsupported, InputError) as reason:
        return Outcome(Status.UNSUPPORTED, message=str(reason))
    except MemoryError:
        return failed(task.best, "it ran out of memory", StopReason.MEMORY)
    except Exception as error:
        return failed(task.best, f"it raised {type(error).__name__}: {error}")


def stopped(best: Outcome, clock: Clock) -> Outcome:
    reason = StopReason.INTERRUPT if clock.interrupted else StopReason.TIME_LIMIT
    return replace(best, stop_reason=reason)


def failed(best: Outcome, message: str, reason: StopReason = StopReason.DONE) -> Outcome:
    return replace(best, status=Status.ERROR, message=message, stop_reason=reason)
