"""How long the signal takes from a control node to a child, in steps of the time grid."""

import math
from bisect import bisect_left
from collections import defaultdict
from decimal import Decimal, localcontext

from bdopt.encoding.grid import Grid
from bdopt.model.distances import distance, terminals_in_range
from bdopt.model.fields import EXACT, ZERO
from bdopt.model.instance import Instance
from bdopt.model.parts import Channel, Curve, Link

MOST_STEPS = 2**60
"""A deadline and a few delays of so many steps still add up within 64 bits."""

ALWAYS = 2**62
"""The slack of a terminal that cannot be reached too late. Delays do not use it up."""

Step = tuple[int, float]
"""A delay and a probability."""

Hop = tuple[Step, ...]
"""The probability that each delay is the first arrival, by rising delay."""

NO_LINK: Step = (0, 0.0)

AT_ONCE: Hop = ((0, 1.0),)
"""The hop from a control node to its own residents, under any kit or none."""


class Hops:
    """Hops are kept in sets, one hop for each kit on a node's menu, and go by the set's number."""

    def __init__(self, instance: Instance, kit_index: dict[str | None, int]) -> None:
        tree = self._tree = instance.tree
        kits = instance.kits
        delays = {link.delay for kit in kits for link in kit.channels}
        delays |= {link.delay for link in instance.links}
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
        self._curves = {curve.id: curve for curve in instance.curves}
        self.read_off: set[float] = set()
        """Each probability that a curve has given so far."""
        self._by_distance = {index: kit for index, kit in enumerate(kits) if kit.hops_by_distance}
        self._paths = [tuple(map(self._step, kit.paths)) for kit in kits] + [()]
        self._lateral = [self._step(kit.lateral) for kit in kits] + [NO_LINK]
        self.direct = [self._step(kit.direct) for kit in kits] + [NO_LINK]
        """By kit. One that goes by a curve has none here, and exceptions wherever it is heard."""
        self._own_paths: dict[tuple[int, int], tuple[Step, ...]] = defaultdict(tuple)
        self._own_lateral: dict[tuple[int, int], dict[int, Step]] = defaultdict(dict)
        self.own_direct: dict[int, list[tuple[int, int, Step]]] = defaultdict(list)
        """For a terminal's row: the control row, kit and link of each exception."""
        self._irregular: set[int] = set()
        for link in instance.links:
            kit, source, to = kit_index[link.kit], tree.row_of[link.source], tree.row_of[link.to]
            if link.kind == "direct":
                self.own_direct[tree.terminal_row(link.to)].append((source, kit, self._step(link)))
                continue
            self._irregular.add(tree.parent[to])
            if link.kind == "path":
                self._own_paths[kit, to] += (self._step(link),)
            else:
                self._own_lateral[kit, to][source] = self._step(link)
        for index, kit_of_curve in enumerate(kits):
            if kit_of_curve.direct and kit_of_curve.direct.curve:
                self._add_direct_curve(index, kit_of_curve.id, kit_of_curve.direct)
        self.sets: list[tuple[Hop, ...]] = []
        self._set_number: dict[tuple[Hop, ...], int] = {}
        self._regular: dict[tuple[tuple[int, ...], int], int] = {}

    def deadline(self, row: int) -> int:
        """A terminal's deadline in steps, or `ALWAYS` if no route could miss it."""
        return self._deadline.get(self._tree.nodes[row].deadline_or(self._default_deadline), ALWAYS)

    def to_children(self, row: int, kits: tuple[int, ...]) -> list[int]:
        """The set of hops from a control row to each of its child rows."""
        linked = self._to_linked_children(row, kits)
        if row in self._tree.residents:
            return [*linked, self._number((AT_ONCE,) * len(kits))]
        return linked

    def _to_linked_children(self, row: int, kits: tuple[int, ...]) -> list[int]:
        children, count = self._tree.linked_children(row), self._tree.count
        if row in self._irregular or not self._by_distance.keys().isdisjoint(kits):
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
        children, count = self._tree.linked_children(row), self._tree.count
        paths = {child: self._paths_to(child, kit) for child in children}
        usual = self._lateral[kit]
        family: dict[tuple[tuple[Step, ...], Step], int] = defaultdict(int)
        for child in children if usual[1] else ():
            family[paths[child], usual] += count[child]
        hops = []
        for child in children:
            relays = family.copy()
            relays[paths[child], usual] -= 1
            for source, link in self._lateral_exceptions(child, kit).items():
                others = count[source] - (source == child)
                relays[paths[source], usual] -= others
                relays[paths[source], link] += others
            hops.append(first_arrival(paths[child], relays))
        return hops

    def _paths_to(self, child: int, kit: int) -> tuple[Step, ...]:
        if (kit, child) in self._own_paths or kit not in self._by_distance:
            return self._own_paths.get((kit, child), self._paths[kit])
        parent = self._tree.parent[child]
        return tuple(self._between(parent, child, path) for path in self._by_distance[kit].paths)

    def _lateral_exceptions(self, child: int, kit: int) -> dict[int, Step]:
        """By the sibling that it comes from, each link that is not the kit's constant one."""
        tree, own = self._tree, self._own_lateral.get((kit, child), {})
        lateral = self._by_distance[kit].lateral if kit in self._by_distance else None
        if not (lateral and lateral.curve):
            return own
        return {
            sibling: own.get(sibling) or self._between(sibling, child, lateral)
            for sibling in tree.linked_children(tree.parent[child])
        }

    def _add_direct_curve(self, kit: int, kit_id: str, link: Channel) -> None:
        tree, curve = self._tree, self._curves[link.curve or ""]
        sources = {row for row in tree.controls if kit_id in tree.nodes[row].kits}
        given = {(own[:2], to) for to, links in self.own_direct.items() for own in links}
        for source, to, km in terminals_in_range(tree, sources, curve.points[-1].km):
            if ((source, kit), to) not in given and (step := self._over(km, link))[1]:
                self.own_direct[to].append((source, kit, step))

    def _between(self, source: int, to: int, link: Channel) -> Step:
        if link.curve is None:
            return self._step(link)
        return self._over(distance(self._tree, source, to), link)

    def _over(self, km: Decimal, link: Channel) -> Step:
        p = _along(self._curves[link.curve or ""], km)
        self.read_off.add(p)
        return (self._delay[link.delay], p) if p else NO_LINK

    def _number(self, hops: tuple[Hop, ...]) -> int:
        if (number := self._set_number.setdefault(hops, len(self.sets))) == len(self.sets):
            self.sets.append(hops)
        return number

    def _step(self, link: Channel | Link | None) -> Step:
        return (self._delay[link.delay], link.p) if link and link.p else NO_LINK


