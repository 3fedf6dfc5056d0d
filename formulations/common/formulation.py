"""A whole question as one linear model."""

from bdopt.model.clock import Clock
from bdopt.model.instance import Instance
from bdopt.model.question import Question, least_accepted
from bdopt.tables.prices import Prices
from bdopt.tables.shapes import Structure
from formulations.common.choices import Choices
from formulations.common.linear import LinearModel, Row
from formulations.common.reach import ReachModel
from formulations.common.side_constraints import ranges


class Formulation:
    def __init__(
        self, instance: Instance, question: Question, reach_model: type[ReachModel], clock: Clock
    ) -> None:
        self.instance, self.question = instance, question
        self.structure = Structure(instance, clock, prices=Prices(instance, unbounded=True))
        reach = reach_model(instance, self.structure, clock)
        most_cost = self.structure.prices.limit(question.budget)
        model = self.model = LinearModel()
        self.choices = Choices(model, self.structure, most_cost, clock)
        self.reach = reach.build(model, self.choices)
        for position, constraint in enumerate(instance.constraints):
            for limits in ranges(constraint, self.choices, reach):
                clock.check()
                model.rows.append(
                    Row(f"{constraint.kind}_{position + 1}", *limits, is_checked=True)
                )
        if question.target is None:
            model.rows.append(Row("budget", self.choices.cost, None, most_cost, is_checked=True))
        else:
            model.rows.append(
                Row("target", self.reach, least_accepted(question.target), is_checked=True)
            )
        by_budget = question.target is None
        self.objective = self.reach if by_budget else self.choices.cost
        self.objective_unit = 1.0 if by_budget else self.structure.prices.grid.value(1)
        """The reach or the money that 1 of `objective` stands for."""

    def size(self) -> dict[str, float]:
        rows = self.model.rows
        return {
            "variables": len(self.model.variables),
            "constraints": len(rows),
            "nonzeros": sum(len(row.terms) for row in rows),
        }
