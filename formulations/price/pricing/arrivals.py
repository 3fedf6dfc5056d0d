"""The ways in which the signal can arrive at each control row, and what each leads to.

An *arrival* is a time, with the classes of terminals that no direct link has reached yet. A context
is a probability for each arrival, and everything below a node is linear in it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bdopt.encoding.hops import ALWAYS, Hop
from bdopt.encoding.shapes import Shape, Structure
from bdopt.jit.arrays import Flags, Floats, Ints, floats, ints
from bdopt.runtime.clock import Clock

DONE = -1
"""The time of an arrival that stands for a class which a direct link has reached."""

_MOST_ENTRIES = 2_000_000
"""Python takes a second or two for so many, and the deep search is then the quicker."""

_MOST_LAYERS = 3
"""Each multiplies the arrivals of every level below."""

Arrival = tuple[int, tuple[int, ...]]


class TooManyArrivals(Exception):
    pass


class Moves(NamedTuple):
    """From a parent's arrival and option, numbered together, to its children's arrivals."""

    source: Ints
    target: Ints
    chance: Floats


@dataclass
class Arrivals:
    times: Ints
    classes: Flags
    deadlines: list[int]
    moves: Moves
    """How they come about. Siblings with the same hops share this."""
    gain: Floats = field(init=False)
    """By arrival and option: the reach that is credited here."""
    potential: Floats = field(init=False)
    """By arrival: the most reach that can come of it."""
    demands: list[tuple[float, Floats]] = field(default_factory=list)
    """A terminal's least probability, with the most that it can get by arrival and option."""


def trace(structure: Structure, track: bool, clock: Clock) -> dict[int, Arrivals]:
    """`track` credits all reach at the terminal's parent, also that of a direct link from above."""
    tree, deadlines = structure.tree, structure.deadlines
    start = Moves(ints(()), ints(()), floats(()))
    every = np.ones((1, len(deadlines)), bool)
    found = {0: Arrivals(ints([0]), every, deadlines, start)}
    entries = 0
    for row in tree.controls:
        clock.check()
        own, shape = found[row], structure.shape(row)
        entries += len(own.times) * len(shape.kits)
        if entries > _MOST_ENTRIES:
            raise TooManyArrivals
        _credit(own, shape, structure, track)
        leaving = list(_leaving(own, structure, row, track)) if shape.branches else []
        by_hops: dict[int, tuple[Ints, Flags, Moves]] = {}
        for child in tree.children[row]:
            if tree.children[child]:
                branch = structure.branch(child)
                if branch.hops not in by_hops:
                    clock.check()
                    hops = structure.hops.sets[branch.hops]
                    by_hops[branch.hops] = _arriving(leaving, hops, own.deadlines)
                    entries += len(by_hops[branch.hops][2].source)
                times, classes, moves = by_hops[branch.hops]
                below = [own.deadlines[above] for above in branch.classes]
                found[child] = Arrivals(times, classes[:, branch.classes], below, moves)
    for row in reversed(tree.controls):
        clock.check()
        own = found[row]
        most = own.gain.copy()
        for child in filter(found.__contains__, tree.children[row]):
            moves = found[child].moves
            most += tree.count[child] * _expected(own, moves, found[child].potential)
            own.demands += [
                (least, _expected(own, moves, chances.max(axis=1)))
                for least, chances in found[child].demands
            ]
        own.potential = most.max(axis=1)
    return found


def _expected(parent: Arrivals, moves: Moves, values: Floats) -> Floats:
    sums = np.bincount(moves.source, moves.chance * values[moves.target], parent.gain.size)
    return sums.reshape(parent.gain.shape).astype(float, copy=False)


