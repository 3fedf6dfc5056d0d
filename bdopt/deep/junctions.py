"""The tree that a method hands to the deep search: shapes, with the choices that it allows."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from bdopt.encoding.shapes import Structure

Mask = tuple[bool, ...]
"""By option: whether it may be taken."""


class Limb(NamedTuple):
    """Copies of a junction directly under another."""

    child: int
    branch: int
    """Its place among the branches of the parent's shape."""
    copies: int
    masks: Sequence[Mask]
    """By the parent's option: the options that are left to the child."""


class Junction(NamedTuple):
    """A control node with all below it. Junctions are numbered children first."""

    shape: int
    places: Sequence[int]
    """By option: its place on the shape's menu."""
    limbs: Sequence[Limb]
    is_watched: bool = False
    """Whether the reach below it is asked about, so that none may be credited higher up."""


def junctions_of(structure: Structure, clashes: Collection[tuple[int, int]]) -> list[Junction]:
    """One for each shape. `clashes` are the pairs of a parent's and a child's kit that are out."""

    def masks(above: Sequence[int], below: Sequence[int]) -> list[Mask]:
        if not clashes:
            return [(True,) * len(below)] * len(above)
        return [tuple((parent, kit) not in clashes for kit in below) for parent in above]

    shapes = structure.shapes
    return [
        Junction(
            number,
            range(len(shape.kits)),
            [
                Limb(
                    branch.shape, place, branch.copies, masks(shape.kits, shapes[branch.shape].kits)
                )
                for place, branch in enumerate(shape.branches)
            ],
        )
        for number, shape in enumerate(shapes)
    ]
