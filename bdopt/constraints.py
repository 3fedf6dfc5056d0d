"""Side constraints as typed objects, for `bdopt.constrain`."""

from bdopt.model.constraints import (
    Constraint,
    ExclusiveTypes,
    Fix,
    Incompatible,
    KitCount,
    Linear,
    MinProbability,
    SameKit,
    SubtreeCost,
    SubtreeReach,
    Term,
    TypeCount,
    TypeRequires,
    Volume,
)

__all__ = [
    "Constraint",
    "ExclusiveTypes",
    "Fix",
    "Incompatible",
    "KitCount",
    "Linear",
    "MinProbability",
    "SameKit",
    "SubtreeCost",
    "SubtreeReach",
    "Term",
    "TypeCount",
    "TypeRequires",
    "Volume",
]