def _credit(own: Arrivals, shape: Shape, structure: Structure, track: bool) -> None:
    own.gain = np.zeros((len(own.times), len(shape.kits)))
    times, is_done = own.times[:, None], own.times == DONE

    def by_direct(kind: int) -> Floats:
        delays, chances = zip(*shape.direct[kind], strict=True)
        return (times <= own.deadlines[kind] - ints(delays)) * floats(chances)

    has_direct = [any(p for _, p in links) for links in shape.direct]
    for leaf in shape.leaves:
        kind, hops = leaf.terminal_class, structure.hops.sets[leaf.hops]
        steps = [(delay, option, p) for option, hop in enumerate(hops) for delay, p in hop]
        by_step = np.zeros((len(steps), len(hops)))
        for place, (_, option, p) in enumerate(steps):
            by_step[place, option] = p
        chances = (times <= ints(own.deadlines[kind] - step[0] for step in steps)) @ by_step
        if has_direct[kind]:
            chances += (1 - chances) * by_direct(kind)
        chances[is_done] = 1.0
        chances *= own.classes[:, kind, None]
        own.gain += leaf.weight * chances
        if leaf.minimum:
            own.demands.append((leaf.minimum, chances))
    if shape.branches and not track and any(has_direct):
        weights = np.zeros(len(shape.direct))
        for branch in shape.branches:
            below = branch.copies * floats(structure.weights[branch.shape])
            np.add.at(weights, ints(branch.classes), below)
        for kind in np.flatnonzero(has_direct).tolist():
            own.gain += weights[kind] * own.classes[:, kind, None] * by_direct(kind)


def _leaving(
    own: Arrivals, structure: Structure, row: int, track: bool
) -> Iterator[tuple[int, int, Arrival, float]]:
    """What is left after the direct links: a source, its option, an arrival and its probability."""
    shape, timing = structure.shape(row), structure.timings[structure.shape_of[row]]
    options, deadlines = range(len(shape.kits)), own.deadlines
    has_direct = [any(links[option][1] for links in shape.direct) for option in options]
    for number, (time, flags) in enumerate(zip(own.times.tolist(), own.classes, strict=True)):
        classes = tuple(np.flatnonzero(flags).tolist())
        if time != DONE:
            classes = tuple(c for c in classes if deadlines[c] - time >= timing.fastest)
            earliest = min((deadlines[c] for c in classes), default=ALWAYS)
            # Any time that is early enough for every route is as good as the last such time.
            time = 0 if earliest == ALWAYS else max(time, earliest - timing.slowest)
        for option in options if classes else ():
            source = number * len(options) + option
            if time == DONE or not has_direct[option]:
                yield source, option, (time, classes), 1.0
                continue
            links = {c: shape.direct[c][option] for c in classes}
            missed = {c: 1 - p * (time + delay <= deadlines[c]) for c, (delay, p) in links.items()}
            for left, chance in _layers(missed):
                yield source, option, (time, left), chance
            for c in classes if track else ():
                if missed[c] < 1:
                    yield source, option, (DONE, (c,)), links[c][1]


def _layers(missed: dict[int, float]) -> Iterator[tuple[tuple[int, ...], float]]:
    """Sets of classes whose probabilities add up to each class's own.

    Nested sets are few where classes are alike, but many of them would multiply.
    """
    levels = sorted(set(missed.values()) - {0.0})
    if len(levels) > _MOST_LAYERS:
        yield from (((c,), chance) for c, chance in missed.items() if chance)
        return
    for lower, level in zip([0.0, *levels], levels, strict=False):
        yield tuple(c for c, chance in missed.items() if chance >= level), level - lower


def _arriving(
    leaving: list[tuple[int, int, Arrival, float]], hops: tuple[Hop, ...], deadlines: list[int]
) -> tuple[Ints, Flags, Moves]:
    numbers: dict[Arrival, int] = {}
    sources, targets, chances = [], [], []
    latest = max(deadlines)
    for source, option, (time, classes), chance in leaving:
        for delay, p in ((0, 1.0),) if time == DONE else hops[option]:
            if time + delay <= latest:
                sources.append(source)
                targets.append(numbers.setdefault((time + delay, classes), len(numbers)))
                chances.append(chance * p)
    flags = np.zeros((len(numbers), len(deadlines)), bool)
    for (_, classes), number in numbers.items():
        flags[number, classes] = True
    moves = Moves(ints(sources), ints(targets), floats(chances))
    return ints(time for time, _ in numbers), flags, moves
