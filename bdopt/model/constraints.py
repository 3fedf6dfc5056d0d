"""Side constraints. `min` and `max` are inclusive.

A field typed `Money` is a most that may be spent, and one typed `Reach` a least that must be
reached. Presolve finds them by those types, and changes them along with prices and weights.
"""

from functools import cache
from typing import Annotated, Any, Literal, get_args

from pydantic import Field

from bdopt.model.fields import Id, Money, Number, Probability, Reach, Record, Role, Whole

_MOST_LISTED = 4
"""A label with more names would not fit on a line."""


class TypeCount(Record):
    """The number of types used is in range."""

    kind: Literal["type_count"] = "type_count"
    min: Whole | None = None
    max: Whole | None = None


class Volume(Record):
    """A type's total volume is in range."""

    kind: Literal["volume"] = "volume"
    type: Id
    min: Whole | None = None
    max: Whole | None = None


class ExclusiveTypes(Record):
    """At most one of the types is used."""

    kind: Literal["exclusive_types"] = "exclusive_types"
    types: tuple[Id, ...]


class TypeRequires(Record):
    """If `type` is used, so is `requires`."""

    kind: Literal["type_requires"] = "type_requires"
    type: Id
    requires: Id


class Fix(Record):
    """Every copy of the node has the kit; `None` leaves an optional node without one."""

    kind: Literal["fix"] = "fix"
    node: Id
    kit: Id | None


class KitCount(Record):
    """The number of nodes with the kit is in range, among `nodes` or else among all."""

    kind: Literal["kit_count"] = "kit_count"
    kit: Id
    nodes: tuple[Id, ...] | None = None
    min: Whole | None = None
    max: Whole | None = None


class SameKit(Record):
    """All copies of the nodes have one and the same kit, or all have none."""

    kind: Literal["same_kit"] = "same_kit"
    nodes: tuple[Id, ...]


class Incompatible(Record):
    """No control node has `child_kit` directly under `parent_kit`."""

    kind: Literal["incompatible"] = "incompatible"
    parent_kit: Id
    child_kit: Id


class MinProbability(Record):
    """Each of the terminals, or else of all, is reached with at least this probability."""

    kind: Literal["min_probability"] = "min_probability"
    min: Probability
    nodes: tuple[Id, ...] | None = None


class SubtreeReach(Record):
    """Below each copy of the node, the terminals' reach is at least `min`.

    A `min` such as "90%" is that share of the weight below the copy.
    """

    kind: Literal["subtree_reach"] = "subtree_reach"
    node: Id
    min: Reach


class SubtreeCost(Record):
    """At and below each copy of the node, kit and operating costs are at most `max`."""

    kind: Literal["subtree_cost"] = "subtree_cost"
    node: Id
    max: Money


class Term(Record):
    """`coef` times one of: the copies of `node` with `kit`, a `volume`, whether a type is used."""

    coef: Number
    node: Id | None = None
    kit: Id | None = None
    volume: Id | None = None
    uses: Id | None = None


class Linear(Record):
    """The sum of the terms is in range."""

    kind: Literal["linear"] = "linear"
    terms: tuple[Term, ...]
    min: Number | None = None
    max: Number | None = None


Constraint = (
    TypeCount
    | Volume
    | ExclusiveTypes
    | TypeRequires
    | Fix
    | KitCount
    | SameKit
    | Incompatible
    | MinProbability
    | SubtreeReach
    | SubtreeCost
    | Linear
)
TaggedConstraint = Annotated[Constraint, Field(discriminator="kind")]

KINDS: dict[str, type[Record]] = {
    kind.model_fields["kind"].default: kind for kind in get_args(Constraint)
}


@cache
def roles(kind: type[Record]) -> dict[str, Role]:
    """The fields of a kind whose type says what they stand for, also where they may be left out."""
    return {
        name: mark
        for name, field in kind.model_fields.items()
        for marks in (field.metadata, *map(get_args, get_args(field.annotation)))
        for mark in marks
        if isinstance(mark, Role)
    }


def limits(rule: Constraint, role: Role) -> dict[str, Any]:
    """By field, what a rule states in money or in reach."""
    stated = {name: getattr(rule, name) for name, own in roles(type(rule)).items() if own is role}
    return {name: value for name, value in stated.items() if value is not None}


def label(position: int, constraint: Constraint) -> str:
    """Name a constraint as it stands in the file: `constraint 2 (volume: type dish, max 2)`."""
    fields = constraint.model_dump(exclude={"kind"}, exclude_none=True)
    details = ", ".join(f"{key} {_brief(value)}" for key, value in fields.items())
    return f"constraint {position + 1} ({constraint.kind}: {details})"


def _brief(value: object) -> str:
    if not isinstance(value, tuple):
        return str(value)
    if len(value) > _MOST_LISTED or not all(isinstance(item, str) for item in value):
        return f"[{len(value)} listed]"
    return f"[{', '.join(value)}]"
