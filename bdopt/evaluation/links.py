"""The links that a kit gives between two rows, with their delays in whole ticks."""

import math
from collections import defaultdict
from decimal import Decimal
from itertools import pairwise

from bdopt.model.distances import distance
from bdopt.model.instance import Instance
from bdopt.model.parts import Channel, Curve

TimedLink = tuple[int, float]
"""A delay in ticks, and a probability."""


class Links:
    """A tick is the longest time that divides every delay, so all sums of delays are exact."""

    def __init__(self, instance: Instance) -> None:
        tree = self._tree = instance.tree
        self.kits = {kit.id: kit for kit in instance.kits}
        self.curves = {curve.id: curve for curve in instance.curves}
        delays = {link.delay for kit in instance.kits for link in kit.channels}
        delays |= {link.delay for link in instance.links}
        ratios = {delay: delay.as_integer_ratio() for delay in delays}
        self._parts = math.lcm(*[below for _, below in ratios.values()])
        in_parts = {delay: above * self._parts // below for delay, (above, below) in ratios.items()}
        self._tick = math.gcd(*in_parts.values()) or 1
        self._ticks = {delay: parts // self._tick for delay, parts in in_parts.items()}
        self.longest = max(self._ticks.values(), default=0)
        self.rows: dict[tuple[str, str, int, int], list[TimedLink]] = defaultdict(list)
        """The instance's own `links`, by kind, kit, source and end."""
        for link in instance.links:
            to = tree.terminal_row(link.to) if link.kind == "direct" else tree.row_of[link.to]
            key = link.kind, link.kit, tree.row_of[link.source], to
            self.rows[key].append((self._ticks[link.delay], link.p))
        times = {row: tree.nodes[row].deadline_or(instance.deadline) for row in tree.terminals}
        last_ticks = {time: self._last_tick(time) for time in set(times.values())}
        self.deadlines = {row: last_ticks[time] for row, time in times.items()}
        """By terminal row: the last tick that is in time, if there is a deadline."""

    def paths(self, kit: str, row: int, child: int) -> list[TimedLink]:
        given = self.rows.get(("path", kit, row, child))
        return given or [self.usual(path, row, child) for path in self.kits[kit].paths]

    def lateral(self, kit: str, sibling: int, child: int) -> TimedLink | None:
        given, link = self.rows.get(("lateral", kit, sibling, child)), self.kits[kit].lateral
        return given[0] if given else self.usual(link, sibling, child) if link else None

    def direct(self, kit: str, row: int, terminal: int) -> TimedLink | None:
        given, link = self.rows.get(("direct", kit, row, terminal)), self.kits[kit].direct
        return given[0] if given else self.usual(link, row, terminal) if link else None

    def usual(self, link: Channel, source: int, to: int) -> TimedLink:
        """What the kit itself says for the pair."""
        if link.curve is None:
            return self._ticks[link.delay], link.p or 0.0
        chance = _read_off(self.curves[link.curve], distance(self._tree, source, to))
        return self._ticks[link.delay], chance

    def _last_tick(self, deadline: Decimal | None) -> int | None:
        if deadline is None:
            return None
        above, below = deadline.as_integer_ratio()
        return above * self._parts // (below * self._tick)


def _read_off(curve: Curve, km: Decimal) -> float:
    if km <= curve.points[0].km:
        return curve.points[0].p
    for start, end in pairwise(curve.points):
        if km <= end.km:
            # From the lower end, so that a probability near 0 keeps its digits.
            low, high = (start, end) if start.p < end.p else (end, start)
            return low.p + (high.p - low.p) * float((km - low.km) / (high.km - low.km))
    return 0.0
