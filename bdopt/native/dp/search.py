"""`dp` and `dp-relaxed`: the paper's §3, a search over subtypes bounded by the program."""

import heapq
import math
from functools import partial
from itertools import count

from bdopt.encoding.contexts import TooManyContexts
from bdopt.encoding.shapes import Structure
from bdopt.evaluation.evaluator import Evaluator
from bdopt.heuristic.starting_plan import OPTION, is_switched_on, starting_plan
from bdopt.model.errors import Unsupported
from bdopt.model.instance import Assignment
from bdopt.native.dp.program import DynamicProgram, SolvedFront
from bdopt.native.dp.typages import Typage
from bdopt.native.fronts.front import TooManyPoints
from bdopt.native.incumbent import Incumbent
from bdopt.presolve.taming import tamed
from bdopt.runtime.method import Outcome, Task

_ARCS_WORTH_A_START = 2_000_000
"""Listing more contexts takes seconds, in which a time limit would leave no plan."""

_WORK_PER_SECOND = 2 * 10**10
"""The tables' additions on a usual core. It only decides whether to seek a starting plan."""

_SECONDS_WORTH_A_START = 4.0
"""Twice what a starting plan usually takes."""

_MOST_PASSES_FORESEEN = 200
"""However many typages there are, the bound usually leaves no more to visit."""

_WORK_WORTH_A_PREVIEW = 2 * 10**8
"""A pass with fewer additions is over before four coarse ones would be."""

_PREVIEW_COLUMNS = (1, 500)
"""One column gives the cheapest plan at once, and 500 a good one."""

_MOST_REPAIRS = 6
"""Repairs only bring plans sooner: a decided typage's best point needs none."""


_SHARE_WORTH_A_START = 0.25
"""Of the time left: the estimate is rough, and such work may well outlast the limit."""


@tamed
def solve(task: Task) -> Outcome:
    return _SubtypeSearch(task, relaxed=False).run()


@tamed
def solve_relaxed(task: Task) -> Outcome:
    return _SubtypeSearch(task, relaxed=True).run()


