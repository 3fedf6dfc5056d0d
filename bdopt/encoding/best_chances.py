"""The greatest probability with which any plan reaches a terminal."""

from collections import defaultdict
from functools import cache

from bdopt.encoding.hops import Hop, Step, hops_of_menus
from bdopt.model.constraints import MinProbability
from bdopt.model.instance import Instance
from bdopt.model.question import least_accepted
from bdopt.runtime.clock import Clock

Stage = tuple[tuple[Hop, Step], ...]
"""For each kit of a node on the way: its hop to the next node, and its link to the terminal."""

_ROUNDING = 1 + 1e-12
"""A hope that beats the best chance by less is the same chance, added up in another order."""


def minima(instance: Instance) -> dict[int, float]:
    """By a terminal's row: the least probability that the rules accept, if that is above 0."""
    tree, found = instance.tree, dict[int, float]()
    for rule in instance.constraints:
        if isinstance(rule, MinProbability) and (least := least_accepted(rule.min)) > 0:
            for row in tree.terminal_rows(rule.nodes):
                found[row] = max(found.get(row, 0.0), least)
    return found


def short_of_their_minimum(instance: Instance, clock: Clock) -> dict[str, float]:
    """By id, the best that each such terminal can get, whatever the cost and the other rules."""
    if not (wanted := minima(instance)):
        return {}
    tree = instance.tree
    hops, menus, hops_to = hops_of_menus(instance)
    best_chance, short = cache(_best_chance), {}
    for terminal, least in wanted.items():
        own = {(source, kit): link for source, kit, link in hops.own_direct.get(terminal, ())}
        stages, row = list[Stage](), terminal
        while row:
            child, row = row, tree.parent[row]
            links = (own.get((row, kit), hops.direct[kit]) for kit in menus[row])
            stages.append(tuple(zip(hops_to[child], links, strict=True)))
        chance = best_chance(tuple(stages[::-1]), hops.deadline(terminal), least, clock)
        if chance < least:
            short[tree.nodes[terminal].id] = chance
    return short


def _best_chance(stages: tuple[Stage, ...], deadline: int, enough: float, clock: Clock) -> float:
    """Depth first over the kits on the way, bounded by letting them depend on the arrival time."""
    hopes = _hopes(stages, deadline, clock)
    best, waiting = 0.0, [(1.0, 0, 0.0, {0: 1.0})]
    while waiting and best < enough:
        clock.check()
        hope, depth, reached, arrivals = waiting.pop()
        if depth == len(stages):
            best = max(best, hope)
        elif hope > best * _ROUNDING:  # No choice of the kits further down beats the hope.
            options = []
            for hop, (delay, p) in stages[depth]:
                gained, onward = reached, defaultdict[int, float](float)
                for time, mass in arrivals.items():
                    direct = mass * p * (time + delay <= deadline)
                    gained += direct
                    for step, chance in hop:
                        if time + step <= deadline:
                            onward[time + step] += (mass - direct) * chance
                rest = sum(mass * hopes[depth + 1][time] for time, mass in onward.items())
                options.append((gained + rest, depth + 1, gained, onward))
            waiting += sorted(options, key=lambda option: option[0])
    return best


def _hopes(stages: tuple[Stage, ...], deadline: int, clock: Clock) -> list[dict[int, float]]:
    times = [{0}]
    for stage in stages:
        clock.check()
        steps = {step for hop, _ in stage for step, _ in hop}
        times.append({t + step for t in times[-1] for step in steps if t + step <= deadline})
    hopes = [dict.fromkeys(times.pop(), 1.0)]
    for stage in reversed(stages):
        clock.check()
        below, own = hopes[-1], dict.fromkeys(times.pop(), 0.0)
        for time in own:
            for hop, (delay, p) in stage:
                relayed = sum(chance * below.get(time + step, 0.0) for step, chance in hop)
                own[time] = max(own[time], relayed + (1 - relayed) * p * (time + delay <= deadline))
        hopes.append(own)
    return hopes[::-1]
