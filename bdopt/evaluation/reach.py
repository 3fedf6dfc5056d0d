"""Each terminal's probability of being reached in time, from the definition of the signal."""

from collections import Counter

from bdopt.evaluation.arrivals import (
    AT_THE_START,
    MOST_TIMES,
    NEVER,
    Arrivals,
    Chances,
    TooManyTimes,
)
from bdopt.evaluation.links import Links, TimedLink
from bdopt.evaluation.plan import KitsByRow
from bdopt.model.distances import terminals_in_range
from bdopt.model.errors import InputError
from bdopt.model.instance import Instance

Audience = tuple[int | None, int]
"""A deadline, and a terminal's row from its first direct link of its own on, else -1."""

Stragglers = tuple[tuple[float, Arrivals], ...]
"""Arrivals that were too late for a direct link but may yet be in time, each with a factor."""

State = tuple[float, float, Arrivals, Stragglers]
"""The chance that a direct link has reached an audience, and the arrivals in the remaining cases:
a factor on those that all audiences share, and its own stragglers, which soon pass the deadline."""

Signal = dict[Audience, State]


class SignalTracer:
    def __init__(self, instance: Instance) -> None:
        tree = self._tree = instance.tree
        links = self._links = Links(instance)
        self._irregular = {
            (kit, tree.parent[to]) for kind, kit, _, to in links.rows if kind != "direct"
        }
        self._by_distance = {kit.id for kit in instance.kits if kit.hops_by_distance}
        self._lateral_ends = {to for kind, _, _, to in links.rows if kind == "lateral"}
        self._usual_direct = {
            kit.id: links.usual(kit.direct, 0, 0)
            for kit in instance.kits
            if kit.direct and not kit.direct.curve
        }
        self._own_direct = self._pairs_with_own_direct_links()
        self._audiences, self._audiences_below = self._audiences_by_row()
        self._horizons = {
            row: max([deadline or 0 for deadline, _ in self._audiences[row]])
            for row in tree.controls
        }
        self._family_size = {
            row: sum([tree.count[child] for child in tree.linked_children(row)])
            for row in tree.controls
        }
        self._hops: dict[tuple[str, int, int], Chances] = {}
        self._own_hops: dict[tuple[str, int], tuple[TimedLink, ...]] = {}

    def probabilities(self, plan: KitsByRow) -> dict[int, list[float]]:
        """For each terminal row, its probability under each copy of its parent."""
        tree = self._tree
        start: Signal = dict.fromkeys(self._audiences[0], (0.0, 1.0, AT_THE_START, ()))
        # Copies whose ancestors have the same kits get the same signal, so each is traced once.
        pending = [(0, [start], [0])]
        found = {}
        while pending:
            row, signals, signal_of_copy = pending.pop()
            cases: dict[tuple[int, str | None], int] = {}
            pairs = zip(signal_of_copy, plan[row], strict=True)
            case_of_copy = [cases.setdefault(pair, len(cases)) for pair in pairs]
            sent = [(self._broadcast(signals[index], kit, row), kit) for index, kit in cases]
            for child in tree.children[row]:
                if tree.children[child]:
                    passed = [self._pass_on(signal, kit, row, child) for signal, kit in sent]
                    copies = range(tree.count[child])
                    pending.append((child, passed, [c for c in case_of_copy for _ in copies]))
                else:
                    chances = [self._reached(signal, kit, row, child) for signal, kit in sent]
                    found[child] = [chances[case] for case in case_of_copy]
        return found

    def _broadcast(self, signal: Signal, kit: str | None, row: int) -> Signal:
        """The signal for each audience of a row's children, once its direct links have had a go."""
        usual, own = self._usual_direct.get(kit or ""), self._own_direct.get((kit, row), ())
        if not usual and not own:
            return signal
        sent: Signal = {}
        for audience in self._audiences_below[row]:
            deadline, terminal = audience
            state = signal.get(audience) or signal[deadline, -1]
            link = self._links.direct(kit or "", row, terminal) if terminal in own else usual
            sent[audience] = _after_direct(state, link, deadline) if link else state
        return sent

    def _pass_on(self, signal: Signal, kit: str | None, row: int, child: int) -> Signal:
        hop = self._hop(kit, row, child)
        passed: Signal = {}
        later: dict[Arrivals, Arrivals] = {}
        for audience in self._audiences[child]:
            deadline = audience[0]
            reached, factor, arrivals, stragglers = signal.get(audience) or signal[deadline, -1]
            if deadline is None or not hop:
                # Time is of no account, so the factor alone can carry the hop.
                passed[audience] = reached, factor * sum(hop.values()), arrivals, ()
                continue
            try:
                if arrivals not in later:
                    later[arrivals] = arrivals.after(hop, self._horizons[child])
                if stragglers:
                    moved = [(share, own.after(hop, deadline)) for share, own in stragglers]
                    stragglers = tuple([pair for pair in moved if pair[1] is not NEVER])
            except TooManyTimes:
                raise InputError(
                    f"node {self._tree.nodes[child].id!r}: the signal can arrive at over"
                    f" {MOST_TIMES:,} different times; give the delays fewer decimals"
                ) from None
            passed[audience] = reached, factor, later[arrivals], stragglers
        return passed

    def _reached(self, signal: Signal, kit: str | None, row: int, terminal: int) -> float:
        (audience,) = self._audiences[terminal]
        deadline = audience[0]
        reached, factor, arrivals, stragglers = signal.get(audience) or signal[deadline, -1]
        # Those at the node itself have the signal when it does, whatever its kit.
        is_resident = self._tree.residents.get(row) == terminal
        for delay, works in ({0: 1.0} if is_resident else self._hop(kit, row, terminal)).items():
            if deadline is None:
                reached += factor * works
                continue
            for share, own in ((factor, arrivals), *stragglers):
                reached += share * works * own.until(deadline - delay)
        return min(1.0, reached)

    def _hop(self, kit: str | None, row: int, child: int) -> Chances:
        if kit is None:
            return {}
        irregular = kit in self._by_distance or (kit, row) in self._irregular
        key = (kit, child if irregular else -1, self._family_size[row])
        if key not in self._hops:
            routes = [dict(self._by_own_paths(kit, row, child))]
            for (own, (delay, p)), siblings in self._relays(kit, row, child, irregular).items():
                relayed = {time + delay: works * p for time, works in own}
                routes.append(_earliest_of_copies(relayed, siblings))
            self._hops[key] = {delay: p for delay, p in _earliest(routes).items() if p}
        return self._hops[key]

    def _relays(
        self, kit: str, row: int, child: int, irregular: bool
    ) -> dict[tuple[tuple[TimedLink, ...], TimedLink], int]:
        """How many siblings offer each pair of an own hop and a lateral link to the child."""
        tree, links = self._tree, self._links
        relays: Counter[tuple[tuple[TimedLink, ...], TimedLink]] = Counter()
        if links.kits[kit].lateral or child in self._lateral_ends:
            # In a regular family the child stands for all its siblings.
            for sibling in tree.linked_children(row) if irregular else [child]:
                count = tree.count[sibling] if irregular else self._family_size[row]
                if (lateral := links.lateral(kit, sibling, child)) and lateral[1]:
                    own = self._by_own_paths(kit, row, sibling)
                    relays[own, lateral] += count - (sibling == child)
        return relays

    def _by_own_paths(self, kit: str, row: int, child: int) -> tuple[TimedLink, ...]:
        """The chance of each delay with which a child's own paths first bring the signal."""
        if (kit, child) not in self._own_hops:
            paths = [{delay: p} for delay, p in self._links.paths(kit, row, child)]
            self._own_hops[kit, child] = tuple(_earliest(paths).items())
        return self._own_hops[kit, child]

    def _pairs_with_own_direct_links(self) -> dict[tuple[str | None, int], set[int]]:
        """By kit and control row: the terminals that a row of `links` or a curve connects to it."""
        tree, links = self._tree, self._links
        pairs: dict[tuple[str | None, int], set[int]] = {}
        for kind, name, source, to in links.rows:
            if kind == "direct":
                pairs.setdefault((name, source), set()).add(to)
        for name, kit in links.kits.items():
            if kit.direct and kit.direct.curve:
                nodes = {row: tree.nodes[row] for row in tree.controls}
                sources = {r for r, node in nodes.items() if name in (*node.kits, node.installed)}
                most_km = links.curves[kit.direct.curve].points[-1].km
                for source, to, _ in terminals_in_range(tree, sources, most_km):
                    pairs.setdefault((name, source), set()).add(to)
        return pairs

    def _audiences_by_row(self) -> tuple[dict[int, set[Audience]], dict[int, set[Audience]]]:
        """Those that are told apart on the way to each row, and on the ways on from it."""
        tree, deadlines = self._tree, self._links.deadlines
        highest_source: dict[int, int] = {}
        for (_, source), terminals in self._own_direct.items():
            for terminal in terminals:
                highest_source[terminal] = min(source, highest_source.get(terminal, source))
        to = {row: {(deadlines[row], row if row in highest_source else -1)} for row in deadlines}
        below: dict[int, set[Audience]] = {}
        for row in reversed(tree.controls):
            below[row] = set().union(*[to[child] for child in tree.children[row]])
            to[row] = {
                (deadline, -1 if highest_source.get(terminal) == row else terminal)
                for deadline, terminal in below[row]
            }
        return to, below


