"""The arrays that the compiled code of this package works on."""

from typing import NamedTuple

from bdopt.jit.arrays import Flags, Floats, Indices, Ints


class ArrivalNet(NamedTuple):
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
    matters: Flags
    """By arrival: whether anything can come of it."""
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
    first_after: Ints
    mask_after: Ints
    """By a parent's option, from the child's `first_after`."""
    mask_start: Ints
    allows: Flags


class UnitGraph(NamedTuple):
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


class ContextStore(NamedTuple):
    """The contexts of a graph that is still growing."""

    used: Ints
    """The numbers of states and of arcs."""
    mask: Indices
    first_cell: Indices
    arrival: Indices
    mass: Floats
    bucket: Indices
    next_in_bucket: Indices
    scratch: Floats


class Worths(NamedTuple):
    worth: Floats
    """By option: what taking it adds to the value. Minus infinity bans it."""
    weight: Floats
    """By unit: what the reach that is credited there adds."""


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
