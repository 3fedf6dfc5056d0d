"""The few patterns of direct links from above for which each junction gets a table.

Direct links that differ by terminal leave each lane its own share of the mass, by the kits of all
ancestors. A *profile* is such shares, scaled so that the greatest is 1. Any profiles give valid
ceilings, and those near the true shares give tight ones.
"""

from collections.abc import Sequence

import numpy as np

from bdopt.deep.junctions import Junction
from bdopt.encoding.shapes import Structure
from bdopt.jit.arrays import Floats, floats

_MOST_PROFILES = 12
"""Each costs a table. This many tell apart the three or four ancestors that matter most."""

_NEGLIGIBLE = 1e-4
"""A profile is not worth a table if it mends an error of less than this share of all weight."""


def profiles_of(structure: Structure, junctions: Sequence[Junction]) -> list[Floats]:
    """By junction, profile and lane."""
    least_error = _NEGLIGIBLE * sum(structure.weights[structure.root])
    offered: list[list[Floats]] = [[] for _ in junctions]
    offered[-1].append(np.ones((1, len(structure.deadlines))))
    found = []
    for junction in reversed(junctions):
        shape = structure.shapes[junction.shape]
        weights = floats(structure.weights[junction.shape]) * structure.copies[junction.shape]
        shares = _spread(np.concatenate(offered.pop()), weights, least_error)
        tops = shares.max(axis=1, keepdims=True)
        found.append(np.divide(shares, tops, out=np.ones_like(shares), where=tops > 0))
        by_option = {
            tuple([1 - links[place][1] for links in shape.direct]) for place in junction.places
        }
        leaving = (np.array(sorted(by_option))[:, None] * shares).reshape(-1, len(weights))
        for limb in junction.limbs:
            offered[limb.child].append(leaving[:, shape.branches[limb.branch].classes])
    return found[::-1]


def _spread(shares: Floats, weights: Floats, least_error: float) -> Floats:
    """A few of the rows, such that each of the others is near a multiple of one of them."""
    tops = shares.max(axis=1)
    chosen, errors = [int((shares @ weights).argmax())], np.full(len(shares), np.inf)
    while len(chosen) < _MOST_PROFILES and tops[chosen[-1]]:
        multiples = np.outer(tops / tops[chosen[-1]], shares[chosen[-1]])
        errors = np.minimum(errors, abs(shares - multiples) @ weights)
        if errors.max() <= least_error:
            break
        chosen.append(int(errors.argmax()))
    return shares[chosen]
