"""A plan in phases."""

from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from bdopt.model.details import Detailed
from bdopt.model.display import results_table
from bdopt.model.fields import EXACT, ZERO
from bdopt.model.instance import Assignment, Instance
from bdopt.model.orders import Order, order_list
from bdopt.model.result import RESULT_FORMAT, Result

MEANING = (
    "Each phase is the best that can follow the last on the way to the final plan: a site stays as"
    " it is or takes its final kit, and the rules bind only the final plan."
)


class Today(NamedTuple):
    """The network with what is installed, and nothing else."""

    assignment: Assignment
    cost: float
    reach: float


class Work(NamedTuple):
    """What one phase adds to those before it."""

    number: int
    budget: Decimal
    result: Result
    alone: Result
    """The best plan for the budgets so far, if nothing were to follow it."""
    spent: Decimal
    order: dict[str, Order]
    sites: list[str]
    """Those that take their final kit."""


class Phases(list[Result], Detailed):
    """A result for each phase, of the whole network so far. As a plan, it is the final one."""

    def __init__(
        self,
        results: Iterable[Result],
        instance: Instance,
        budgets: list[Decimal],
        alone: list[Result],
        today: Today,
    ) -> None:
        super().__init__(results)
        self._instance, self._budgets, self._alone = instance, budgets, alone
        self.today = today
        self.details = self[-1].details

    @property
    def assignment(self) -> Assignment | None:
        return self[-1].assignment

    @cached_property
    def work(self) -> list[Work]:
        """A phase without a plan leaves the network as it is."""
        steps, standing, made, paid = [], self.today.assignment, dict[str, int](), ZERO
        for number, (budget, result, alone) in enumerate(
            zip(self._budgets, self, self._alone, strict=True), 1
        ):
            plan, volumes = result.assignment or standing, result.volumes or made
            cost = result.details.exact_cost if result.details else paid
            order = order_list(self._instance.types, volumes, made)
            sites = [name for name, kit in plan.items() if kit != standing[name]]
            steps.append(
                Work(number, budget, result, alone, EXACT.subtract(cost, paid), order, sites)
            )
            standing, made, paid = plan, volumes, cost
        return steps

    @property
    def phase_of(self) -> dict[str, int]:
        """For each site that changes, the number of the phase in which it does."""
        return {name: work.number for work in self.work for name in work.sites}

    def to_dict(self, detailed: bool = False) -> dict[str, Any]:
        """The final result, which is so read back as a plan, with `today` and the `phases`."""
        phases = [
            {
                "phase": work.number,
                **work.result.to_dict(),
                "budget": float(work.budget),
                "spent": float(work.spent),
                "order": {
                    name: {"units": order.units, "amount": float(order.amount)}
                    for name, order in work.order.items()
                },
                "changed": work.sites,
                "alone": work.alone.to_dict(),
            }
            for work in self.work
        ]
        today = {"cost": self.today.cost, "reach": self.today.reach}
        return {"format": RESULT_FORMAT, "today": today, "phases": phases} | self[-1].to_dict(
            detailed
        )

    def _repr_html_(self) -> str:
        return results_table(MEANING, "phase", dict(enumerate(self, 1)))
