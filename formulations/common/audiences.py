"""Which arrival times, and which terminals, a model must tell apart at each node."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field

from bdopt.encoding.network import Kit, Network, Receiver, Relay
from formulations.common.linear import check_size

_Links = tuple[tuple[Kit, float, int], ...]
"""Each direct link's kit and probability, and at how many of the first times it is on time."""

Moves = dict[tuple[float, Kit], dict[float, float]]
"""By time and kit at a node: the probability of each time at one child."""


@dataclass(eq=False)
class Audience:
    """Terminals below a node to which the direct links from above that node are all the same."""

    node: Relay
    terminals: list[Receiver]
    times: list[float]
    """At which the signal may come. Each stands for all that are as good, and is their latest."""
    parts: list["Part"] = field(default_factory=list)


@dataclass(eq=False)
class Part:
    """Those of an audience to which its node's own direct links are the same too."""

    direct: dict[tuple[float, Kit], float]
    """By time and kit: the probability that a direct link reaches them, where it can."""
    own: list[Receiver] = field(default_factory=list)
    """The terminals directly under the node."""
    onward: list[tuple[Audience, Moves]] = field(default_factory=list)
    """The others, as an audience at each child."""


def audiences(network: Network) -> list[Audience]:
    """Parents first. Without direct links each node has one, whatever the deadlines."""
    latest = _latest_times(network)
    root, size = network.nodes[0], 0
    found = [Audience(root, network.terminals, [0])]
    for audience in found:
        network.clock.check()
        node, times = audience.node, audience.times
        check_size(size := size + len(times) * len(node.choice))
        for links, terminals in _by_direct_links(audience).items():
            part = Part({(time, kit): p for kit, p, count in links for time in times[:count]})
            audience.parts.append(part)
            below: dict[Relay, list[Receiver]] = defaultdict(list)
            for terminal in terminals:
                if terminal.path[-1] is node:
                    part.own.append(terminal)
                else:
                    below[terminal.path[len(node.path) + 1]].append(terminal)
            for child, group in below.items():
                moves = _moves(child, times, latest[child])
                arrivals = sorted({time for move in moves.values() for time in move})
                found.append(Audience(child, group, arrivals))
                part.onward.append((found[-1], moves))
    return found


def relayed_in_time(terminal: Receiver, time: float, kit: Kit) -> float:
    """The probability that the hop from its parent, which has the signal at `time`, is in time."""
    return sum(p for delay, p in terminal.hop[kit] if time + delay <= terminal.deadline)


def _by_direct_links(
    audience: Audience,
) -> dict[_Links, list[Receiver]]:
    groups = defaultdict(list)
    for terminal in audience.terminals:
        links = tuple(
            (kit, p, count)
            for kit, (delay, p) in terminal.direct.get(audience.node, {}).items()
            if (count := bisect_right(audience.times, terminal.deadline - delay))
        )
        groups[links].append(terminal)
    return groups


def _moves(child: Relay, times: list[float], latest: list[float]) -> Moves:
    moves: Moves = {}
    for time in times:
        for kit, hop in child.hop.items():
            for delay, p in hop:
                if (place := bisect_left(latest, time + delay)) < len(latest):
                    move = moves.setdefault((time, kit), {})
                    move[latest[place]] = move.get(latest[place], 0.0) + p
    return moves


def _latest_times(network: Network) -> dict[Relay, list[float]]:
    """By node, rising: the times after which some route from there misses some deadline."""
    latest: dict[Relay, set[float]] = {node: set() for node in network.nodes}
    for terminal in network.terminals:
        for node, links in terminal.direct.items():
            latest[node].update(terminal.deadline - delay for delay, _ in links.values())
    size = 0
    for node in reversed(network.nodes):
        network.clock.check()
        ends = [(own.hop, {own.deadline}) for own in node.terminals]
        for hops, times in [*ends, *((child.hop, latest[child]) for child in node.children)]:
            for delay in {delay for hop in hops.values() for delay, _ in hop}:
                latest[node].update(time - delay for time in times if time >= delay)
        check_size(size := size + len(latest[node]))
    return {node: sorted(times) for node, times in latest.items()}
