"""The arrays that the kernels for deep trees read and write."""

from typing import NamedTuple

from bdopt.jit.arrays import Flags, Floats, Indices, Ints


class Timetable(NamedTuple):
    """By shape, the arrival times that can occur and that matter. Each is in a *row*."""

    early: Ints
    """Any earlier arrival is as good as this one."""
    last: Ints
    """Any later arrival misses every deadline."""
    is_patient: Flags
    """Whether some terminal below has no deadline, so that a late signal still counts."""
    is_watched: Flags
    """Whether some terminal below has a least probability."""
    first_row: Ints
    first_time: Ints
    stride: Ints
    """A row stands for so many times, and is worth what the earliest of them is."""
    top: Floats
    """The greatest probability with which the signal can arrive."""
    weight: Floats
    width: Ints
    """The masses that a context has for each time: one for each class if direct links exist."""
    first_attainable: Ints
    attainable: Floats
    """By row and class: the most reach that a unit of mass can bring, at any cost."""
    branch_entry: Ints
    """Each shape's branches, smallest first."""
    variant: Ints
    """By option: which of the children's variants lies under it."""
    is_barred: Flags
    """By option and variant: whether the kit above rules the option out."""


class Recurrence(NamedTuple):
    """For each row and option, what it gains at once, and the rows below that it draws on."""

    first_choice: Ints
    gain: Floats
    first_term: Ints
    term_row: Indices
    term_weight: Floats
    term_factor: Floats
    """The mass that arrives below, as a share of that shape's `top`, if this one's `top` did."""
    term_shift: Indices
    """The last column whose share is no less than the factor."""


class Table(NamedTuple):
    """Ceilings on the worth of each shape: `on_reach` times its reach, less its tolls."""

    toll: Floats
    on_reach: float
    share: Floats
    """By column: the mass as a share of `top`. It starts at 1 and falls by a fixed ratio."""
    idle: Floats
    """By shape and variant: the worth without any signal, which is that of the cheapest plan."""
    lift: Floats
    """By row, variant and column: the most that the signal can add to that."""


class Cells(NamedTuple):
    """Room for contexts. One that starts at `at` has `time[at]` cells, numbered from 1.

    A cell has a time, `time[at + cell]`, and masses from `mass[at + cell * width]` on. The masses
    of cell 0 are what direct links have reached already, where a least probability needs that.
    """

    time: Ints
    mass: Floats
    place: Ints
    scratch: Floats


class Notes(NamedTuple):
    """What is known of the states, arcs and links opened so far."""

    shape: Indices
    key: Ints
    """Two words for each state: a hash of its shape, variant and context."""
    slots: Indices
    ceiling: Floats
    best: Indices
    """The best arc whose children have all been settled, or -1."""
    is_fresh: Flags
    """Whether they were settled to the present tolerance."""
    is_settled: Flags
    """Whether the plan that follows `best` attains the ceiling, to within the tolerance."""
    listed_to: Floats
    """Every plan below the state that is worth this much is made of kept arcs."""
    worth: Floats
    """By arc: a ceiling on its plans."""
    is_kept: Flags
    link_ceiling: Floats
    counts: Ints
    """States opened, states in `slots`, frames on the stack, and steps taken."""


class Stack(NamedTuple):
    """The route from the root to the state in hand, with the task at each."""

    state: Ints
    context: Ints
    floor: Floats
    is_listing: Flags
    arc: Ints
    bar: Floats
    """What the arc in hand must be worth."""
    turn: Ints
    """Counts through the arc's links: once to settle them, and once more to list them."""
