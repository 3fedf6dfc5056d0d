"""What a plan means for each control node and each terminal."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from decimal import Decimal
from enum import StrEnum
from typing import Any, NamedTuple, Protocol

from bdopt.model.instance import Instance


class Change(StrEnum):
    KEPT = "kept"
    UPGRADED = "upgraded"
    """A dearer kit takes the place of the installed one."""
    REPLACED = "replaced"
    """Another kit does that is no dearer."""
    NEW = "new"
    REMOVED = "removed"
    EMPTY = "empty"
    """Nothing is installed, and nothing comes."""


class Site(NamedTuple):
    """One control node under a plan."""

    kit: str | None
    installed: str | None
    change: Change
    modules: dict[str, int]
    """All that the kit holds."""
    deliver: dict[str, int]
    """Those beyond what is installed."""
    operation: float
    """The kit's own cost and its operating cost."""
    cost: float
    """That, and its deliveries at each type's average price. The sites add up to the plan."""


class Terminal(NamedTuple):
    """A terminal, or its `copies` under one parent, which fare alike: `station[2,*]`.

    Those who live at a control node have its name, and have it as their parent.
    """

    name: str
    parent: str
    copies: int
    weight: float
    probability: float
    lost: float
    """The weight that each copy is expected to lose."""


class Details(Protocol):
    @property
    def instance(self) -> Instance: ...

    @property
    def exact_cost(self) -> Decimal: ...

    @property
    def sites(self) -> dict[str, Site]: ...

    @property
    def terminals(self) -> list[Terminal]: ...

    @property
    def probabilities(self) -> Mapping[str, float]: ...


class Detailed(ABC):
    """For results and evaluations. Each is worked out on first use, and is empty without a plan."""

    details: Details | None

    def __post_init__(self, details: Details | None) -> None:
        """It is no field, so that `dataclasses.asdict` gives plain data."""
        object.__setattr__(self, "details", details)

    @property
    def sites(self) -> dict[str, Site]:
        """By control node: what changes there, what to deliver, and the cost."""
        return self.details.sites if self.details else {}

    @property
    def terminals(self) -> list[Terminal]:
        """Those that lose most weight come first."""
        return self.details.terminals if self.details else []

    @property
    def probabilities(self) -> Mapping[str, float]:
        """By each terminal's own name, such as `station[2,7]`, in the order of `terminals`."""
        return self.details.probabilities if self.details else {}

    @abstractmethod
    def to_dict(self, detailed: bool = False) -> dict[str, Any]: ...

    def details_dict(self) -> dict[str, Any]:
        return {
            "sites": {name: site._asdict() for name, site in self.sites.items()},
            "terminals": [terminal._asdict() for terminal in self.terminals],
        }
