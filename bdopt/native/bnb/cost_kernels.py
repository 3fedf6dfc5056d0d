"""Compiled cost arithmetic over options and types. Money is whole units, held in floats."""

import math
from typing import NamedTuple

import numpy as np

from bdopt.jit.arrays import Flags, Floats, Indices, Ints
from bdopt.jit.decorators import helper, kernel


class PriceList(NamedTuple):
    first_option: Ints
    shape_copies: Floats
    option_cost: Floats
    first_module: Ints
    """By option: where its run of modules begins."""
    module_type: Ints
    module_count: Floats
    first_tier: Ints
    """By type: where its run of subtypes begins."""
    tier_start: Floats
    tier_fixed: Floats
    tier_rate: Floats


@helper
def _tier(catalogue: PriceList, kind: int, volume: float) -> int:
    tier = int(catalogue.first_tier[kind])
    while tier + 1 < catalogue.first_tier[kind + 1] and catalogue.tier_start[tier + 1] <= volume:
        tier += 1
    return tier


@helper
def _production(catalogue: PriceList, kind: int, volume: float) -> float:
    tier = _tier(catalogue, kind, volume)
    return catalogue.tier_fixed[tier] + catalogue.tier_rate[tier] * volume if volume > 0 else 0.0


@helper
def _chord(catalogue: PriceList, kind: int, low: float, high: float) -> tuple[float, float]:
    """The line under a type's production cost that meets it at both ends of a range."""
    if high == 0:
        return 0.0, 0.0
    tier = _tier(catalogue, kind, low)
    if low > 0 and tier == _tier(catalogue, kind, high):
        return catalogue.tier_fixed[tier], catalogue.tier_rate[tier]
    at_low = _production(catalogue, kind, low)
    rate = (_production(catalogue, kind, high) - at_low) / (high - low)
    return at_low - rate * low, rate


@kernel
def chord_prices(
    catalogue: PriceList, low: Floats, high: Floats, allowed: Flags, price: Floats
) -> float:
    """Price each option by the chords, infinite if it is ruled out. Returns their fixed part."""
    rates = np.empty(len(low), np.float64)
    fixed = 0.0
    for kind in range(len(low)):
        offset, rate = _chord(catalogue, kind, low[kind], high[kind])
        fixed += offset
        rates[kind] = rate
    for option in range(len(price)):
        total = np.inf
        if allowed[option]:
            total = catalogue.option_cost[option]
            for module in range(catalogue.first_module[option], catalogue.first_module[option + 1]):
                kind, count = catalogue.module_type[module], catalogue.module_count[module]
                total += count * rates[kind] if count <= high[kind] else np.inf
        price[option] = total
    return fixed


@kernel
def cost_of(
    catalogue: PriceList, usage: Floats, price: Floats, volume: Floats
) -> tuple[float, float]:
    """A plan's volumes, its cost at the given prices, and its true cost."""
    for kind in range(len(volume)):
        volume[kind] = 0.0
    priced = true = 0.0
    for option in range(len(usage)):
        if usage[option]:
            priced += usage[option] * price[option]
            true += usage[option] * catalogue.option_cost[option]
            for module in range(catalogue.first_module[option], catalogue.first_module[option + 1]):
                volume[catalogue.module_type[module]] += (
                    usage[option] * catalogue.module_count[module]
                )
    for kind in range(len(volume)):
        true += _production(catalogue, kind, volume[kind])
    return priced, true


@kernel
def narrow(catalogue: PriceList, allowed: Flags, low: Floats, high: Floats) -> bool:
    """Shrink the ranges of volume to what the allowed options can give. False if one is empty."""
    kinds = len(low)
    most, least = np.empty(kinds, np.float64), np.empty(kinds, np.float64)
    own_most, own_least = np.empty(kinds, np.float64), np.empty(kinds, np.float64)
    users = np.empty(kinds, np.float64)
    for kind in range(kinds):
        most[kind] = least[kind] = 0.0
    for shape in range(len(catalogue.shape_copies)):
        for kind in range(kinds):
            own_most[kind], own_least[kind], users[kind] = 0.0, np.inf, 0.0
        options = 0
        for option in range(catalogue.first_option[shape], catalogue.first_option[shape + 1]):
            if allowed[option]:
                options += 1
                for module in range(
                    catalogue.first_module[option], catalogue.first_module[option + 1]
                ):
                    kind, count = catalogue.module_type[module], catalogue.module_count[module]
                    own_most[kind] = max(own_most[kind], count)
                    own_least[kind] = min(own_least[kind], count)
                    users[kind] += 1
        if not options:
            return False
        for kind in range(kinds):
            most[kind] += catalogue.shape_copies[shape] * own_most[kind]
            if users[kind] == options:
                least[kind] += catalogue.shape_copies[shape] * own_least[kind]
    for kind in range(kinds):
        low[kind], high[kind] = max(low[kind], least[kind]), min(high[kind], most[kind])
        if low[kind] > high[kind]:
            return False
    return True


@kernel
def worst_chord(
    catalogue: PriceList, low: Floats, high: Floats, volume: Floats, must_decide: Flags
) -> tuple[int, float]:
    """The type whose chord is furthest below its cost at `volume`, and where to cut its range.

    Whether a type is used is settled before its tier, since a ban also shrinks the graph. The
    type is -1 if every chord is exact and no type in `must_decide` may be either used or not.
    """
    worst, worst_cut, worst_error = -1, 0.0, -1.0
    spent, used = 1.0, 1
    for kind in range(len(low)):
        spent += _chord(catalogue, kind, low[kind], high[kind])[1] * volume[kind]
        used += volume[kind] > 0
    typical = spent / used
    for kind in range(len(low)):
        fixed, rate = _chord(catalogue, kind, low[kind], high[kind])
        first = catalogue.first_tier[kind]
        cut, deepest = -1.0, -np.inf
        if low[kind] == 0 < high[kind] and (catalogue.tier_fixed[first] > 0 or must_decide[kind]):
            cut, deepest = 0.0, np.inf
        for tier in range(first + 1, catalogue.first_tier[kind + 1]):
            last = catalogue.tier_start[tier] - 1
            depth = catalogue.tier_fixed[tier] - fixed + (catalogue.tier_rate[tier] - rate) * last
            if low[kind] <= last < high[kind] and depth > deepest:
                cut, deepest = last, depth
        if cut >= 0:
            held = min(max(volume[kind], low[kind]), high[kind])
            error = max(0.0, _production(catalogue, kind, held) - fixed - rate * held)
            if cut == 0 and held > 0:
                # A ban hurts the more, the more is spent on the type.
                error = error * math.sqrt(rate * held / typical) + must_decide[kind]
            if error > worst_error:
                worst, worst_cut, worst_error = kind, cut, error
    return worst, worst_cut


@kernel
def add_prices(options: Indices, usage: Floats, width: int, price: Floats, cost: Floats) -> None:
    """Price the plans of a pool, each a row of `width` entries."""
    for plan in range(len(cost)):
        total = cost[plan]
        for entry in range(np.uint64(plan * width), np.uint64((plan + 1) * width)):
            if total == np.inf or not usage[entry]:
                break
            total += usage[entry] * price[np.uint32(options[entry])]
        cost[plan] = total
