"""The recurrence for one shape, as the tables take it: exact, or as in the paper's §2."""

from typing import NamedTuple

import numpy as np

from bdopt.encoding.contexts import Contexts
from bdopt.encoding.hops import ALWAYS
from bdopt.encoding.shapes import Structure
from bdopt.encoding.slacks import after_hop, direct_chance, on_time
from bdopt.jit.arrays import Floats, Ints
from bdopt.model.errors import Unsupported
from bdopt.runtime.clock import Clock

_MOST_RELAXED_STATES = 500_000
"""They are listed in plain Python, and more would take minutes."""

_LATE = -1
"""The slack of a signal that is in time for nobody."""


Slacks = tuple[int, ...]


class StateMix(NamedTuple):
    """What a branch is worth to each group: a weighted sum of the child's states, row by row."""

    states: Ints
    weights: Floats


class Layer(NamedTuple):
    """By state and option: the reach is `gain + scale * (the sum over the branches of a group)`.

    Options that hand the children the same contexts, up to one factor, form one group.
    """

    gain: Floats
    scale: Floats
    group: Ints
    groups: int
    branches: list[StateMix]


def exact_layers(contexts: Contexts, clock: Clock) -> list[Layer]:
    graph, layers = contexts.graph, []
    for number, shape in enumerate(contexts.structure.shapes):
        clock.check()
        arcs = contexts.arcs(number)
        gain = graph.gain[arcs].reshape(-1, len(shape.kits))
        if not shape.branches:
            layers.append(Layer(gain, np.ones(gain.shape), np.zeros(gain.shape, np.int64), 1, []))
            continue
        links = slice(graph.first_link[arcs.start], graph.first_link[arcs.stop])
        bases = [contexts.states(branch.shape).start for branch in shape.branches]
        states = graph.child[links].reshape(gain.size, -1) - np.array(bases)
        scales = graph.scale[links].reshape(gain.size, -1)
        common = scales.max(axis=1)
        weights = scales / common[:, None]
        known: dict[bytes, int] = {}
        keys = np.hstack([states, weights])
        first, group = np.unique(
            [known.setdefault(key.tobytes(), arc) for arc, key in enumerate(keys)],
            return_inverse=True,
        )
        branches = [
            StateMix(states[first, place, None], weights[first, place, None])
            for place in range(len(bases))
        ]
        layers.append(
            Layer(gain, common.reshape(gain.shape), group.reshape(gain.shape), len(first), branches)
        )
    return layers


def relaxed_layers(structure: Structure, clock: Clock) -> list[Layer]:
    """A state is an arrival time, and each time may have a plan of its own: an upper bound.

    One factor for the direct link serves all terminals below, as published, so the link counts
    for all of them if it is on time for one.
    """
    if any(len(set(shape.direct)) > 1 for shape in structure.shapes):
        raise Unsupported(
            "its recurrence needs a node's direct link to be the same for all terminals below"
        )
    states: list[dict[Slacks, int]] = [{} for _ in structure.shapes]
    states[-1][tuple(structure.deadlines)] = 0
    layers, size = [], 0
    for number in range(structure.root, -1, -1):
        if (size := size + len(states[number])) > _MOST_RELAXED_STATES:
            raise Unsupported(
                f"it would need over {_MOST_RELAXED_STATES:,} tables; try --time-step"
            )
        layers.append(_relaxed_layer(structure, number, states, clock))
    return layers[::-1]


def _relaxed_layer(
    structure: Structure, number: int, states: list[dict[Slacks, int]], clock: Clock
) -> Layer:
    shape, hop_sets = structure.shapes[number], structure.hops.sets
    gains, scales = [], []
    mixtures: list[list[dict[int, float]]] = [[] for _ in shape.branches]
    for slacks in states[number]:
        clock.check()
        for option, link in enumerate(shape.direct[0]):
            hit = direct_chance(max(slacks), link)
            relayed = sum(
                leaf.weight
                * on_time(slacks[leaf.terminal_class], hop_sets[leaf.hops][option], (ALWAYS, 0.0))
                for leaf in shape.leaves
            )
            gains.append(hit * sum(structure.weights[number]) + (1 - hit) * relayed)
            scales.append(1 - hit)
            for branch, rows in zip(shape.branches, mixtures, strict=True):
                known, timing = states[branch.shape], structure.timings[branch.shape]
                mixture: dict[int, float] = {}
                for delay, p in hop_sets[branch.hops][option] or [(ALWAYS, 0.0)]:
                    left = tuple(
                        next(iter(after_hop(slacks[above], ((delay, p),), timing)), _LATE)
                        if p
                        else _LATE
                        for above in branch.classes
                    )
                    state = known.setdefault(left, len(known))
                    mixture[state] = mixture.get(state, 0.0) + p
                rows.append(mixture)
    form = (len(states[number]), len(shape.kits))
    group = np.arange(len(gains)) if shape.branches else np.zeros(len(gains), np.int64)
    return Layer(
        np.reshape(gains, form), np.reshape(scales, form), group.reshape(form), int(group[-1]) + 1,
        [_as_arrays(rows) for rows in mixtures],
    )  # fmt: skip


def _as_arrays(rows: list[dict[int, float]]) -> StateMix:
    form = (len(rows), max(map(len, rows)))
    states, weights = np.zeros(form, np.int64), np.zeros(form)
    for index, row in enumerate(rows):
        states[index], weights[index, : len(row)] = next(iter(row)), list(row.values())
        states[index, : len(row)] = list(row)
    return StateMix(states, weights)
