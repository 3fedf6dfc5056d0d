"""A method's options, which arrive as text, in the types and units that solvers want."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bdopt.heuristic import starting_plan
from bdopt.model.errors import Unsupported
from bdopt.runtime.method import Task

_OWN = ("solver", starting_plan.OPTION)
_LOG_SWITCHES = ("output_flag", "log_to_console", "log_search_progress", "log_to_stdout")


@dataclass(frozen=True)
class Reserved:
    """A solver's options that cannot be passed on as they are, in lower case."""

    time_limit: tuple[str, ...] = ()
    """These shorten the run's clock, which covers all solves together."""
    absolute_gap: tuple[str, ...] = ()
    """The solver sees a scaled objective."""
    unsound: tuple[str, ...] = ()
    """With these, the solver's "optimal" and "infeasible" would be no proofs."""


def solver_options(task: Task, reserved: Reserved, objective_scale: float) -> dict[str, Any]:
    """Those to pass on. `objective_scale` takes the user's objective to the solver's."""
    options = {}
    for name, text in task.settings.options.items():
        value, known_as = _typed(text), name.lower()
        if known_as in reserved.unsound:
            raise Unsupported(f"with the option {name!r}, the solver's answer would be no proof")
        if known_as in reserved.time_limit:
            task.clock.limit = min(task.clock.limit, _amount(name, value))
        elif known_as in reserved.absolute_gap:
            options[name] = _amount(name, value) * objective_scale
        elif name in _LOG_SWITCHES:
            if not _is_on(name, value):
                task.log = None
            elif task.log is None:
                raise Unsupported(
                    f"the option {name!r} needs a log to write to: give --log or log="
                )
        elif name not in _OWN:
            options[name] = value
    return options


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