def link_chances(instance: Instance) -> set[float]:
    """Each probability that a link is given, or gets from a curve."""
    links = [link for kit in instance.kits for link in kit.channels]
    chances = {link.p for link in links if link.p is not None} | {link.p for link in instance.links}
    if not instance.curves:
        return chances
    return chances | hops_of_menus(instance)[0].read_off


def hops_of_menus(
    instance: Instance,
) -> tuple[Hops, dict[int, tuple[int, ...]], dict[int, tuple[Hop, ...]]]:
    """Also each control row's kits, and to each row but the root a hop for each of its parent's."""
    tree = instance.tree
    kit_index: dict[str | None, int] = {kit.id: index for index, kit in enumerate(instance.kits)}
    hops = Hops(instance, kit_index)
    menus = {row: tuple(kit_index[kit] for kit in tree.nodes[row].kits) for row in tree.controls}
    hops_to = {
        child: hops.sets[number]
        for row, kits in menus.items()
        for child, number in zip(tree.children[row], hops.to_children(row, kits), strict=True)
    }
    return hops, menus, hops_to


def _along(curve: Curve, km: Decimal) -> float:
    after = bisect_left(curve.points, km, key=lambda point: point.km)
    if after == len(curve.points):
        return 0.0
    near, far = curve.points[max(after - 1, 0)], curve.points[after]
    if near.p == far.p or km == far.km:
        return far.p
    span = float(far.km - near.km)
    # Neither term is negative, so a probability near 0 keeps its digits.
    return min(1.0, (near.p * float(far.km - km) + far.p * float(km - near.km)) / span)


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
