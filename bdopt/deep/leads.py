"""Splitting a region by a *lead*: the earliest time at which a plan's signal can get to a junction.

Where a long way pays only if all of it is fast, the best plans at a multiplier either go all the
way or not at all, and their mixture is far above any real plan. No split on one kit mends that.
"""

from typing import NamedTuple

import numpy as np

from bdopt.deep.layout import NEVER, Leads, Wiring
from bdopt.deep.wiring import Windows
from bdopt.jit.arrays import Flags, Ints


class Lump(NamedTuple):
    """What one plan reaches in time, below one junction, and a cheaper plan does not."""

    weight: float
    junction: int
    time: int
    """The one plan's lead there is at most this, and the other's later."""


def held(wiring: Wiring, windows: Windows, leads: Leads) -> Wiring:
    """With each signal held until its least lead. If none comes that late, none gets through."""
    if not leads.least.any():
        return wiring
    is_cut = leads.least > np.maximum(windows.last, 0)
    return wiring._replace(
        early=np.where(leads.least > 0, np.maximum(wiring.early, leads.least), wiring.early),
        last=np.where(is_cut, -1, wiring.last),
        is_patient=wiring.is_patient & ~is_cut,
    )


class LeadSplitter:
    """A plan is each junction's option. Only a junction that stands for one node is split."""

    def __init__(self, wiring: Wiring, windows: Windows) -> None:
        self._windows = windows
        self._wiring, count = wiring, len(wiring.top)
        self._limb_parent = np.repeat(np.arange(count), np.diff(wiring.first_limb))
        self._leaf_parent = np.repeat(np.arange(count), np.diff(wiring.first_leaf))
        ways = np.bincount(wiring.limb_child, wiring.limb_copies, count)
        self._limbs: list[int] = []
        """Those that lead to single nodes, from the top down."""
        is_single = np.arange(count) == count - 1
        for limb in reversed(range(len(wiring.limb_child))):
            if is_single[self._limb_parent[limb]] and ways[wiring.limb_child[limb]] == 1:
                is_single[wiring.limb_child[limb]] = True
                self._limbs.append(limb)
        children, parents = wiring.limb_child[self._limbs], self._limb_parent[self._limbs]
        self._parent = dict(zip(children.tolist(), parents.tolist(), strict=True))
        self.free = Leads(np.zeros(count, np.int64), np.full(count, NEVER))

    def lump(self, cheap: Ints, dear: Ints, leads: Leads) -> Lump | None:
        """At the lowest junction that holds most of what only the dear plan reaches in time."""
        wiring = held(self._wiring, self._windows, leads)
        late, early = self._leads(wiring, cheap), self._leads(wiring, dear)
        gained = self._in_time(dear, early) & ~self._in_time(cheap, late)
        below = np.bincount(self._leaf_parent, wiring.leaf_weight * gained, len(late))
        for child, parent in reversed(self._parent.items()):
            below[parent] += below[child]
        latest = np.minimum(np.minimum(late - 1, wiring.last), self._windows.last)
        places = np.flatnonzero((below > below[-1] / 2) & (early <= latest))
        if not len(places):
            return None
        junction = int(places[0])
        return Lump(float(below[junction]), junction, int(early[junction] + latest[junction]) // 2)

    def halves(self, leads: Leads, lump: Lump) -> tuple[Leads, Leads]:
        """The plans whose signal gets to a lump later or never, and those that get it there."""
        least, most, junction = leads.least.copy(), leads.most.copy(), lump.junction
        least[junction] = max(least[junction], lump.time + 1)
        while junction in self._parent:
            most[junction], junction = min(most[junction], lump.time), self._parent[junction]
        return Leads(least, leads.most), Leads(leads.least, most)

    def _first_delays(self, hops: Ints) -> Ints:
        wiring = self._wiring
        firsts = wiring.first_step[hops]
        delays = np.append(wiring.step_delay, 0)[firsts]
        return np.where(wiring.first_step[hops + 1] > firsts, delays, NEVER)

    def _leads(self, wiring: Wiring, options: Ints) -> Ints:
        """As the search sees them: none before `early`, and one time or `NEVER` for the late."""
        places = wiring.place[options[self._limb_parent[self._limbs]]]
        delays = self._first_delays(wiring.limb_hop[self._limbs] + places).tolist()
        early, last = wiring.early.tolist(), wiring.last.tolist()
        late = np.where(wiring.is_patient, wiring.last + 1, NEVER).tolist()
        leads = [NEVER] * (len(early) - 1) + [max(early[-1], 0)]
        for (child, parent), delay in zip(self._parent.items(), delays, strict=True):
            lead = max(leads[parent] + delay, early[child])
            leads[child] = NEVER if lead >= NEVER else lead if lead <= last[child] else late[child]
        return np.array(leads)

    def _in_time(self, options: Ints, leads: Ints) -> Flags:
        """By leaf: whether the relay can get to it in time."""
        wiring, parents = self._wiring, self._leaf_parent
        delays = self._first_delays(wiring.leaf_hop + wiring.place[options[parents]])
        is_lit = np.maximum(leads[parents], delays) < NEVER
        return np.asarray(is_lit & (leads[parents] <= wiring.leaf_deadline - delays))
