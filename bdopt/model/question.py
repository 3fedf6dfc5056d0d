"""The two questions: the greatest reach within a budget, and the least cost for a target."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeVar

from bdopt.model.errors import InputError
from bdopt.model.fields import Role, Share, to_amount, to_reach
from bdopt.model.instance import Instance, check_instance
from bdopt.model.numbers import ROLES, Spelling

REACH_TOLERANCE = 1e-9
"""The format's own: a reach this close to a minimum meets it."""
REACH_NOISE = 1e-13
"""Reaches that differ by less than this share are one reach, added up in another order."""

Figure = float | Decimal | str
_Read = TypeVar("_Read")


def least_accepted(minimum: float) -> float:
    """The smallest reach or probability that meets a minimum."""
    return minimum - REACH_TOLERANCE * max(1.0, minimum)


@dataclass(frozen=True)
class Question:
    """Exactly one of `budget` and `target` is set."""

    budget: Decimal | None = None
    target: float | None = None

    @property
    def sense(self) -> int:
        """1 where the objective is reach, to be maximised; -1 where it is cost."""
        return 1 if self.target is None else -1

    @property
    def objective_name(self) -> str:
        return "reach" if self.target is None else "cost"

    def objective(self, cost: float, reach: float) -> float:
        return reach if self.target is None else cost

    def admits(self, cost: Decimal, reach: float) -> bool:
        if self.budget is not None and cost > self.budget:
            return False
        return self.target is None or reach >= least_accepted(self.target)

    def to_dict(self) -> dict[str, float | None]:
        return {"target": self.target} if self.budget is None else {"budget": float(self.budget)}

    def __str__(self) -> str:
        return f"budget {self.budget:f}" if self.target is None else f"target {self.target:.15g}"


def questions(instance: Instance, budget: Figure | None, target: Figure | None) -> list[Question]:
    """The question given, or else the instance's own, the budget first."""
    check_instance(instance)
    if budget is not None and target is not None:
        raise InputError("give a budget or a target, not both")
    if budget is None and target is None:
        budget, target = instance.budget, instance.target
    asked = []
    if budget is not None:
        asked.append(Question(budget=read_amount("budget", budget)))
    if target is not None:
        asked.append(Question(target=read_target(instance, target)))
    if not asked:
        raise InputError("no question: the instance has no budget or target, and none was given")
    return asked


def read_target(instance: Instance, value: object) -> float:
    """A reach, or text such as "90%" for that share of all terminals' weight."""
    reach = _read("target", value, to_reach)
    if isinstance(value, str) and isinstance(reach, Share):
        reach = instance._weighed(reach)
    return float(reach)


def read_amount(name: str, value: object) -> Decimal:
    return _read(name, value, to_amount)


def _read(name: str, value: object, convert: Callable[[object], _Read]) -> _Read:
    """An argument, which may be text as a person types it."""
    try:
        if isinstance(text := value, str):
            role = ROLES.get(name, Role.PLAIN)
            value = Spelling().read(text, role, point_is_usual=True)
            if name in ROLES and (doubt := Spelling().doubt(text, role, value)):
                logging.getLogger("bdopt").warning("%s: %s. Read as the latter.", name, doubt)
        return convert(value)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
