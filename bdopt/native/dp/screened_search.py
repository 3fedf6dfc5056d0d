"""The search over typages in which tables are made only for those that pass the screen."""

from collections import deque

from bdopt.encoding.contexts import Contexts
from bdopt.jit.arrays import Floats
from bdopt.native.dp.frontier_search import KnownPoints
from bdopt.native.dp.screen import FrontierRegion, Screen
from bdopt.native.dp.typages import Typage

_MOST_WAITING = 50_000
"""Beyond so many regions the search goes depth first, which needs no more memory."""

_WORK_PER_REGION = 1e6
_WORK_PER_ARC = 150
"""What screening a region takes, in the time of the tables' additions."""


class ScreenedSearch:
    """Each dive starts from the oldest region, which soon yields good plans at every cost."""

    def __init__(self, record: KnownPoints, contexts: Contexts) -> None:
        self._record = record
        self._screen = Screen(contexts, record.program.typages, record.cap)
        self._waiting = deque(self._screen.roots())
        self._passed: dict[Typage, list[FrontierRegion]] = {}
        self._turns: list[Typage] = []
        self._work_per_region = _WORK_PER_REGION + _WORK_PER_ARC * len(contexts.graph.gain)

    @property
    def is_open(self) -> bool:
        return bool(self._waiting or self._passed)

    @property
    def next_work(self) -> float:
        if self._waiting:
            return self._work_per_region
        typage = self._next_typage()
        return self._record.work_of(typage, self._cap(self._passed[typage]))

    @property
    def dearest(self) -> float:
        return self._screen.dearest

    def step(self) -> None:
        if self._waiting:
            self._split(self._waiting.popleft())
        else:
            self._tabulate(self._next_typage())

    def open_reach(self, costs: Floats) -> Floats:
        passed = (region for regions in self._passed.values() for region in regions)
        return self._screen.most_reach([*self._waiting, *passed], costs)

    def _split(self, region: FrontierRegion) -> None:
        self._record.work += self._work_per_region
        if (left := self._screen.narrowed(region)) is None:
            return
        if parts := self._screen.parts(left):
            is_crowded = len(self._waiting) > _MOST_WAITING
            (self._waiting.appendleft if is_crowded else self._waiting.append)(parts[0])
            self._waiting.appendleft(parts[1])
        else:
            self._passed.setdefault(self._screen.typage(left), []).append(left)

    def _next_typage(self) -> Typage:
        """Cheapest first, so that the proved part of the frontier grows."""
        if not self._turns:
            self._turns = sorted(
                self._passed, key=lambda typage: -min(r.first for r in self._passed[typage])
            )
        return self._turns[-1]

    def _tabulate(self, typage: Typage) -> None:
        record = self._record
        if left := list(filter(None, map(self._screen.narrowed, self._passed[typage]))):
            price, fixed = record.program.typages.prices(typage)
            cap = self._cap(left)
            record.add(typage, record.program.solve(price, cap - fixed), fixed, cap)
            record.work += record.work_of(typage, cap)
            self._screen.learn(record.front)
        del self._passed[self._turns.pop()]

    def _cap(self, regions: list[FrontierRegion]) -> int:
        return int(self._screen.edges[max(region.last for region in regions) + 1]) - 1
