"""Packing junctions for the compiled code, and the times at which the signal can get to each."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bdopt.deep.junctions import Junction, Mask
from bdopt.deep.layout import Timetable, Wiring
from bdopt.deep.profiles import profiles_of
from bdopt.encoding.hops import ALWAYS
from bdopt.encoding.packed import Packed, pack
from bdopt.encoding.shapes import Structure
from bdopt.jit.arrays import Flags, Floats, Ints, floats, ints, runs, starts

_NO_MASS = 1e-300
"""The top mass of a junction that no signal gets to, so that a share of it can be taken."""


class Windows(NamedTuple):
    """By junction: the first arrival time that counts, and how many follow it."""

    first: Ints
    span: Ints
    faintest: float
    """The least share of its top mass that the relay brings any junction, but for deadlines."""

    @property
    def last(self) -> Ints:
        return self.first + self.span - 1


def wire(structure: Structure, junctions: Sequence[Junction]) -> tuple[Wiring, Windows]:
    packed, shapes = pack(structure), ints(junction.shape for junction in junctions)
    has_direct_links = bool(packed.direct_p.any())
    classes, first_lane = runs(packed.first_class, shapes)
    leaves, first_leaf = runs(packed.first_leaf, shapes)
    leaf_class = packed.leaf_class[leaves]
    leaf_deadline = packed.class_deadline[
        np.repeat(packed.first_class[shapes], np.diff(first_leaf)) + leaf_class
    ]
    lane_weight = floats(weight for shape in shapes for weight in structure.weights[shape])
    if not has_direct_links:
        lane_weight = np.add.reduceat(lane_weight, first_lane[:-1])
        classes, first_lane = packed.first_class[shapes], np.arange(len(shapes) + 1)
    profiles = np.ones(len(classes)), first_lane
    if structure.hops.own_direct and has_direct_links:
        found = [own.ravel() for own in profiles_of(structure, junctions)]
        profiles = np.concatenate(found), starts(map(len, found))
    early, last, is_patient = _deadlines(packed, shapes)
    windows, top = _arrivals(structure, junctions, early.tolist(), (last + is_patient).tolist())
    wiring = Wiring(
        early=early,
        last=last,
        is_patient=is_patient,
        is_tracked=_tracked(structure, junctions),
        top=top,
        first_option=starts(len(junction.places) for junction in junctions),
        place=ints(place for junction in junctions for place in junction.places),
        first_lane=first_lane,
        lane_deadline=packed.class_deadline[classes],
        lane_direct=packed.first_direct[classes],
        lane_weight=lane_weight,
        profile=profiles[0],
        first_profile=profiles[1],
        first_leaf=first_leaf,
        leaf_lane=leaf_class * has_direct_links,
        leaf_deadline=leaf_deadline,
        leaf_hop=packed.leaf_hop[leaves],
        leaf_weight=packed.leaf_weight[leaves],
        leaf_minimum=packed.leaf_minimum[leaves],
        first_step=packed.first_step,
        step_delay=packed.step_delay,
        step_p=packed.step_p,
        direct_delay=packed.direct_delay,
        direct_p=packed.direct_p,
        **_limbs(structure, junctions, has_direct_links),
    )
    return wiring, windows


def timetable(wiring: Wiring, windows: Windows, most_rows: int) -> Timetable:
    """With at most so many rows to a junction."""
    shift = ints((max(span - 1, 0) // most_rows).bit_length() for span in windows.span.tolist())
    rows = ((windows.span - 1) >> shift) + 1
    lanes = np.diff(wiring.first_lane)
    views = np.diff(wiring.first_mask) * np.diff(wiring.first_profile) // lanes
    first_line, first_attainable = (np.append(0, (rows * n).cumsum()) for n in (views, lanes))
    return Timetable(windows.first, shift, rows, first_line, first_attainable)


def _limbs(
    structure: Structure, junctions: Sequence[Junction], has_direct_links: bool
) -> dict[str, Any]:
    """The fields on limbs and masks."""
    sizes: list[int] = []
    for junction in junctions:
        sizes.append(1 + sum([sizes[limb.child] for limb in junction.limbs]))
    limbs = [
        (link, limb, structure.shapes[junction.shape].branches[limb.branch])
        for junction in junctions
        for link, limb in sorted(enumerate(junction.limbs), key=lambda own: sizes[own[1].child])
    ]
    masks: list[dict[Mask, int]] = [{} for _ in junctions]
    masks[-1][(True,) * len(junctions[-1].places)] = 0
    after = [
        (limb.child, masks[limb.child].setdefault(mask, len(masks[limb.child])))
        for _, limb, _ in limbs
        for mask in limb.masks
    ]
    first_mask, first_hop = starts(map(len, masks)), starts(map(len, structure.hops.sets))
    above = [branch.classes if has_direct_links else (0,) for _, _, branch in limbs]
    return {
        "first_mask": first_mask,
        "first_allowance": starts(len(mask) for own in masks for mask in own),
        "allows": np.array([flag for own in masks for mask in own for flag in mask], bool),
        "first_limb": starts(len(junction.limbs) for junction in junctions),
        "limb_child": ints(limb.child for _, limb, _ in limbs),
        "limb_copies": ints(limb.copies for _, limb, _ in limbs),
        "limb_hop": first_hop[ints(branch.hops for _, _, branch in limbs)],
        "limb_link": ints(link for link, _, _ in limbs),
        "limb_lanes": starts(map(len, above)),
        "lane_above": ints(lane for own in above for lane in own),
        "limb_masks": starts(len(limb.masks) for _, limb, _ in limbs),
        "mask_after": first_mask[ints(child for child, _ in after)] + ints(n for _, n in after),
    }


def _tracked(structure: Structure, junctions: Sequence[Junction]) -> Flags:
    flags: list[bool] = []
    for junction in junctions:
        flags.append(
            junction.is_watched
            or any(leaf.minimum for leaf in structure.shapes[junction.shape].leaves)
            or any(flags[limb.child] for limb in junction.limbs)
        )
    return np.array(flags)


def _deadlines(packed: Packed, shapes: Ints) -> tuple[Ints, Ints, Flags]:
    """For some shapes: `early`, `last` and `is_patient`."""
    deadlines, firsts = packed.class_deadline, packed.first_class[:-1]
    latest = np.maximum.reduceat(np.where(deadlines == ALWAYS, -1, deadlines), firsts)
    last = np.maximum(latest - packed.fastest, -1)
    early = np.minimum(np.minimum.reduceat(deadlines, firsts) - packed.slowest, last + 1)
    return early[shapes], last[shapes], np.maximum.reduceat(deadlines, firsts)[shapes] == ALWAYS


def _arrivals(
    structure: Structure, junctions: Sequence[Junction], early: list[int], late: list[int]
) -> tuple[Windows, Floats]:
    """By junction: the times that count, and the greatest mass."""
    root = len(junctions) - 1
    first, last, top = [ALWAYS] * (root + 1), [-1] * (root + 1), [_NO_MASS] * root + [1.0]
    first[root] = max(early[root], 0)
    last[root] = min(first[root], late[root])
    chances = [[sum([p for _, p in hop]) for hop in hops if hop] for hops in structure.hops.sets]
    surest, share = [max(own, default=0.0) for own in chances], [1.0] * (root + 1)
    for number in range(root, -1, -1):
        branches = structure.shapes[junctions[number].shape].branches
        for child, branch, _, _ in junctions[number].limbs:
            hops = branches[branch].hops
            top[child] = max(top[child], top[number] * surest[hops])
            if first[number] <= last[number] and surest[hops]:
                share[child] = min(share[child], share[number] * min(chances[hops]) / surest[hops])
                fastest, slowest = structure.hop_timings[hops]
                soonest = max(first[number] + fastest, early[child])
                first[child] = min(first[child], soonest, max(late[child], 0))
                latest = max(last[number] + slowest, early[child])
                last[child] = max(last[child], min(latest, late[child]))
    return Windows(ints(first), np.maximum(ints(last) - first + 1, 0), min(share)), floats(top)
