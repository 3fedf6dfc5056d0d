"""The arrays that the kernels for deep trees read and write.

Each `first_*` gives where an item's own run begins in the arrays after it.
"""

from typing import NamedTuple

from bdopt.jit.arrays import Flags, Floats, Indices, Ints

RUNGS = 16
"""The masses at which ceilings are tabled. Four times as many open hardly fewer contexts."""

CHANCE_NOISE = 1e-12
"""A best chance is a long sum, so it rules a plan out only if it falls short by more than this."""

NEVER = 2**62
"""Later than any arrival."""


class Wiring(NamedTuple):
    """The junctions, children first, with all that no price changes."""

    early: Ints
    """Any earlier arrival is as good as this one."""
    last: Ints
    """Any later arrival misses every deadline."""
    is_patient: Flags
    """Whether some terminal below has no deadline, so that a late signal still counts."""
    is_tracked: Flags
    """Whether what direct links reach from above is credited here, and not where they start."""
    top: Floats
    """The greatest probability with which the signal can arrive."""
    first_option: Ints
    place: Ints
    """By option: its place on the menu of its shape, by which hops and direct links go."""
    first_mask: Ints
    """A *mask* is the options that the kit above leaves to a junction."""
    first_allowance: Ints
    allows: Flags
    first_lane: Ints
    """A *lane* is a class of terminals, or all of them in a tree without direct links."""
    lane_deadline: Ints
    lane_direct: Ints
    lane_weight: Floats
    first_profile: Ints
    profile: Floats
    """By junction, profile and lane: a typical share that the direct links above have missed."""
    first_leaf: Ints
    leaf_lane: Ints
    leaf_deadline: Ints
    leaf_hop: Ints
    leaf_weight: Floats
    leaf_minimum: Floats
    first_limb: Ints
    """A junction's limbs are sorted by size, since a small one is the cheapest to settle."""
    limb_child: Ints
    limb_copies: Ints
    limb_hop: Ints
    limb_link: Ints
    """Its place among the links of an arc."""
    limb_lanes: Ints
    lane_above: Ints
    limb_masks: Ints
    mask_after: Ints
    """By limb and option: the child's mask."""
    first_step: Ints
    step_delay: Ints
    step_p: Floats
    direct_delay: Ints
    direct_p: Floats
    """Empty of any link in a tree without direct links."""


class Timetable(NamedTuple):
    """By junction: the arrival times that occur and matter, in *rows* of `2**shift` times.

    A row is worth what its earliest time is, so that grouping only raises a ceiling.
    """

    first_time: Ints
    shift: Ints
    rows: Ints
    first_line: Ints
    """A *line* is a row under one mask and one profile."""
    first_attainable: Ints


class Leads(NamedTuple):
    """By junction: the limits on the earliest time at which the signal can get there.

    A junction with a `most` is *due*, and so are all above it but the root. A signal that comes
    before `least` is held until then. That undersells only plans that belong to another region.
    """

    least: Ints
    most: Ints

    @property
    def key(self) -> bytes:
        return self.least.tobytes() + self.most.tobytes()


class Ceilings(NamedTuple):
    """On the *worth* of each subtree at some prices: its weighted reach less its tolls."""

    toll: Floats
    """By option; infinite if it is ruled out."""
    weight: Floats
    """By junction: what a unit of the reach that is credited there is worth."""
    guide: Floats
    """By leaf: what the table adds for each unit of probability beyond the leaf's minimum."""
    most_lead: Ints
    share: Floats
    """By rung: the mass as a share of `top`. It starts at 1 and falls by a fixed ratio."""
    idle: Floats
    """By mask: the worth without any signal, which is that of the cheapest plan."""
    rate: Floats
    """By line and rung: the most that the signal can add to that, for each unit of its mass."""
    lane_worth: Floats
    """By lane: what it is worth to reach all of it."""
    attainable: Floats
    """By junction, lane and row: the most that a unit of mass can bring, at any toll."""


class Demands(NamedTuple):
    """By junction: each leaf at or below it that has a least probability."""

    first_demand: Ints
    least: Floats
    lane: Ints
    first_chance: Ints
    chance: Floats
    """By demand and row: the most that any plan makes of a certain signal."""


class Trail(NamedTuple):
    """Room for the contexts on the way from the root to the state in hand.

    One that starts at `at` has `time[at]` cells, numbered from 1. A cell has a time,
    `time[at + cell]`, and for each lane a mass, `mass[at + lane * (cells + 1) + cell]`. Cell 0 has
    what direct links have reached already, where that is tracked.
    """

    time: Ints
    mass: Floats
    spare_ints: Ints
    spare_floats: Floats


class Notes(NamedTuple):
    """What is known of the states, arcs and links opened so far."""

    junction: Indices
    key: Ints
    """Two words for each state: a hash of its mask and its context."""
    slots: Indices
    ceiling: Floats
    best: Indices
    """The first arc of the best plan known, or -1."""
    held: Floats
    """That plan is worth at least this."""
    is_settled: Flags
    """Whether `held` is within the present allowance of the ceiling."""
    listed_to: Floats
    """Every plan below the state that is worth this much is made of kept arcs."""
    own: Floats
    """By arc: what it is worth without its links."""
    worth: Floats
    """By arc: a ceiling on its plans."""
    is_kept: Flags
    link_ceiling: Floats
    chance: Floats
    """By leaf and option: the probability that it is reached, in the last context opened."""
    counts: Ints
    """States opened, states in `slots`, frames on the stack, and steps taken."""


class Frames(NamedTuple):
    """The route from the root to the state in hand, with the task at each."""

    state: Ints
    """-1 until its context has been looked up."""
    context: Ints
    floor: Floats
    is_listing: Flags
    arc: Ints
    bar: Floats
    """What the arc in hand must be worth."""
    turn: Ints
    """Counts through the arc's links: once to settle them, and once more to list them.

    It is -1 between arcs.
    """
    finished: Ints
    """The last arc whose links have all been settled."""
