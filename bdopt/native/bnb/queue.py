"""The regions still to be visited, shared by the threads of a search."""

import heapq
import math
from itertools import count
from threading import Condition

from bdopt.native.bnb.problem import Problem, Region

_DIVE_SHARE = 0.95
"""Dive while a region keeps this share of the best open region's lead over the goal."""

_CROWDED_BYTES = 2**29
"""Past this, queued regions give up their own graphs; past twice this, the search only dives."""


class RegionQueue:
    """Best bound first, with dives toward good plans."""

    def __init__(self, root: Region, problem: Problem) -> None:
        self._incumbent, self._unsettled = problem.incumbent, problem.unsettled
        self._changed = Condition()
        self._heap: list[tuple[float, int, Region]] = []
        self._in_hand: list[Region] = []
        self._ticket = count()
        self._graph_users: dict[int, int] = {}
        self._is_closed = False
        self._whole_graph = root.graph
        self._bytes = -_graph_bytes(root)
        """What the queue holds beyond the whole graph."""
        self._push(root)

    @property
    def open_merit(self) -> float:
        with self._changed:
            in_hand = (region.merit for region in self._in_hand)
            return max([self._best_queued(), self._unsettled.merit, *in_hand])

    def exchange(self, visited: Region | None, parts: list[Region]) -> Region | None:
        """Hand in what is left of a region, likeliest part first, and get the next to visit."""
        with self._changed:
            self._in_hand = [region for region in self._in_hand if region is not visited]
            goal, following = self._incumbent.goal, None
            if len(parts) > 1 and (
                self._bytes > 2 * _CROWDED_BYTES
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

    def close(self) -> None:
        """Hand out nothing more. Regions in hand stay open, so the bound still covers them."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()

    def _best_queued(self) -> float:
        return -self._heap[0][0] if self._heap else -math.inf

    def _push(self, region: Region) -> None:
        if self._bytes > 3 * _CROWDED_BYTES:
            self._unsettled.add(region.merit, out_of_memory=True)
            return
        # A region may widen to the whole graph, but one that was listed from none would never end.
        may_widen = self._whole_graph is not None and id(region.graph) not in self._graph_users
        if may_widen and self._bytes + _graph_bytes(region) > _CROWDED_BYTES:
            region.graph, region.has_new_bans = self._whole_graph, True
        self._account(region, 1)
        heapq.heappush(self._heap, (-region.merit, -next(self._ticket), region))

    def _account(self, region: Region, change: int) -> None:
        """Keep count of the memory that the queue holds; regions share graphs."""
        users = self._graph_users.pop(id(region.graph), 0)
        if users + change:
            self._graph_users[id(region.graph)] = users + change
        shared = 0 if users and users + change else _graph_bytes(region)
        self._bytes += change * (2 * region.allowed.nbytes + 2 * region.low.nbytes + 1000 + shared)


def _graph_bytes(region: Region) -> int:
    return 0 if region.graph is None else region.graph.nbytes
