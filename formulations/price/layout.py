"""The arrays that the compiled code of this package works on."""

from typing import NamedTuple

from bdopt.jit.arrays import Flags, Floats, Indices, Ints

GRID_POINTS = 128
GRID_RATIO = 0.955
"""The bounds on deep trees are tabled for contexts whose sizes fall by this factor."""


class Network(NamedTuple):
    """Units and arrivals as flat arrays. Each `first_*` gives where a unit's own run begins.

    A *mask* is a unit with the options that its parent's option leaves it.
    """

    each: Ints
    first_option: Ints
    own: Ints
    """By option: its place on the menu, by which gains, moves and demands go."""
    menu: Ints
    first_child: Ints
    children: Ints
    first_arrival: Ints
    share: Floats
    """By arrival: how much it adds to a context's size. 0 if the kits below make no difference."""
    matters: Flags
    top: Floats
    """By unit: the size at the first grid point."""
    first_gain: Ints
    gain: Floats
    first_source: Ints
    first_move: Ints
    """By a parent's arrival and place on the menu, from the child's `first_source`."""
    move_target: Ints
    move_chance: Floats
    first_demand: Ints
    demand_least: Floats
    demand_start: Ints
    demand_chance: Floats
    is_probed: bool
    """Then opening a state ignores the demands."""
    first_mask: Ints
    first_after: Ints
    mask_after: Ints
    """By a parent's option, from the child's `first_after`."""
    mask_start: Ints
    allows: Flags
    mask_line: Ints
    """Where a mask's lines begin in the table of bounds, which has one for each arrival."""


class Graph(NamedTuple):
    """A *state* is a unit in one context, and an *arc* is an option taken there.

    An arc links to a state of each child. State 0 is the root's.
    """

    unit: Indices
    first_arc: Indices
    end_arc: Indices
    option: Indices
    gain: Floats
    first_link: Indices
    child: Indices


class Store(NamedTuple):
    """The contexts of a graph that is still growing. A state not yet opened has `first_arc` -1."""

    used: Ints
    """The numbers of states and of arcs, and the number of the prices that are in force."""
    mask: Indices
    first_cell: Indices
    arrival: Indices
    mass: Floats
    bucket: Indices
    next_in_bucket: Indices
    scratch: Floats


class Prices(NamedTuple):
    worth: Floats
    """By option: what taking it adds to the value. Minus infinity bans it."""
    weight: Floats
    """By unit: what the reach that is credited there adds."""


class Bounds(NamedTuple):
    """Upper bounds on what a subtree is worth at some prices."""

    table: Floats
    """By line and grid point: for a context of that size which has only this arrival."""
    silent: Floats
    """By mask: for a context of size 0."""
    passive: Floats
    """By arrival that has no share: its worth for each unit of probability."""
    sizes: Floats
    steepest: Floats
    """By arrival: the most that a unit of probability can add."""
    least: Floats
    """By unit: a probe with less mass than this ends a plan. 0 for no such demand."""
    keeps_demands: bool


class Values(NamedTuple):
    """By state. Those of a lazy search hold only where `stamp` is that of the current prices."""

    value: Floats
    best: Indices
    """The best arc, or -1 while `value` is only a bound."""
    stamp: Indices


class Sparse(NamedTuple):
    """For each option or each unit, its coefficients in the rows."""

    first: Ints
    row: Ints
    coefficient: Floats


class Parts(NamedTuple):
    """Plans for subtrees. Each joins two earlier ones, or has `left` -1 and an arc as `right`."""

    key: Ints
    """Its sums in the whole rows that are still open, as the digits of one number."""
    cost: Floats
    reach: Floats
    value: Floats
    left: Indices
    right: Indices


class Checks(NamedTuple):
    """The rows that are complete at each unit."""

    first: Ints
    place: Ints
    """The first bit of the row's digit in a key, or `ON_COST`, or `ON_REACH`."""
    low: Floats
    high: Floats
    dual: Floats


ON_COST, ON_REACH = -1, -2
