"""What a method knows of the deep search before it has been compiled."""

FIRST_EFFORT = 0.5
"""An *effort* is how long a sweep may search, as a multiple of the time for its coarsest table.

Most regions are split or ruled out on a rough bound, so each begins with little.
"""

MORE_EFFORT = 4
"""So that all earlier visits of a region together take less than the last."""

_LARGE_LUMP, _SMALL_LUMP = 0.03, 0.003
"""As shares of the bound. Ordinary plans differ by lumps between the two, which splits on volumes
mostly dissolve."""

_SHARE_WORTH_A_SWEEP = 0.4
"""A sweep costs far more than a split, so it must be able to close this much of a region's gap."""

_WIDEST_GAP = 0.2
"""A wider one says more about the best plan so far than about the region."""

_ALWAYS_NEEDED = ("bdopt.deep.search_kernels", "bdopt.deep.table_kernels")
DEEP_KERNELS = (*_ALWAYS_NEEDED, "bdopt.deep.demand_kernels")


def handed_down(effort: float) -> float:
    """For the parts of a region. Each may well be ruled out or split on a rougher bound."""
    return max(effort / MORE_EFFORT, FIRST_EFFORT)


def lump_worth_a_split(effort: float) -> float:
    """As a share of the bound. The dearer a region's sweeps, the sooner a split pays."""
    return max(_LARGE_LUMP * FIRST_EFFORT / effort, _SMALL_LUMP)


def is_sweep_futile(bound: float, known: float, goal: float) -> bool:
    """Whether a region is better split at once. No sweep gives less than a `known` mixture."""
    return bound - known < _SHARE_WORTH_A_SWEEP * min(bound - goal, _WIDEST_GAP * abs(bound))


def kernels_for(has_minima: bool) -> tuple[str, ...]:
    return DEEP_KERNELS if has_minima else _ALWAYS_NEEDED
