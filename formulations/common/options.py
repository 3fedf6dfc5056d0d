"""A method's options, which arrive as text, and what a solver's answer is worth under them."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bdopt.heuristic import starting_plan
from bdopt.model.errors import Unsupported
from bdopt.runtime.method import Task
from formulations.common.backend import TOLERANCE, Answer, Listener

_FINEST_TOLERANCE = 1e-9
"""With less, rounding makes solvers refuse plans that are right."""

_OWN = ("solver", starting_plan.OPTION)
_LOG_SWITCHES = ("output_flag", "log_to_console", "log_search_progress", "log_to_stdout")


@dataclass(frozen=True)
class KnownOptions:
    """A solver's options, in lower case. Any other is passed on too, but leaves no proof."""

    harmless: tuple[str, ...] = ()
    """Patterns for those that steer or stop the search, and leave its bound true at any value."""
    time_limit: tuple[str, ...] = ()
    """These shorten the run's clock, which covers all solves together."""
    absolute_gap: tuple[str, ...] = ()
    """The solver sees a scaled objective."""
    tolerances: tuple[str, ...] = ()
    """Harmless at `TOLERANCE` and somewhat below."""
    refused: tuple[str, ...] = ()
    """These change the question, or count in the units of the scaled objective."""
    synonyms: Mapping[str, str] = field(default_factory=dict)

    def spelled(self, name: str) -> str:
        """CPLEX's program separates words by spaces, and its package by underscores."""
        name = name.lower().replace(" ", "_")
        return self.synonyms.get(name, name)

    def is_harmless(self, name: str, value: Any) -> bool:
        if name in self.tolerances:
            return isinstance(value, float) and _FINEST_TOLERANCE <= value <= TOLERANCE
        if name in (*self.time_limit, *self.absolute_gap, *_LOG_SWITCHES):
            return True
        return any(re.fullmatch(pattern, name) for pattern in self.harmless)


def solver_options(task: Task, known: KnownOptions, objective_scale: float) -> dict[str, Any]:
    """Those to pass on. `objective_scale` takes the user's objective to the solver's."""
    options = {}
    for name in passed_on(task):
        value, known_as = _typed(task.settings.options[name]), known.spelled(name)
        if known_as in known.refused:
            raise Unsupported(f"with the option {name!r}, the solver's answer would be no proof")
        if known_as in known.time_limit:
            task.clock.limit = min(task.clock.limit, _amount(name, value))
        elif known_as in known.absolute_gap:
            options[name] = _amount(name, value) * objective_scale
        elif name not in _LOG_SWITCHES:
            options[known.synonyms.get(name, name)] = value
        elif not _is_on(name, value):
            task.log = None
        elif task.log is None:
            raise Unsupported(f"the option {name!r} needs a log to write to: give --log or log=")
    return options


def trusted_part(
    run: Callable[[Listener], Answer],
    listener: Listener,
    task: Task,
    known: KnownOptions,
    needed: Mapping[str, Any],
) -> Answer:
    """A solver's whole answer if the task's options are harmless, and otherwise only its plans.

    `needed` are settings on which this model's proof rests, though another's would not.
    """
    needed = {known.spelled(name): value for name, value in needed.items()}
    doubtful = []
    for name in passed_on(task):
        value, known_as = _typed(task.settings.options[name]), known.spelled(name)
        if not known.is_harmless(known_as, value) or needed.get(known_as, value) != value:
            doubtful.append(f"{name}={task.settings.options[name]}")
    if not doubtful:
        return run(listener)
    answer = run(listener._replace(on_bound=lambda _: None))
    caveat = f"There is no proof under {', '.join(doubtful)}, which may make the solver miss plans."
    return answer._replace(bound=None, caveat=caveat)


def passed_on(task: Task) -> list[str]:
    """The names of the options that are meant for the solver."""
    return [name for name in task.settings.options if name not in _OWN]


def asks_for_log(options: Mapping[str, str]) -> bool:
    return any(_is_on(name, _typed(options[name])) for name in _LOG_SWITCHES if name in options)


def _is_on(name: str, value: Any) -> bool:
    if value not in (True, False, "on", "off"):
        raise Unsupported(f"the option {name!r} is true or false, not {value!r}")
    return value in (True, "on")


def _amount(name: str, value: Any) -> float:
    value = float("inf") if value == "inf" else value
    if isinstance(value, bool) or not isinstance(value, int | float) or not value >= 0:
        raise Unsupported(f"the option {name!r} takes a number from 0 up, not {value!r}")
    return float(value)


def _typed(text: str) -> Any:
    try:
        return json.loads(text.lower())
    except ValueError:
        return text
