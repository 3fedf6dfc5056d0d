"""A frontier and its points."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING

from bdopt.evaluation.evaluator import Evaluation, Evaluator
from bdopt.model.display import html_table, typage_text
from bdopt.model.instance import Assignment
from bdopt.model.result import Status, StopReason
from bdopt.runtime.tracing import Claim, Limit

if TYPE_CHECKING:
    import pandas

_REACH_SHARE, _REACH_FLOOR = 1e-9, 1e-12
"""A claim's reach is the evaluator's sum in another order, so it may differ by this much."""
_MOST_POINTS_SHOWN = 10
"""In a repr, which a prompt prints unasked."""


class WrongPoint(RuntimeError):
    """The evaluator contradicts the method that found a point."""


@dataclass(frozen=True, init=False, repr=False, eq=False)
class _Columns:
    """pandas makes a column of each field of a dataclass, as in `DataFrame(frontier)`."""

    cost: float
    reach: float
    volumes: dict[str, int]


class FrontierPoint(_Columns):
    """Its plan is built only when it is asked for, and is then put through the evaluator.

    Until then its figures are those of its `claim`, if it has one.
    """

    def __init__(
        self, build: Callable[[], Assignment], evaluator: Evaluator, claim: Claim | None = None
    ) -> None:
        self._build, self._evaluator, self._claim = build, evaluator, claim
        self._figures: tuple[Decimal, float, float] | None = None
        self._volumes: dict[str, int] | None = None
        self._is_verified = False
        if claim and claim.cost is not None and Decimal(repr(float(claim.cost))) == claim.cost:
            self._figures = claim.cost, float(claim.cost), claim.reach

    @property
    def assignment(self) -> Assignment:
        plan = self._build()
        if not self._is_verified:
            self._verified(plan)
        return plan

    @cached_property
    def evaluation(self) -> Evaluation:
        return self._verified(self._build())

    @property
    def exact_cost(self) -> Decimal:
        return self._known()[0]

    @property
    def cost(self) -> float:
        return self._known()[1]

    @property
    def reach(self) -> float:
        return self._known()[2]

    @property
    def volumes(self) -> dict[str, int]:
        if self._volumes is None:
            self._volumes = self._claim.volumes() if self._claim else self.evaluation.volumes
        return self._volumes

    def __eq__(self, other: object) -> bool:
        """By cost and reach, as several plans may stand for one point."""
        return isinstance(other, FrontierPoint) and self._known() == other._known()

    def __hash__(self) -> int:
        return hash(self.exact_cost)

    def __repr__(self) -> str:
        return f"FrontierPoint(cost={self.cost}, reach={self.reach})"

    def _known(self) -> tuple[Decimal, float, float]:
        if self._figures is None:
            self._verified(self._build())
        assert self._figures
        return self._figures

    def _verified(self, plan: Assignment) -> Evaluation:
        found, claim = self._evaluator(plan), self._claim
        if claim and not (
            claim.cost in (None, found.bill.total)
            and math.isclose(claim.reach, found.reach, rel_tol=_REACH_SHARE, abs_tol=_REACH_FLOOR)
            and self._volumes in (None, found.volumes)
            and not found.violations
        ):
            raise WrongPoint(
                f"a point at cost {claim.cost} and reach {claim.reach:.15g} has a plan that costs"
                f" {found.bill.total:f} and reaches {found.reach:.15g}"
            )
        self._figures = found.bill.total, found.cost, found.reach
        self._volumes, self._is_verified = found.volumes, True
        return found


class Frontier(list[FrontierPoint]):
    """Cheapest first. Every point is exact; `message` says why some are missing, if any are.

    `status` is `optimal` if all points asked for are there, and else says what went wrong.
    """

    def __init__(
        self,
        points: Iterable[FrontierPoint],
        status: Status,
        stop_reason: StopReason,
        message: str,
        ceiling: Sequence[Limit] = (),
        budget: float | None = None,
        unproved: Sequence[FrontierPoint] = (),
    ) -> None:
        super().__init__(points)
        self.status, self.stop_reason, self.message = status, stop_reason, message
        self.ceiling = list(ceiling)
        """Rising (cost, reach) pairs: no plan within that cost reaches more. Empty if whole."""
        self.budget = budget
        """The one that was given, or else the instance's own, for pictures to mark."""
        self.unproved = list(unproved)
        """After an early stop: plans that no known one beats, but that an unknown one may."""

    @property
    def with_unproved(self) -> list[FrontierPoint]:
        """Cheapest first."""
        return sorted([*self, *self.unproved], key=lambda point: point.exact_cost)

    @property
    def is_whole(self) -> bool:
        """Whether no point is left out."""
        return self.status in (Status.OPTIMAL, Status.INFEASIBLE) and not self.ceiling

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each point: its `cost`, its `reach`, and `volume_TYPE` for each type used."""
        import pandas

        types = dict.fromkeys(name for point in self for name in point.volumes)
        return pandas.DataFrame(
            [[p.cost, p.reach, *(p.volumes.get(name, 0) for name in types)] for p in self],
            columns=["cost", "reach", *(f"volume_{name}" for name in types)],
        )

    def __repr__(self) -> str:
        if len(self) <= _MOST_POINTS_SHOWN:
            return super().__repr__()
        return f"[{self[0]!r}, ... {len(self) - 2:,} more ..., {self[-1]!r}]"

    def _repr_html_(self) -> str:
        rows = ([point.cost, point.reach, typage_text(point.volumes)] for point in self)
        return html_table(self.message or "Frontier", ["cost", "reach", "typage"], rows, len(self))


def tightest(limits: Iterable[Limit]) -> list[Limit]:
    """Those that no other implies, by rising cost."""
    kept: list[Limit] = []
    for limit in sorted(limits, key=lambda limit: (-limit.cost, limit.reach)):
        if not kept or limit.reach < kept[-1].reach:
            kept.append(limit)
    return kept[::-1]
