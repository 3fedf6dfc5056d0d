"""Each terminal's probability of being reached in time, from the definition of the signal."""

import math
from collections import Counter, defaultdict
from decimal import Decimal, localcontext

from bdopt.evaluation.plan import KitsByRow
from bdopt.model.errors import InputError
from bdopt.model.fields import EXACT, ZERO
from bdopt.model.instance import Instance
from bdopt.model.parts import Channel

MOST_ARRIVAL_TIMES = 200_000

Arrivals = dict[Decimal, float]
"""The probability of first arriving at each time."""

Audience = tuple[Decimal | None, int]
"""A deadline, and a terminal's row if it has direct links of its own, else -1."""

Signal = dict[Audience, tuple[float, Arrivals]]
"""For each audience below a node: the chance that a direct link has already reached it, and the
arrivals at the node in the remaining cases."""


class SignalTracer:
    def __init__(self, instance: Instance) -> None:
        tree = self._tree = instance.tree
        self._kits = {kit.id: kit for kit in instance.kits}
        self._links: dict[tuple[str, str, int, int], list[Channel]] = defaultdict(list)
        self._irregular: set[tuple[str, int]] = set()
        for link in instance.links:
            source, to = tree.row_of[link.source], tree.row_of[link.to]
            self._links[link.kind, link.kit, source, to].append(link)
            if link.kind != "direct":
                self._irregular.add((link.kit, tree.parent[to]))
        singled_out = {to for kind, _, _, to in self._links if kind == "direct"}
        self._lateral_ends = {to for kind, _, _, to in self._links if kind == "lateral"}
        self._audiences: list[set[Audience]] = [set() for _ in tree.nodes]
        for row in tree.terminals:
            deadline = tree.nodes[row].deadline_or(instance.deadline)
            self._audiences[row].add((deadline, row if row in singled_out else -1))
        for row in range(len(tree.nodes) - 1, 0, -1):
            self._audiences[tree.parent[row]] |= self._audiences[row]
        self._family_size = {
            row: sum(tree.count[child] for child in tree.children[row]) for row in tree.controls
        }
        self._hops: dict[tuple[str, int, int], Arrivals] = {}

    def probabilities(self, plan: KitsByRow) -> dict[int, list[float]]:
        """For each terminal row, its probability under each copy of its parent."""
        tree = self._tree
        start: Signal = dict.fromkeys(self._audiences[0], (0.0, {ZERO: 1.0}))
        # Copies whose ancestors have the same kits get the same signal, so each is traced once.
        pending = {0: ([start], [0])}
        found = {}
        with localcontext(EXACT):
            for row in tree.controls:
                signals, signal_of_copy = pending.pop(row)
                cases: dict[tuple[int, str | None], int] = {}
                pairs = zip(signal_of_copy, plan[row], strict=True)
                case_of_copy = [cases.setdefault(pair, len(cases)) for pair in pairs]
                for child in tree.children[row]:
                    passed = [
                        self._pass_on(signals[index], kit, row, child) for index, kit in cases
                    ]
                    if tree.children[child]:
                        copies = range(tree.count[child])
                        pending[child] = (passed, [case for case in case_of_copy for _ in copies])
                    else:
                        chances = [_on_time(signal) for signal in passed]
                        found[child] = [chances[case] for case in case_of_copy]
        return found

    def _pass_on(self, signal: Signal, kit: str | None, row: int, child: int) -> Signal:
        if kit is None:
            return {audience: (signal[audience][0], {}) for audience in self._audiences[child]}
        hop = self._hop(kit, row, child)
        passed: Signal = {}
        for audience in self._audiences[child]:
            deadline, terminal = audience
            reached, arrivals = signal[audience]
            own = self._links.get(("direct", kit, row, terminal))
            direct = own[0] if own else self._kits[kit].direct
            later: Arrivals = {}
            for time, chance in arrivals.items():
                if direct and (deadline is None or time + direct.delay <= deadline):
                    reached += chance * direct.p
                    chance *= 1 - direct.p
                for delay, works in hop.items():
                    arrival = ZERO if deadline is None else time + delay
                    if deadline is None or arrival <= deadline:
                        later[arrival] = later.get(arrival, 0.0) + chance * works
                if len(later) > MOST_ARRIVAL_TIMES:
                    raise InputError(
                        f"node {self._tree.nodes[child].id!r}: the signal can arrive at over"
                        f" {MOST_ARRIVAL_TIMES:,} different times; give the delays fewer decimals"
                    )
            passed[audience] = (reached, later)
        return passed

    def _hop(self, kit: str, row: int, child: int) -> Arrivals:
        irregular = (kit, row) in self._irregular
        key = (kit, child if irregular else -1, self._family_size[row])
        if key not in self._hops:
            routes = [{path.delay: path.p} for path in self._paths(kit, row, child)]
            for (paths, lateral), siblings in self._relays(kit, row, child, irregular).items():
                own = _earliest([{path.delay: path.p} for path in paths])
                relayed = {time + lateral.delay: p * lateral.p for time, p in own.items()}
                routes.append(_earliest_of_copies(relayed, siblings))
            self._hops[key] = _earliest(routes)
        return self._hops[key]

    def _paths(self, kit: str, row: int, child: int) -> tuple[Channel, ...]:
        return tuple(self._links.get(("path", kit, row, child), self._kits[kit].paths))

    def _relays(
        self, kit: str, row: int, child: int, irregular: bool
    ) -> dict[tuple[tuple[Channel, ...], Channel], int]:
        """How many siblings offer each pair of own paths and a lateral link to the child."""
        usual = self._kits[kit].lateral
        if not irregular:
            return {(self._kits[kit].paths, usual): self._family_size[row] - 1} if usual else {}
        relays: Counter[tuple[tuple[Channel, ...], Channel]] = Counter()
        for sibling in self._tree.children[row] if usual or child in self._lateral_ends else ():
            own = self._links.get(("lateral", kit, sibling, child))
            if lateral := own[0] if own else usual:
                others = self._tree.count[sibling] - (sibling == child)
                relays[self._paths(kit, row, sibling), lateral] += others
        return relays


def _earliest(routes: list[Arrivals]) -> Arrivals:
    """The first arrival over independent routes."""
    first: Arrivals = {}
    for route in routes:
        race: Arrivals = {}
        first_pending = route_pending = 1.0
        for time in sorted(first.keys() | route.keys()):
            by_first, by_route = first.get(time, 0.0), route.get(time, 0.0)
            first_pending = max(0.0, first_pending - by_first)
            race[time] = by_first * route_pending + by_route * first_pending
            route_pending = max(0.0, route_pending - by_route)
        first = race
    return first


def _earliest_of_copies(route: Arrivals, copies: int) -> Arrivals:
    first: Arrivals = {}
    while copies:
        if copies % 2:
            first = _earliest([first, route])
        route = _earliest([route, route])
        copies //= 2
    return first


def _on_time(signal: Signal) -> float:
    ((reached, arrivals),) = signal.values()
    return min(1.0, reached + math.fsum(arrivals.values()))
