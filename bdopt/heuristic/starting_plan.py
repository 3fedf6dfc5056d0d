"""The plan that a method starts from, and the option that does without it."""

from bdopt.encoding.shapes import Structure
from bdopt.model.errors import Unsupported
from bdopt.model.instance import Assignment
from bdopt.runtime.method import Task

OPTION = "starting_plan"
"""`METHOD@starting_plan=off` does without it."""

_SWITCH = {"on": True, "true": True, "1": True, "off": False, "false": False, "0": False}

_MOST_SECONDS = 5.0
"""A network of 600 sites needs 2 to 4 s."""

_SHARE_OF_TIME = 0.8
"""Where that is not enough for this plan, a solver would do nothing with the time."""

_LEAST_SWEEPS, _FACTOR_FOR_RULES = 8, 4
"""Beyond these, one sweep for every two (context, kit) pairs of an average node.

A tree with few of them is soon solved, and not worth a long wait for this plan.
"""


def is_switched_on(task: Task) -> bool:
    setting = task.settings.options.get(OPTION, "on")
    if setting.lower() not in _SWITCH:
        raise Unsupported(f"the option {OPTION!r} is on or off, not {setting!r}")
    return _SWITCH[setting.lower()]


def starting_plan(task: Task, structure: Structure) -> Assignment | None:
    """One that answers the question. `None` if it is switched off, or finds none in its time."""
    if not is_switched_on(task):
        return None
    from bdopt.heuristic.planner import Planner

    clock = task.clock.shortened(min(_MOST_SECONDS, _SHARE_OF_TIME * task.clock.remaining))
    sweeps = _LEAST_SWEEPS + structure.unmerged_arcs / len(structure.shapes) / 2
    sweeps *= _FACTOR_FOR_RULES if task.instance.constraints else 1
    return Planner(task.instance, task.question).plan(clock, sweeps)
