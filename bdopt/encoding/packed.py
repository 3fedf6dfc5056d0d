"""The shapes as flat arrays, for compiled code."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from bdopt.encoding.shapes import Structure
from bdopt.jit.arrays import Floats, Ints, floats, ints, starts


class Packed(NamedTuple):
    """Each `first_*` gives where a shape's own run begins."""

    first_option: Ints
    option_tag: Ints
    first_class: Ints
    class_deadline: Ints
    branch_weight: Floats
    first_direct: Ints
    """By class: where its direct links begin, one for each option."""
    direct_delay: Ints
    direct_p: Floats
    first_leaf: Ints
    leaf_class: Ints
    leaf_hop: Ints
    leaf_weight: Floats
    leaf_minimum: Floats
    first_branch: Ints
    first_entry: Ints
    """An entry is a branch seen from below: one way into a shape."""
    entry_shape: Ints
    entry_parent: Ints
    entry_place: Ints
    entry_hop: Ints
    entry_copies: Ints
    entry_classes: Ints
    class_above: Ints
    first_step: Ints
    step_delay: Ints
    step_p: Floats
    fastest: Ints
    slowest: Ints


def pack(structure: Structure, tagged_kits: Collection[int] = ()) -> Packed:
    shapes, hop_sets = structure.shapes, structure.hops.sets
    first_hop = starts(map(len, hop_sets))
    steps = [step for hops in hop_sets for hop in hops for step in hop]
    direct_by_class = [links for shape in shapes for links in shape.direct]
    direct_sets = list(dict.fromkeys(direct_by_class))
    first_direct = dict(zip(direct_sets, starts(map(len, direct_sets)).tolist(), strict=False))
    leaves = [leaf for shape in shapes for leaf in shape.leaves]
    entries = sorted(
        (branch.shape, parent, place, branch)
        for parent, shape in enumerate(shapes)
        for place, branch in enumerate(shape.branches)
    )
    branches = [entry[3] for entry in entries]
    entered = ints([entry[0] for entry in entries])
    kits = ints(structure.option_kits)
    return Packed(
        first_option=ints(structure.first_option),
        option_tag=np.where(np.isin(kits, list(tagged_kits)), kits, -1),
        first_class=starts([len(shape.direct) for shape in shapes]),
        class_deadline=ints([deadline for shape in shapes for deadline in shape.deadlines]),
        branch_weight=floats([w for weights in structure.branch_weights for w in weights]),
        first_direct=ints([first_direct[links] for links in direct_by_class]),
        direct_delay=ints([delay for links in direct_sets for delay, _ in links]),
        direct_p=floats([p for links in direct_sets for _, p in links]),
        first_leaf=starts([len(shape.leaves) for shape in shapes]),
        leaf_class=ints([leaf.terminal_class for leaf in leaves]),
        leaf_hop=first_hop[ints([leaf.hops for leaf in leaves])],
        leaf_weight=floats([leaf.weight for leaf in leaves]),
        leaf_minimum=floats([leaf.minimum for leaf in leaves]),
        first_branch=starts([len(shape.branches) for shape in shapes]),
        first_entry=entered.searchsorted(np.arange(len(shapes) + 1)),
        entry_shape=entered,
        entry_parent=ints([entry[1] for entry in entries]),
        entry_place=ints([entry[2] for entry in entries]),
        entry_hop=first_hop[ints([branch.hops for branch in branches])],
        entry_copies=ints([branch.copies for branch in branches]),
        entry_classes=starts([len(branch.classes) for branch in branches]),
        class_above=ints([above for branch in branches for above in branch.classes]),
        first_step=starts([len(hop) for hops in hop_sets for hop in hops]),
        step_delay=ints([delay for delay, _ in steps]),
        step_p=floats([p for _, p in steps]),
        fastest=ints([timing.fastest for timing in structure.timings]),
        slowest=ints([timing.slowest for timing in structure.timings]),
    )
