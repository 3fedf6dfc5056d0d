"""A good plan and a true bound for trees whose contexts are too many to list."""

import math
from contextlib import suppress
from dataclasses import replace
from random import Random

from bdopt.model.clock import Clock
from bdopt.model.errors import Stopped
from bdopt.model.fields import VAST
from bdopt.model.instance import Assignment
from bdopt.model.method import Outcome, Task
from bdopt.model.question import Question
from bdopt.native.bnb.rules import Rules
from bdopt.native.bnb.search import Search
from bdopt.native.fronts.front import TooManyPoints
from bdopt.native.incumbent import Incumbent
from bdopt.tables.contexts import TooManyContexts
from bdopt.tables.shapes import Structure

_MOST_ARCS = 3_000_000
_MOST_CONTEXTS_PER_NODE = 250
_FREE_NODES_PER_ROUTE = 3
_REGIONS_PER_ROUND = 40
_MOST_IDLE_ROUNDS = 15
_LEAST_PROGRESS = 1e-4


class Approximation:
    """The plan comes from searching narrowed menus around the best plan, again and again."""

    def __init__(self, task: Task, rules: Rules, incumbent: Incumbent) -> None:
        self._task, self._rules, self._incumbent = task, rules, incumbent
        self._random = Random(task.settings.seed)
        tree = self._tree = task.instance.tree
        self._menus = {row: rules.menus.get(row, tree.choices(row)) for row in tree.controls}
        self._favourites = {row: [menu[-1]] for row, menu in self._menus.items()}
        """The kits that each row had when it last had any."""

    def bound(self, clock: Clock) -> float:
        """The best merit if every hop were as fast as its fastest path and as sure as all together.

        Contexts then differ only in time and by a factor, so they fold.
        """
        task = replace(self._task, listener=None, best=Outcome())
        with suppress(TooManyContexts, TooManyPoints, Stopped):
            rules = Rules(task.instance._replace(constraints=()))
            structure = Structure(task.instance, clock, self._rules.menus, optimistic=True)
            incumbent = Incumbent(task, structure.prices)
            search = Search(
                rules.contexts(structure, clock, _MOST_ARCS, fold=True), rules, incumbent, clock
            )
            with suppress(Stopped):
                search.sample(1)
            incumbent.unfold_now()
            self._learn(task.best.assignment)
            return max(search.queue.open_merit, incumbent.ceiling)
        return math.inf

    def improve(self, clock: Clock) -> None:
        """Until the rounds stop paying, or the clock stops."""
        task, incumbent = self._task, self._incumbent
        if not incumbent.by_budget and task.best.assignment is None:
            # First climb to the target at any cost.
            climb = replace(task, question=Question(budget=VAST), listener=None, best=Outcome())
            self._rounds(climb, incumbent.for_task(climb), clock, enough=incumbent.least_reach)
        self._rounds(task, incumbent, clock, enough=math.inf)

    def _rounds(self, task: Task, incumbent: Incumbent, clock: Clock, enough: float) -> None:
        idle = 0
        while idle < _MOST_IDLE_ROUNDS and incumbent.merit < enough:
            before, rules = incumbent.merit, self._rules
            try:
                structure = Structure(task.instance, clock, self._narrowed_menus(), rules.minima)
                Search(
                    rules.contexts(structure, clock, _MOST_ARCS), rules, incumbent, clock
                ).sample(_REGIONS_PER_ROUND)
            except TooManyContexts:
                pass
            finally:
                incumbent.unfold_now()
            self._learn(task.best.assignment)
            idle = (
                0 if incumbent.merit - before > _LEAST_PROGRESS * abs(incumbent.merit) else idle + 1
            )

    def _narrowed_menus(self) -> dict[int, list[str | None]]:
        """A few nodes on each route choose freely; the others keep their kits or go without."""
        tree, contexts, menus = self._tree, {-1: 1}, {}
        share = _FREE_NODES_PER_ROUTE / tree.depths[-1]
        for row, menu in self._menus.items():
            above = contexts[tree.parent[row]]
            has_room = above * len(menu) <= _MOST_CONTEXTS_PER_NODE
            is_last = not any(tree.children[child] for child in tree.children[row])
            if is_last or (has_room and self._random.random() < share):
                menus[row] = list(menu)
            else:
                menus[row] = [kit for kit in menu if kit is None or kit in self._favourites[row]]
            contexts[row] = above * max(1, len(menus[row]) - (None in menu))
        return menus

    def _learn(self, plan: Assignment | None) -> None:
        for row, names in self._tree.names.items():
            if plan and (kits := {plan[name] for name in names} - {None}):
                self._favourites[row] = list(kits)
