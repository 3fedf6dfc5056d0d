"""A verified answer."""

from dataclasses import InitVar, asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any

from bdopt.model.details import Detailed, Details
from bdopt.model.display import html_table, typage_text
from bdopt.model.instance import Assignment
from bdopt.model.question import Question
from bdopt.model.restrictions import Restriction

RESULT_FORMAT = 1


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"
    UNSUPPORTED = "unsupported"
    ERROR = "error"


class StopReason(StrEnum):
    DONE = "done"
    TIME_LIMIT = "time limit"
    INTERRUPT = "interrupt"
    MEMORY = "memory"
    NODE_LIMIT = "node limit"
    SOLUTION_LIMIT = "solution limit"
    GAP_LIMIT = "gap limit"
    SOLVER_LIMIT = "solver limit"
    """Any other limit set by a solver's option, or one that the solver does not name."""


@dataclass(frozen=True)
class Seconds:
    """One wall clock; `total` also covers starting the method and verifying its plan.

    Compiling kernels is left out.
    """

    build: float
    solve: float
    total: float

    def __getitem__(self, key: str) -> float:
        """Code written for the JSON form reads this one too."""
        return float(asdict(self)[key])


@dataclass(frozen=True, kw_only=True)
class Result(Detailed):
    """`cost`, `reach` and `volumes` come from the evaluator, never from the method."""

    status: Status
    stop_reason: StopReason
    message: str
    method: str
    question: Question
    restrictions: tuple[Restriction, ...] = ()
    """The status and the bound hold only among the plans that keep these."""
    cost: float | None = None
    reach: float | None = None
    bound: float | None = None
    gap: float | None = None
    assignment: Assignment | None = field(default=None, repr=False)
    volumes: dict[str, int] | None = None
    seconds: Seconds
    statistics: dict[str, float] = field(default_factory=dict)
    details: InitVar[Details | None] = None

    @property
    def objective(self) -> float | None:
        """The reach under a budget, the cost under a target."""
        return self.reach if self.question.target is None else self.cost

    def under(self, restriction: Restriction) -> "Result":
        """This result, of a solve that the restriction has narrowed."""
        return replace(
            self,
            restrictions=(*self.restrictions, restriction),
            message=f"{restriction.opening}: {self.message}",
        )

    def _repr_html_(self) -> str:
        facts = {key: getattr(self, key) for key in ("status", "cost", "reach", "bound", "method")}
        facts |= {"typage": typage_text(self.volumes), "seconds": round(self.seconds.total, 3)}
        summary = html_table(self.message, list(facts), [list(facts.values())], 1)
        plan = self.assignment or {}
        return summary + (
            html_table("Kits by node", ["node", "kit"], plan.items(), len(plan)) if plan else ""
        )

    def to_dict(self, detailed: bool = False) -> dict[str, Any]:
        """The object that `--json` prints. `solve` prints it `detailed`, node by node."""
        return {
            "format": RESULT_FORMAT,
            **{key: value for key, value in vars(self).items() if key != "details"},
            "status": self.status.value,
            "stop_reason": self.stop_reason.value,
            "question": self.question.to_dict(),
            "restrictions": list(map(asdict, self.restrictions)),
            "seconds": asdict(self.seconds),
            **(self.details_dict() if detailed else {}),
        }


def relative_gap(objective: float, bound: float) -> float:
    """The distance between a plan and a bound, as a share of the larger of the two."""
    return abs(bound - objective) / max(abs(objective), abs(bound)) if bound != objective else 0.0
