"""The points found so far, and the search over typages that is bounded by tables alone."""

from typing import Protocol

import numpy as np

from bdopt.jit.arrays import Floats, Ints, floats, ints
from bdopt.model.question import REACH_NOISE
from bdopt.native.dp.frontier_plans import Source
from bdopt.native.dp.program import DynamicProgram, SolvedFront
from bdopt.native.dp.typages import Typage
from bdopt.native.fronts.front import EMPTY, Front

_WORK_PER_SHAPE = 2e6
"""What Python spends on a shape in each pass, in the time of the tables' additions."""


class KnownPoints:
    """The front of all typages so far, with the `owner` of each point among the `typages`."""

    def __init__(self, program: DynamicProgram, cap: int) -> None:
        self.program, self.cap = program, cap
        self.front, self.owner = EMPTY, ints(())
        self.typages: list[Typage] = []
        self.sources: dict[Typage, Source] = {}
        self.work = 0.0

    def work_of(self, typage: Typage, cap: int) -> float:
        price, fixed = self.program.typages.prices(typage)
        return self.program.work(price, cap - fixed) + _WORK_PER_SHAPE * len(self.program.layers)

    def reach_at(self, costs: Floats | Ints) -> Floats:
        return reach_at(self.front, costs)

    def add(self, typage: Typage, solution: SolvedFront, fixed: int, cap: int) -> None:
        own = Front(solution.front.cost + fixed, solution.front.reach)
        cost, reach = np.append(self.front.cost, own.cost), np.append(self.front.reach, own.reach)
        owner = np.append(self.owner, np.full(len(own.cost), len(self.typages)))
        self.typages.append(typage)
        order = np.lexsort((-reach, cost))
        best_before = np.maximum.accumulate(np.append(-np.inf, reach[order]))[:-1]
        kept = order[reach[order] * (1 - REACH_NOISE) > best_before]
        self.front, self.owner = Front(cost[kept], reach[kept]), owner[kept]
        costs, volumes = self.front.cost[self.owner == len(self.typages) - 1], None
        if solution.totals and len(costs):
            # Later, the tables would have to be made again, and after any time limit.
            volumes = solution.totals(costs - fixed, self.program.typages.made)
        self.sources[typage] = Source(cap, costs, volumes)


def reach_at(front: Front, costs: Floats | Ints) -> Floats:
    """The best reach within each cost, or -1."""
    return np.append(-1.0, front.reach)[front.cost.searchsorted(costs, "right")]


class FrontierSearch(Protocol):
    """A step that is stopped leaves it as it was."""

    @property
    def is_open(self) -> bool: ...

    @property
    def next_work(self) -> float: ...

    @property
    def dearest(self) -> float:
        """About where the frontier ends."""

    def step(self) -> None: ...

    def open_reach(self, costs: Floats) -> Floats:
        """For each cost, a bound on the points within it that are not on record yet, or -1."""


class TableSearch:
    """Undecided types have their cheapest rate and no set-up cost, so a table is also a bound."""

    def __init__(self, record: KnownPoints) -> None:
        self._record, self._typages = record, record.program.typages
        roof = Front(ints([0]), floats([record.program.structure.tree.total_weight]))
        self._pending = [(self._typages.root, roof)]
        self.next_work = record.work_of(self._typages.root, record.cap)
        self.dearest = 0.0

    @property
    def is_open(self) -> bool:
        return bool(self._pending)

    def step(self) -> None:
        record, typages, typage = self._record, self._typages, self._pending[-1][0]
        price, fixed = typages.prices(typage)
        solution = record.program.solve(price, record.cap - fixed)
        front = Front(solution.front.cost + fixed, solution.front.reach)
        lead = front.reach * (1 - REACH_NOISE) - record.reach_at(front.cost)
        # Deciding a type only raises costs. So where this front nowhere leads the known points,
        # no typage below it can.
        children = []
        if None not in typage:
            record.add(typage, solution, fixed, record.cap)
        elif len(lead) and lead.max() > 0:
            root = solution.root(int(solution.front.cost[lead.argmax()]))
            _, volumes = typages.cost(record.program.structure.usage(root, solution.decide))
            kind = typages.most_underpriced(typage, volumes)
            assert kind is not None
            children = [(child, front) for child in typages.decided(typage, kind)]
        self._pending[-1:] = children
        self.dearest = max([self.dearest, *front.cost[-1:].tolist()])
        record.work += self.next_work

    def open_reach(self, costs: Floats) -> Floats:
        most = np.full(len(costs), -1.0)
        for _, front in self._pending:
            most = np.maximum(most, reach_at(front, costs))
        return most
