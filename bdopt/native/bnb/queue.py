"""The regions still to be visited, shared by the threads of a search."""

import heapq
import math
from itertools import count
from threading import Condition

from bdopt.native.bnb.problem import Region
from bdopt.native.incumbent import Incumbent

_DIVE_SHARE = 0.8
"""Dive while a region keeps this share of the best open region's lead over the goal."""

_CROWDED_BYTES = 2**29
"""Past this, queued regions give up their own graphs; past twice this, the search only dives."""


class RegionQueue:
    """Best bound first, with dives toward good plans."""

    def __init__(self, root: Region, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._changed = Condition()
        self._heap: list[tuple[float, int, Region]] = []
        self._in_hand: list[Region] = []
        self._ticket = count()
        self._graph_users: dict[int, int] = {}
        self._bytes = 0
        self._is_closed = False
        self.given_up = -math.inf
        """The best merit of anything that was left unsettled."""
        self.out_of_memory = False
        self._whole_graph = root.graph
        self._push(root)

    @property
    def _is_crowded(self) -> bool:
        return self._bytes > 2 * _CROWDED_BYTES + self._whole_graph.nbytes

    @property
    def open_merit(self) -> float:
        with self._changed:
            return max(
                [self._best_queued(), self.given_up, *(region.merit for region in self._in_hand)]
            )

    def exchange(self, visited: Region | None, parts: list[Region]) -> Region | None:
        """Hand in what is left of a region, likeliest part first, and get the next to visit."""
        with self._changed:
            self._in_hand = [region for region in self._in_hand if region is not visited]
            goal, following = self._incumbent.goal, None
            if len(parts) > 1 and (
                self._is_crowded
                or parts[0].merit - goal >= _DIVE_SHARE * (self._best_queued() - goal)
            ):
                following, *parts = parts
            for part in parts:
                self._push(part)
            self._changed.notify_all()
            while following is None and not self._is_closed:
                if self._best_queued() >= self._incumbent.goal:
                    self._account(following := heapq.heappop(self._heap)[2], -1)
                elif self._in_hand:
                    self._changed.wait()
                else:
                    break
            if following is not None:
                self._in_hand.append(following)
            return None if self._is_closed else following

    def give_up(self, merit: float, out_of_memory: bool = False) -> None:
        with self._changed:
            self.given_up = max(self.given_up, merit)
            self.out_of_memory |= out_of_memory

    def close(self) -> None:
        """Hand out nothing more. Regions in hand stay open, so the bound still covers them."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()

    def _best_queued(self) -> float:
        return -self._heap[0][0] if self._heap else -math.inf

    def _push(self, region: Region) -> None:
        if self._bytes > 3 * _CROWDED_BYTES + self._whole_graph.nbytes:
            self.give_up(region.merit, out_of_memory=True)
            return
        is_new = id(region.graph) not in self._graph_users
        if is_new and self._bytes + region.graph.nbytes > _CROWDED_BYTES + self._whole_graph.nbytes:
            region.graph, region.has_new_bans = self._whole_graph, True
        self._account(region, 1)
        heapq.heappush(self._heap, (-region.merit, -next(self._ticket), region))

    def _account(self, region: Region, change: int) -> None:
        """Keep count of the memory that the queue holds; regions share graphs."""
        users = self._graph_users.pop(id(region.graph), 0)
        if users + change:
            self._graph_users[id(region.graph)] = users + change
        shared = 0 if users and users + change else region.graph.nbytes
        self._bytes += change * (2 * region.allowed.nbytes + 2 * region.low.nbytes + 1000 + shared)
