"""Compiled: finding how to share set-up costs out among the nodes.

The arrays `regret` and `weight` go by type and then by shape. A node with level `v` is charged
`weight * max(0, v - regret)` for using a type, and a type's *load* is the sum of its charges.
"""

import numpy as np

from bdopt.jit.arrays import Floats, Ints
from bdopt.jit.decorators import kernel, reordering_kernel
from bdopt.native.bnb.cost_kernels import PriceList

_FIRST_STEP = 0.1
"""The volume algorithm's usual first step, as a share of Polyak's."""


_SMOOTHING = 0.1
"""The weight of the latest solution in the running mean, which gives the direction."""


_MOST_SETBACKS = 6
"""After so many rounds without a gain, the step shrinks by `_SHRINKING`."""


_SHRINKING, _GROWING, _LONGEST_STEP = 0.66, 1.1, 2.0
"""The volume algorithm's usual figures. It grows while the direction holds."""

_LEAST_STEP, _LEAST_NORM = 1e-4, 1e-12
"""Below either the levels hardly move any more."""

_AIM, _LEAST_AIM, _MOST_AIM = 1.2, 1e-5, 0.1
"""A step aims a little beyond what is enough, but for no more than a tenth of the bound at once."""

UNUSABLE = 1e300
"""The regret of a type that a shape cannot use. It is finite, so that 0 times it is 0."""


@kernel
def gather(
    catalogue: PriceList,
    place: Ints,
    setup: Floats,
    by_option: Floats,
    regret: Floats,
    weight: Floats,
    ceiling: Floats,
) -> None:
    """Fill in each type's best option at each shape, and the best that needs no such type.

    `place` gives a type's row, or -1. An option that needs several splits its charge among them.
    """
    shapes = len(ceiling)
    for cell in range(len(regret)):
        regret[cell], weight[cell] = UNUSABLE, 0.0
    for shape in range(shapes):
        ceiling[shape] = np.inf
        for option in range(catalogue.first_option[shape], catalogue.first_option[shape + 1]):
            modules = range(catalogue.first_module[option], catalogue.first_module[option + 1])
            needed = 0.0
            for module in modules:
                row = place[catalogue.module_type[module]]
                needed += setup[row] if row >= 0 else 0.0
            if needed == 0.0:
                ceiling[shape] = min(ceiling[shape], by_option[option])
            for module in modules:
                row = place[catalogue.module_type[module]]
                if row >= 0 and by_option[option] < regret[row * shapes + shape]:
                    regret[row * shapes + shape] = by_option[option]
                    weight[row * shapes + shape] = setup[row] / needed


@reordering_kernel
def raise_levels(
    regret: Floats,
    weight: Floats,
    setup: Floats,
    copies: Floats,
    ceiling: Floats,
    level: Floats,
    used: Floats,
    enough: float,
    rounds: int,
) -> float:
    """Maximise the sum of levels less all loads over their set-up costs, by the volume algorithm.

    Improves `level`, and sets `used` to how often each type was fully loaded of late. Stops once
    the sum is `enough`, and returns it.
    """
    shapes = len(level)
    trial, slope, direction = (
        np.empty(shapes, np.float64),
        np.empty(shapes, np.float64),
        np.empty(shapes, np.float64),
    )
    for shape in range(shapes):
        trial[shape] = level[shape]
    best, setbacks, step = -np.inf, 0, _FIRST_STEP
    for turn in range(rounds):
        fresh = 1.0 if turn == 0 else _SMOOTHING
        value = 0.0
        for shape in range(shapes):
            value += copies[shape] * trial[shape]
            slope[shape] = 1.0
        for row in range(len(setup)):
            regrets, weights = regret[row * shapes :], weight[row * shapes :]
            load = 0.0
            for shape in range(shapes):
                excess = trial[shape] - regrets[shape]
                load += copies[shape] * weights[shape] * (excess if excess > 0.0 else 0.0)
            used[row] = (used[row] * (1.0 - fresh) if turn else 0.0) + fresh * (load > setup[row])
            if load > setup[row]:
                value -= load - setup[row]
                for shape in range(shapes):
                    slope[shape] -= weights[shape] if trial[shape] > regrets[shape] else 0.0
        agreement = 0.0
        for shape in range(shapes):
            direction[shape] = (direction[shape] * (1.0 - fresh) if turn else 0.0) + fresh * slope[
                shape
            ]
            agreement += copies[shape] * direction[shape] * slope[shape]
        if value > best:
            best, setbacks = value, 0
            step = min(_LONGEST_STEP, step * _GROWING) if agreement >= 0.0 else step
            for shape in range(shapes):
                level[shape] = trial[shape]
        else:
            setbacks += 1
            if setbacks > _MOST_SETBACKS:
                step, setbacks = step * _SHRINKING, 0
        norm = 0.0
        for shape in range(shapes):
            is_stuck = (
                level[shape] >= ceiling[shape] if direction[shape] > 0.0 else level[shape] <= 0.0
            )
            norm += 0.0 if is_stuck else copies[shape] * direction[shape] * direction[shape]
        if best >= enough or norm < _LEAST_NORM or step < _LEAST_STEP:
            break
        length = step * min(_AIM * (enough - best) + _LEAST_AIM * enough, _MOST_AIM * best) / norm
        for shape in range(shapes):
            moved = level[shape] + length * direction[shape]
            trial[shape] = (
                0.0 if moved < 0.0 else moved if moved < ceiling[shape] else ceiling[shape]
            )
    return best


@kernel
def charge(
    catalogue: PriceList,
    place: Ints,
    regret: Floats,
    weight: Floats,
    level: Floats,
    price: Floats,
    load: Floats,
) -> None:
    """Add the charges to the options' prices, and sum them by type."""
    shapes = len(level)
    for row in range(len(load)):
        load[row] = 0.0
        for shape in range(shapes):
            cell = row * shapes + shape
            load[row] += (
                catalogue.shape_copies[shape] * weight[cell] * max(0.0, level[shape] - regret[cell])
            )
    for shape in range(shapes):
        for option in range(catalogue.first_option[shape], catalogue.first_option[shape + 1]):
            for module in range(catalogue.first_module[option], catalogue.first_module[option + 1]):
                row = place[catalogue.module_type[module]]
                if row >= 0:
                    cell = row * shapes + shape
                    price[option] += weight[cell] * max(0.0, level[shape] - regret[cell])
