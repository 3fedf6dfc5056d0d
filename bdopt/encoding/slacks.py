"""The slacks with which the signal can arrive at each node: only those that occur and matter."""

from bdopt.encoding.hops import ALWAYS, Hop, Step
from bdopt.encoding.shapes import Structure, Timing
from bdopt.model.errors import Unsupported
from bdopt.runtime.clock import Clock


def after_hop(slack: int, hop: Hop, timing: Timing) -> dict[int, float]:
    """The chance of each slack at a child, leaving out those too late to reach anyone."""
    chances: dict[int, float] = {}
    for delay, p in hop:
        left = slack if slack == ALWAYS else slack - delay
        if left >= timing.fastest:
            left = ALWAYS if left >= timing.slowest else left
            chances[left] = chances.get(left, 0.0) + p
    return chances


def direct_chance(slack: int, link: Step) -> float:
    delay, p = link
    return p if delay <= slack else 0.0


def on_time(slack: int, hop: Hop, direct: Step) -> float:
    """The chance that a terminal is reached from its parent."""
    relayed = sum(p for delay, p in hop if delay <= slack)
    return relayed + (1 - relayed) * direct_chance(slack, direct)


def possible_slacks(
    structure: Structure, clock: Clock, limit: int, by_copy: bool = True
) -> dict[int, list[list[int]]]:
    """By control row and class, the slacks in rising order.

    Raises `Unsupported` once the (class, slack, option) triples, of all copies or else of all
    rows, number over `limit`.
    """
    tree = structure.tree
    slacks = {0: [[deadline] for deadline in structure.deadlines]}
    size = len(structure.deadlines) * len(structure.shape(0).kits)
    for done, row in enumerate(tree.controls[1:], 2):
        branch, timing = structure.branch(row), structure.timings[structure.shape_of[row]]
        delays = {delay for hop in structure.hops.sets[branch.hops] for delay, _ in hop}
        any_hop = tuple((delay, 1.0) for delay in delays)
        slacks[row] = []
        for above in branch.classes:
            found: set[int] = set()
            for slack in slacks[tree.parent[row]][above]:
                clock.check()
                found.update(after_hop(slack, any_hop, timing))
            slacks[row].append(sorted(found))
            size += (
                (tree.copies[row] if by_copy else 1) * len(found) * len(structure.shape(row).kits)
            )
        if size > limit:
            raise Unsupported(
                f"the model would have about {size * len(tree.controls) / done:.1e} variables or"
                f" more, over the limit of {limit:,}; a coarser --time-step may shrink it"
            )
    return slacks
