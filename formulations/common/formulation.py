"""A whole question as one linear model."""

from collections.abc import Callable
from decimal import Decimal

from bdopt.encoding.prices import Prices
from bdopt.encoding.shapes import Structure
from bdopt.model.instance import Instance
from bdopt.model.question import Question, least_accepted
from bdopt.runtime.clock import Clock
from formulations.common.choices import Choices
from formulations.common.linear import LinearModel, Row
from formulations.common.reach import ReachMaker
from formulations.common.side_constraints import is_about_reach, ranges, watched_types


class Formulation:
    """`is_open` builds all that a user's rules might refer to, and not only what is needed.

    `before_building` is called once the model is known not to be too large.
    """

    def __init__(
        self,
        instance: Instance,
        question: Question,
        make_reach: ReachMaker,
        clock: Clock,
        is_open: bool = False,
        before_building: Callable[[Structure], None] = lambda _: None,
    ) -> None:
        self.instance, self.question = instance, question
        self.structure = Structure(instance, clock, prices=Prices(instance, unbounded=True))
        reach = self.reach_model = make_reach(instance, self.structure, clock)
        before_building(self.structure)
        most_cost = self.structure.prices.limit(question.budget)
        model = self.model = LinearModel()
        rules, watched = instance.constraints, None if is_open else watched_types(instance)
        self.choices = Choices(model, self.structure, most_cost, clock, watched)
        needs_reach = is_open or question.target != 0 or any(map(is_about_reach, rules))
        self.reach = reach.build(model, self.choices) if needs_reach else {}
        if is_open:
            self.choices.make_cost_exact()
        elif not (needs_reach or rules):
            self.choices.let_subtypes_decide()
        for position, constraint in enumerate(rules):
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

    def dearer_than(self, most: Decimal | None) -> list[int]:
        """The variables that are 0 in every plan that costs at most this."""
        limit = self.structure.prices.limit(most)
        return [number for number, cost in self.choices.cost.items() if cost > limit]

    def size(self) -> dict[str, float]:
        rows, (constraints, nonzeros) = self.model.rows, self.reach_model.size_beyond_rows()
        return {
            "variables": len(self.model.variables),
            "constraints": len(rows) + constraints,
            "nonzeros": sum(len(row.terms) for row in rows) + nonzeros,
        }
