"""The evaluator: the only source of a reported cost or reach."""

import math
from dataclasses import InitVar, asdict, dataclass, field, replace
from decimal import Decimal
from typing import Any

from bdopt.evaluation.cost import Accountant, Bill
from bdopt.evaluation.details import PlanDetails
from bdopt.evaluation.plan import KitsByRow, kits_by_row
from bdopt.evaluation.reach import SignalTracer
from bdopt.evaluation.violations import Facts, violations
from bdopt.model.details import Detailed, Details
from bdopt.model.display import evaluation_html
from bdopt.model.instance import Assignment, Instance, Plan, check_instance
from bdopt.model.question import Question
from bdopt.model.restrictions import Restriction, judged_on, restrictions_of
from bdopt.model.result import RESULT_FORMAT

_FIFTEEN_DIGITS = 1e-14
"""All that a spreadsheet keeps of a number."""


@dataclass(frozen=True)
class Evaluation(Detailed):
    cost: float
    reach: float
    violations: list[str]
    """One sentence for each side constraint that the plan breaks."""
    volumes: dict[str, int]
    bill: Bill = field(repr=False)
    """The cost in exact decimals, split by purpose and by type."""
    details: InitVar[Details | None] = None
    restrictions: tuple[Restriction, ...] = ()
    """Those of the result that the plan comes from."""

    @property
    def assignment(self) -> Assignment:
        return {name: site.kit for name, site in self.sites.items()}

    def answers(self, question: Question) -> bool:
        """Whether the plan keeps the budget or meets the target, and breaks no constraint."""
        return not self.violations and question.admits(self.bill.total, self.reach)

    def matches(self, cost: float, reach: float) -> bool:
        """Whether these are its figures, as a file would keep them."""
        is_same_cost = math.isclose(cost, self.cost, rel_tol=_FIFTEEN_DIGITS)
        return is_same_cost and math.isclose(reach, self.reach)

    def objective(self, question: Question) -> float:
        """The reach under a budget, the cost under a target."""
        return question.objective(self.cost, self.reach)

    def _repr_html_(self) -> str:
        return evaluation_html(self.cost, self.reach, self.volumes, self.violations, self.sites)

    def to_dict(self, detailed: bool = False) -> dict[str, Any]:
        split = {
            key: float(getattr(self.bill, key)) for key in ("setup", "production", "operation")
        }
        fields = {key: getattr(self, key) for key in ("cost", "reach", "violations", "volumes")}
        details = {"assignment": self.assignment, **self.details_dict()} if detailed else {}
        fields["restrictions"] = list(map(asdict, self.restrictions))
        return {"format": RESULT_FORMAT, **fields, "cost_split": split, **details}


class Evaluator:
    """Evaluates many plans of one instance."""

    def __init__(self, instance: Instance) -> None:
        check_instance(instance)
        self._instance = instance
        self.accountant = Accountant(instance)
        self._tracer = SignalTracer(instance)

    def __call__(self, assignment: Plan) -> Evaluation:
        return self.by_row(kits_by_row(self._instance.tree, assignment))

    def by_row(self, plan: KitsByRow) -> Evaluation:
        tree = self._instance.tree
        bill = self.accountant.bill(plan)
        probabilities = self._tracer.probabilities(plan)
        reach = math.fsum(
            tree.nodes[row].weight * tree.count[row] * math.fsum(chances)
            for row, chances in probabilities.items()
        )
        volumes = {name: item.volume for name, item in bill.types.items()}
        facts = Facts(tree, plan, volumes, probabilities, self.accountant)
        broken = violations(self._instance.constraints, facts)
        details = PlanDetails(self._instance, plan, bill, probabilities)
        return Evaluation(_not_below(bill.total), reach, broken, volumes, bill, details)


def evaluate(instance: Instance, assignment: Plan) -> Evaluation:
    """The cost, reach and broken constraints of a plan; `InputError` if it is no plan.

    In a phase's result a node may be as it is installed, and no constraint binds.
    """
    check_instance(instance)
    restrictions = restrictions_of(assignment)
    found = Evaluator(judged_on(instance, restrictions))(assignment)
    return replace(found, restrictions=restrictions) if restrictions else found


def _not_below(cost: Decimal) -> float:
    """The cost as a float that, given back as a budget, still pays for the plan."""
    nearest = float(cost)
    return nearest if Decimal(repr(nearest)) >= cost else math.nextafter(nearest, math.inf)
