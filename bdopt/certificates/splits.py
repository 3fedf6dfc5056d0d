"""Where the prover splits a part of the plans that no multiplier closes."""

from typing import Any

import numpy as np

from bdopt.certificates.checker import Relaxation, Scope
from bdopt.certificates.samples import Blend

Step = dict[str, Any]

_SHARE_OF_A_LUMP, _LEAST_LUMP = 0.1, 8
"""Plans that differ at more nodes than both of these have a blend that is far from any real plan,
and lists would be too long to bridge that."""


def usual_split(scope: Scope, leaf: Relaxation, blend: Blend | None) -> Step | None:
    """None if the leaf's prices are exact and it keeps the rules, so that lists can close it."""
    volumes = scope.low
    if blend:
        if blend.cheap.options[0] != blend.dear.options[0]:
            return kit_split(leaf, blend)
        volumes = dict(zip(scope.low, blend.volumes(leaf).tolist(), strict=True))
    split = (
        _by_rule(scope, leaf, volumes)
        or _by_chord(scope, leaf, volumes)
        or _by_rule(scope, leaf, scope.high)
    )
    if blend and not split:
        lump = max(_LEAST_LUMP, _SHARE_OF_A_LUMP * len(leaf.network.stations))
        if np.count_nonzero(blend.cheap.options != blend.dear.options) > lump:
            return kit_split(leaf, blend)
    return split


def kit_split(leaf: Relaxation, blend: Blend | None) -> Step | None:
    """On the highest single node at which two plans differ, or else that has a choice."""
    stations = leaf.network.stations
    if blend:
        likelier = blend.dear if blend.dear_share > 0.5 else blend.cheap
        for place in np.flatnonzero(blend.cheap.options != blend.dear.options):
            if (at := stations[place]).copies == 1:
                kit = at.menu[likelier.options[place] - at.options.start]
                return {"node": at.node["id"], "kit": kit}
    for at in stations:
        if at.copies == 1 and (allowed := leaf.allowed[at.options]).sum() > 1:
            return {"node": at.node["id"], "kit": at.menu[allowed.argmax()]}
    return None


def _by_rule(scope: Scope, leaf: Relaxation, volumes: dict[str, int]) -> Step | None:
    """On the use of a type with which these volumes break a rule."""
    for some, most in leaf.network.typages:
        used = [kind for kind in scope.low if kind in some and (scope.low[kind] or volumes[kind])]
        if len(used) > most:
            kind = max((kind for kind in used if not scope.low[kind]), key=volumes.__getitem__)
            return {"type": kind, "at_most": 0}
    return None


def _by_chord(scope: Scope, leaf: Relaxation, volumes: dict[str, int]) -> Step | None:
    """At a bend in the cost of the type whose chord misleads most about these volumes."""
    network, splits = leaf.network, []
    for (kind, low), slope in zip(scope.low.items(), leaf.slopes, strict=True):
        row, high = network.types[kind], scope.high[kind]
        bends = [0] * bool(row.get("setup")) + [int(t["above"]) for t in row.get("discounts", [])]
        if bends := [bend for bend in bends if low <= bend < high]:
            volume = min(max(round(volumes[kind]), low), high)
            chord = network.production(kind, low) + slope * (volume - low)
            cut = bends[0] and min((abs(bend - volume), bend) for bend in bends)[1]
            splits.append((network.production(kind, volume) - chord, kind, cut))
    if not splits:
        return None
    _, kind, cut = max(splits)
    return {"type": kind, "at_most": cut}
