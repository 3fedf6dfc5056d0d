"""A quick plan with no proof, for a method to start from. It uses no method's search or bounds.

It starts from a plan that reaches much, and puts a rising price on money until the plan is cheap
enough.
"""

import math
from contextlib import suppress
from functools import partial
from itertools import compress

from bdopt.encoding.shapes import Structure
from bdopt.heuristic.rechoosing import BANNED, Chooser, Plan
from bdopt.model.errors import Stopped, Unsupported
from bdopt.model.instance import Assignment
from bdopt.model.question import Question, least_accepted
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Task

OPTION = "starting_plan"
"""`METHOD@starting_plan=off` does without it."""

_SWITCH = {"on": True, "true": True, "1": True, "off": False, "false": False, "0": False}
_MOST_SECONDS = 5.0
_SHARE_OF_TIME = 0.8
"""Where that is not enough for this plan, a solver would do nothing with the time."""

_MOST_DOUBLINGS = 12
_HALVINGS = 3
_PASSES_TO_THIN = 20
_VISITS_FOR_SECOND_THOUGHTS = 45_000
_LEAST_VISITS, _VISITS_PER_ARC = 5000, 2
"""A tree with few contexts is soon solved, and not worth a long wait for this plan."""


def is_switched_on(task: Task) -> bool:
    setting = task.settings.options.get(OPTION, "on")
    if setting.lower() not in _SWITCH:
        raise Unsupported(f"the option {OPTION!r} is on or off, not {setting!r}")
    return _SWITCH[setting.lower()]


def starting_plan(task: Task, structure: Structure) -> Assignment | None:
    """`None` if it is switched off or finds none in its share of the time left.

    It looks only at the budget or target, so the caller must evaluate it.
    """
    if not is_switched_on(task):
        return None
    clock = task.clock.shortened(min(_MOST_SECONDS, _SHARE_OF_TIME * task.clock.remaining))
    try:
        thinning = _Thinning(structure, task.question, clock)
    except (Stopped, Unsupported):
        return None
    with suppress(Stopped):
        thinning.run()
    return thinning.assignment()


class _Thinning:
    def __init__(self, structure: Structure, question: Question, clock: Clock) -> None:
        self._chooser = Chooser(structure, clock)
        self._size = len(self._chooser.surest().options)
        self._root_options = len(structure.shape(0).kits)
        self._setups = [lines[0].fixed for lines in structure.prices.subtypes]
        self._by_budget = question.target is None
        self._most_cost = structure.prices.limit(question.budget)
        self._least_reach = least_accepted(question.target or 0.0)
        self._price_over_all_reach = structure.tree.total_weight + 1
        self._best: Plan | None = None
        self._visits_left = _LEAST_VISITS + _VISITS_PER_ARC * structure.unmerged_arcs

    def run(self) -> None:
        if not self._by_budget and self._least_reach <= 0:
            self._settled(self._chooser.surest(), self._price_over_all_reach)
            return
        dear = self._settled(self._chooser.surest(), 0.0)
        if not (self._is_dear(dear) and dear.cost):
            return
        multiplier = self._thin(dear, 0.0, (dear.reach or 1.0) / dear.cost / 4)
        self._visits_left = min(self._visits_left, _VISITS_FOR_SECOND_THOUGHTS)
        # First well below the price at which the plan gave way, so that much of it stands.
        for share in (1 / 3, 1):
            multiplier = self._think_again(dear, multiplier, share)

    def _think_again(self, rich: Plan, multiplier: float, share: float) -> float:
        """All nodes have adapted to the root's kit and to the types in use, so try others."""
        known = [rich, *([self._best] if self._best and self._best.cost else [])]
        multiplier = share * min(multiplier, max(plan.reach / plan.cost for plan in known))
        fresh = rich._replace(volumes=[max(rich.volumes, default=0) // 2] * len(rich.volumes))
        by_root = (
            self._settled(fresh._replace(options=[option, *rich.options[1:]]), multiplier, 1)
            for option in range(self._root_options)
        )
        plan = max(by_root, key=partial(self._promise, multiplier))
        plan = self._other_typage(plan, multiplier)
        rich = rich._replace(options=[plan.options[0], *rich.options[1:]], volumes=plan.volumes)
        for _ in range(_HALVINGS + 1):
            if self._is_dear(plan):
                return self._thin(plan, multiplier, 2 * multiplier)
            multiplier /= 3
            plan = self._settled(rich, multiplier, 1)
        return multiplier

    def _thin(self, dear: Plan, low: float, high: float) -> float:
        """Find the price of money at which a plan stops being too dear, and return it."""
        for _ in range(_MOST_DOUBLINGS):
            if not self._is_dear(plan := self._settled(dear, high)):
                break
            dear, low, high = plan, high, high * (2 if plan.cost < dear.cost else 16)
        else:
            return high
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            if self._is_dear(plan := self._settled(dear, middle)):
                dear, low = plan, middle
            else:
                high = middle
        # Many nodes may give way at one price, so let only as many do so as it takes.
        few, many = 0, self._size
        while many - few > max(1, self._size // 100):
            free = (few + many) // 2
            is_dear = self._is_dear(self._settled(dear, 1.5 * high, self._size - free))
            few, many = (free, many) if is_dear else (few, free)
        return low or high

    def _other_typage(self, plan: Plan, multiplier: float) -> Plan:
        """Average prices favour the types in use, so try without each, and then with each other."""
        plenty = max(plan.volumes, default=0) or 1
        for kind in sorted(range(len(plan.volumes)), key=lambda kind: not plan.volumes[kind]):
            if self._visits_left < _PASSES_TO_THIN * self._size:
                break
            volumes = plan.volumes.copy()
            volumes[kind] = BANNED if volumes[kind] else plenty
            other = self._settled(plan._replace(volumes=volumes), multiplier, 1)
            plan = max(plan, other, key=partial(self._promise, multiplier))
        return plan

    def _promise(self, multiplier: float, plan: Plan) -> float:
        """About the reach, or minus the cost, once a plan is brought to the question's limit.

        Thinning saves no set-up costs, so a plan with many types may be rich and promise little.
        """
        if not self._is_dear(plan):
            # What is left over, or missing, is traded at half the going rate.
            if self._by_budget:
                return plan.reach + multiplier * (self._most_cost - plan.cost) / 2
            return -plan.cost - 2 * (self._least_reach - plan.reach) / (multiplier or math.ulp(1))
        fixed = sum(compress(self._setups, plan.volumes))
        if self._by_budget:
            return plan.reach * (self._most_cost - fixed) / max(1, plan.cost - fixed)
        return -fixed - (plan.cost - fixed) * self._least_reach / plan.reach

    def assignment(self) -> Assignment | None:
        return self._best and self._chooser.assignment(self._best)

    def _is_dear(self, plan: Plan) -> bool:
        return plan.cost > self._most_cost if self._by_budget else plan.reach >= self._least_reach

    def _settled(self, plan: Plan, multiplier: float, first_free: int = 0) -> Plan:
        for _ in range(2):
            self._visits_left -= self._size
            if self._visits_left < 0:
                raise Stopped
            before, plan = plan, self._chooser.chosen_again(plan, multiplier, first_free)
            if plan.cost <= self._most_cost and plan.reach >= self._least_reach:
                best = self._best or plan
                if plan.reach >= best.reach if self._by_budget else plan.cost <= best.cost:
                    self._best = plan
            if plan.options == before.options:
                break
        return plan
