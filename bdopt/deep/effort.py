"""What a method knows of the deep search before it has been compiled."""

FIRST_EFFORT = 0.5
"""An *effort* is how long a sweep may search, as a multiple of the time for its coarsest table.

Most regions are split or ruled out on a rough bound, so each begins with little.
"""

_ALWAYS_NEEDED = ("bdopt.deep.search_kernels", "bdopt.deep.table_kernels")
DEEP_KERNELS = (*_ALWAYS_NEEDED, "bdopt.deep.demand_kernels")


def kernels_for(has_minima: bool) -> tuple[str, ...]:
    return DEEP_KERNELS if has_minima else _ALWAYS_NEEDED