class _SubtypeSearch:
    def __init__(self, task: Task, relaxed: bool) -> None:
        self._task, self._relaxed = task, relaxed
        if other := set(task.settings.options) - {OPTION}:
            raise Unsupported(f"its only option is {OPTION!r}, not {min(other)!r}")
        structure = Structure(task.instance, task.clock)
        self._incumbent = Incumbent(task, structure.prices)
        self._offer(task.start)
        self._program = self._built(structure)
        self._typages = self._program.typages
        self._evaluator = Evaluator(task.instance) if relaxed else None
        self._ticket = count()
        self._queue: list[tuple[float, int, Typage]] = [(-math.inf, 0, self._typages.root)]
        self._unsettled = -math.inf
        """The best merit of a typage that is fully decided, but whose plan fell short of it."""
        task.report_built(tables=sum(len(layer.gain) for layer in self._program.layers))

    def run(self) -> Outcome:
        incumbent, visited = self._incumbent, 0
        try:
            self._preview()
            # The queue's first typage has the best merit, so what holds for it holds for all.
            while (
                self._queue
                and self._open_merit() > self._unsettled
                and self._open_merit() >= incumbent.goal
            ):
                visited += 1
                children = self._visit(self._queue[0][2], -self._queue[0][0])
                heapq.heappop(self._queue)
                for child in children:
                    heapq.heappush(self._queue, child)
                incumbent.report(self._open_merit())
        except TooManyPoints:
            return incumbent.conclude(self._open_merit(), out_of_memory=True)
        finally:
            self._task.count(nodes=visited)
            incumbent.report(self._open_merit(), final=True)
        if self._relaxed and self._unsettled >= incumbent.goal:
            return self._task.unproved(
                "The recurrence gives a bound that no plan drawn from it meets."
            )
        return incumbent.conclude(self._unsettled, out_of_memory=False)

    def _built(self, structure: Structure) -> DynamicProgram:
        """The starting plan takes a second or two, so it is sought only before longer work."""
        task, build = (
            self._task,
            partial(DynamicProgram, structure, self._task.clock, self._relaxed),
        )
        if not is_switched_on(task):
            return build()
        try:
            program = build(_ARCS_WORTH_A_START)
        except TooManyContexts:
            self._offer(starting_plan(task, structure))
            return build()
        price, fixed = program.typages.prices(program.typages.root)
        passes = min(program.typages.count(), _MOST_PASSES_FORESEEN)
        seconds = passes * program.work(price, self._incumbent.most_cost - fixed) / _WORK_PER_SECOND
        if seconds > min(_SECONDS_WORTH_A_START, _SHARE_WORTH_A_START * task.clock.remaining):
            self._offer(starting_plan(task, structure))
        return program

    def _offer(self, plan: Assignment | None) -> None:
        self._incumbent.offer_plan(plan)
        self._incumbent.unfold_now()

    def _open_merit(self) -> float:
        return max(self._unsettled, -self._queue[0][0] if self._queue else -math.inf)

    def _preview(self) -> None:
        """Where one pass is slow, get a plan and a bound first from tables with few columns."""
        program, incumbent, root = self._program, self._incumbent, self._typages.root
        price, fixed = self._typages.prices(root)
        if program.work(price, incumbent.most_cost - fixed) < _WORK_WORTH_A_PREVIEW:
            return
        for columns in _PREVIEW_COLUMNS:
            for upward in (False, True):
                solution = program.solve_coarsely(
                    price, incumbent.most_cost - fixed, columns, upward
                )
                if not upward:
                    self._queue = [
                        (-min(self._merit(solution, fixed), self._open_merit()), 0, root)
                    ]
                self._draw_plan(solution)
                incumbent.report(self._open_merit())

    def _visit(self, typage: Typage, inherited: float) -> list[tuple[float, int, Typage]]:
        """The children that are left to search, as entries of the queue.

        No plan of the typage is priced above its true cost, so none has more than `merit`.
        """
        price, fixed = self._typages.prices(typage)
        solution = self._program.solve(price, self._incumbent.most_cost - fixed)
        merit = min(inherited, self._merit(solution, fixed))
        if typage == self._typages.root:
            self._incumbent.report_root(merit)
        if merit < self._incumbent.goal:
            return []
        volumes = self._draw_plan(solution)
        if merit < self._incumbent.goal:  # The plan has raised the goal.
            return []
        kind = self._typages.most_underpriced(typage, volumes)
        if kind is None:
            self._unsettled = max(self._unsettled, merit)
            return []
        return [
            (-merit, -next(self._ticket), child) for child in self._typages.decided(typage, kind)
        ]

    def _place(self, solution: SolvedFront) -> int | None:
        """The best point of a front that was made within the incumbent's cost."""
        reach = solution.front.reach
        first = int(reach.searchsorted(self._incumbent.least_reach))
        if first == len(reach):
            return None
        return len(reach) - 1 if self._incumbent.by_budget else first

    def _merit(self, solution: SolvedFront, fixed: int) -> float:
        if (place := self._place(solution)) is None:
            return -math.inf
        cost, reach = solution.front
        return float(reach[place] if self._incumbent.by_budget else -cost[place] - fixed)

    def _draw_plan(self, solution: SolvedFront) -> list[int]:
        """Offer the best point's plan, and return its volumes.

        If it truly costs too much or reaches too little, try points further off by that much.
        """
        incumbent, structure, front = self._incumbent, self._program.structure, solution.front
        place, first_volumes = self._place(solution), None
        for _ in range(_MOST_REPAIRS):
            if place is None or not 0 <= place < len(front.cost):
                break
            root = solution.root(int(front.cost[place]))
            cost, volumes = self._typages.cost(structure.usage(root, solution.decide))
            first_volumes = first_volumes or volumes
            unfold = partial(structure.assignment, root, solution.decide)
            reach = (
                self._evaluator(unfold()).reach if self._evaluator else float(front.reach[place])
            )
            if incumbent.offer(cost, reach, unfold):
                # The plan is written out now, so that the tables behind it can be freed.
                incumbent.unfold_now()
                break
            if incumbent.by_budget and reach >= incumbent.least_reach:
                place = min(place - 1, front.within(front.cost[place] - cost + incumbent.most_cost))
            elif not incumbent.by_budget and cost <= incumbent.most_cost:
                wanted = front.reach[place] + incumbent.least_reach - reach
                place = max(
                    place + 1, min(len(front.cost) - 1, int(front.reach.searchsorted(wanted)))
                )
            else:
                break
        return first_volumes or []
