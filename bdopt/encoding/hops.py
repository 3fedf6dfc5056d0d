"""How long the signal takes from a control node to a child, in steps of the time grid."""

import math
from collections import Counter, defaultdict
from decimal import Decimal, localcontext

from bdopt.encoding.grid import Grid
from bdopt.model.fields import EXACT, ZERO
from bdopt.model.instance import Instance
from bdopt.model.parts import Channel

MOST_STEPS = 2**60

ALWAYS = 2**62
"""The slack of a terminal that cannot be reached too late. Delays do not use it up."""

Step = tuple[int, float]
"""A delay and a probability."""

Hop = tuple[Step, ...]
"""The probability that each delay is the first arrival, by rising delay."""

NO_LINK: Step = (0, 0.0)


class Hops:
    """Hops are kept in sets, one hop for each kit on a node's menu, and go by the set's number."""

    def __init__(self, instance: Instance, kit_index: dict[str | None, int]) -> None:
        tree = self._tree = instance.tree
        kits = instance.kits
        channels = [link for kit in kits for link in (*kit.paths, kit.lateral, kit.direct) if link]
        delays = {link.delay for link in (*channels, *instance.links)}
        deadlines = {tree.nodes[row].deadline_or(instance.deadline) for row in tree.terminals}
        with localcontext(EXACT):
            longest_route = 2 * len(tree.controls) * max(delays, default=ZERO)
        binding = [time for time in deadlines if time is not None and time < longest_route]
        horizon = max(binding, default=ZERO)
        self.grid = Grid(delays, horizon, MOST_STEPS)
        # Any delay beyond every deadline is as late as any other, so all are cut to one.
        late = self.grid.floor(horizon) + 1
        self._delay = {delay: min(self.grid.floor(delay), late) for delay in delays}
        self._deadline: dict[Decimal | None, int] = {
            time: self.grid.floor(time) for time in binding
        }
        self._default_deadline = instance.deadline
        self._paths = [tuple(map(self._step, kit.paths)) for kit in kits] + [()]
        self._lateral = [self._step(kit.lateral) for kit in kits] + [NO_LINK]
        self.direct = [self._step(kit.direct) for kit in kits] + [NO_LINK]
        self._own_paths: dict[tuple[int, int], tuple[Step, ...]] = defaultdict(tuple)
        self._own_lateral: dict[tuple[int, int], dict[int, Step]] = defaultdict(dict)
        self.own_direct: dict[int, list[tuple[int, int, Step]]] = defaultdict(list)
        """For a terminal's row: the control row, kit and link of each exception."""
        self._irregular: set[int] = set()
        for link in instance.links:
            kit, source, to = kit_index[link.kit], tree.row_of[link.source], tree.row_of[link.to]
            if link.kind == "direct":
                self.own_direct[to].append((source, kit, self._step(link)))
                continue
            self._irregular.add(tree.parent[to])
            if link.kind == "path":
                self._own_paths[kit, to] += (self._step(link),)
            else:
                self._own_lateral[kit, to][source] = self._step(link)
        self.sets: list[tuple[Hop, ...]] = []
        self._set_number: dict[tuple[Hop, ...], int] = {}
        self._regular: dict[tuple[tuple[int, ...], int], int] = {}

    def deadline(self, row: int) -> int:
        """A terminal's deadline in steps, or `ALWAYS` if no route could miss it."""
        return self._deadline.get(self._tree.nodes[row].deadline_or(self._default_deadline), ALWAYS)

    def to_children(self, row: int, kits: tuple[int, ...]) -> list[int]:
        """The set of hops from a control row to each of its child rows."""
        children, count = self._tree.children[row], self._tree.count
        if row in self._irregular:
            by_kit = [self._irregular_hops(row, kit) for kit in kits]
            return [self._number(tuple(h[i] for h in by_kit)) for i in range(len(children))]
        siblings = sum(count[children.start : children.stop]) - 1
        if (kits, siblings) not in self._regular:
            self._regular[kits, siblings] = self._number(
                tuple(
                    first_arrival(
                        self._paths[kit], {(self._paths[kit], self._lateral[kit]): siblings}
                    )
                    for kit in kits
                )
            )
        return [self._regular[kits, siblings]] * len(children)

    def _irregular_hops(self, row: int, kit: int) -> list[Hop]:
        children, count = self._tree.children[row], self._tree.count
        paths = {child: self._own_paths.get((kit, child), self._paths[kit]) for child in children}
        usual = self._lateral[kit]
        family: Counter[tuple[tuple[Step, ...], Step]] = Counter()
        for child in children if usual[1] else ():
            family[paths[child], usual] += count[child]
        hops = []
        for child in children:
            relays = family.copy()
            relays[paths[child], usual] -= 1
            for source, link in self._own_lateral.get((kit, child), {}).items():
                others = count[source] - (source == child)
                relays[paths[source], usual] -= others
                relays[paths[source], link] += others
            hops.append(first_arrival(paths[child], relays))
        return hops

    def _number(self, hops: tuple[Hop, ...]) -> int:
        if (number := self._set_number.setdefault(hops, len(self.sets))) == len(self.sets):
            self.sets.append(hops)
        return number

    def _step(self, link: Channel | None) -> Step:
        return (self._delay[link.delay], link.p) if link and link.p else NO_LINK


def first_arrival(paths: tuple[Step, ...], relays: dict[tuple[tuple[Step, ...], Step], int]) -> Hop:
    """The hop over a child's own paths, and over so many siblings' paths and lateral links."""
    if len(paths) <= 1 and not any(p for _, (_, p) in relays):
        return paths if paths and paths[0][1] else ()
    # Independent routes add their hazards: the logarithm of the chance to stay silent.
    silence: dict[int, float] = defaultdict(float)
    for delay, p in paths:
        silence[delay] += _log_miss(p)
    for (sibling_paths, (lateral_delay, lateral_p)), siblings in relays.items():
        if siblings > 0 and lateral_p:
            sibling_silent = before = 0.0
            for delay, p in sorted(sibling_paths):
                sibling_silent += _log_miss(p)
                now = _log_miss(-math.expm1(sibling_silent) * lateral_p)
                if now < before:
                    silence[delay + lateral_delay] += siblings * (now - before)
                before = now
    hop, silent = [], 0.0
    for delay in sorted(silence):
        if chance := math.exp(silent) * -math.expm1(silence[delay]):
            hop.append((delay, chance))
        silent += silence[delay]
    return tuple(hop)


def _log_miss(p: float) -> float:
    return math.log1p(-p) if p < 1 else -math.inf
