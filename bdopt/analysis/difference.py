"""`bdopt.compare_plans`: what changes from one plan to another."""

from dataclasses import dataclass, field
from decimal import localcontext
from typing import Any, NamedTuple

from bdopt.evaluation.evaluator import Evaluation, evaluate
from bdopt.model.fields import EXACT
from bdopt.model.instance import Instance, Plan
from bdopt.model.result import RESULT_FORMAT

_NOISE = 1e-14
"""Probabilities that differ by less than this share are one, multiplied in another order."""


class Shift(NamedTuple):
    """A terminal, or its copies under one parent, with its probability under each plan."""

    name: str
    copies: int
    before: float
    after: float
    gain: float
    """The weight that each copy gains; negative for a loss."""


@dataclass(frozen=True)
class Difference:
    """Each figure is the second plan's less the first's."""

    cost: float
    reach: float
    volumes: dict[str, int]
    """For the types whose volume changes."""
    nodes: dict[str, tuple[str | None, str | None]] = field(repr=False)
    """The kits before and after, where they differ."""
    gains: list[Shift] = field(repr=False)
    losses: list[Shift] = field(repr=False)
    """Like the gains, the largest first."""
    before: Evaluation = field(repr=False)
    after: Evaluation = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        shifts = {key: [s._asdict() for s in getattr(self, key)] for key in ("gains", "losses")}
        plans = {"before": self.before.to_dict(), "after": self.after.to_dict()}
        return {"format": RESULT_FORMAT, **vars(self), **shifts, **plans}


def compare_plans(instance: Instance, before: Plan, after: Plan) -> Difference:
    """Cost, reach, volumes, kits, and the terminals that gain and lose, from one to the other."""
    old, new = evaluate(instance, before), evaluate(instance, after)
    chances = {(t.name, t.parent): t.probability for t in old.terminals}
    shifts = [
        Shift(t.name, t.copies, was, t.probability, t.weight * (t.probability - was))
        for t in new.terminals
        if abs(t.probability - (was := chances[t.name, t.parent])) > _NOISE * was
    ]
    shifts.sort(key=lambda shift: -abs(shift.gain))
    with localcontext(EXACT):
        cost = float(new.bill.total - old.bill.total)
    return Difference(
        cost,
        new.reach - old.reach,
        {
            equipment.id: more
            for equipment in instance.types
            if (more := new.volumes.get(equipment.id, 0) - old.volumes.get(equipment.id, 0))
        },
        {
            name: (old.sites[name].kit, site.kit)
            for name, site in new.sites.items()
            if old.sites[name].kit != site.kit
        },
        [shift for shift in shifts if shift.after > shift.before],
        [shift for shift in shifts if shift.after < shift.before],
        old,
        new,
    )