def _after_direct(state: State, link: TimedLink, deadline: int | None) -> State:
    (reached, factor, arrivals, stragglers), (delay, p) = state, link
    if deadline is None:
        return reached + factor * p, factor * (1 - p), arrivals, ()
    last, left = deadline - delay, []
    for share, own in stragglers:
        in_time = own.until(last)
        reached += share * in_time * p
        left.append((share, own.thinned(last, 1 - p) if in_time else own))
    if in_time := factor * arrivals.until(last):
        # The new factor takes `p` off every arrival, so the late ones are given theirs back.
        if arrivals.latest > last and (late := arrivals.between(last, deadline)) is not NEVER:
            left.append((factor * p, late))
        reached, factor = reached + in_time * p, factor * (1 - p)
    return reached, factor, arrivals, tuple(left)


def _earliest(routes: list[Chances]) -> Chances:
    """The first arrival over independent routes."""
    first = routes[0] if routes else {}
    for route in routes[1:]:
        race: Chances = {}
        first_pending = route_pending = 1.0
        for time in sorted(first.keys() | route.keys()):
            by_first, by_route = first.get(time, 0.0), route.get(time, 0.0)
            first_pending = max(0.0, first_pending - by_first)
            race[time] = by_first * route_pending + by_route * first_pending
            route_pending = max(0.0, route_pending - by_route)
        first = race
    return first


def _earliest_of_copies(route: Chances, copies: int) -> Chances:
    if copies <= 1:
        return route if copies else {}
    half = _earliest_of_copies(route, copies // 2)
    return _earliest([half, half, route] if copies % 2 else [half, half])
