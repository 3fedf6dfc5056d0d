"""A question as linear rows over choices, volumes and reaches, with no rows for the tree."""

from typing import NamedTuple

from bdopt.encoding.best_chances import minima
from bdopt.encoding.shapes import Structure
from bdopt.model import constraints as kinds
from bdopt.model.instance import Instance
from bdopt.model.question import Question, least_accepted
from bdopt.runtime.clock import Clock
from formulations.common.choices import Choices, Place
from formulations.common.linear import LinearModel, Row, Terms
from formulations.common.reach import ReachModel
from formulations.common.side_constraints import ranges
from formulations.milp.conditioning import is_delicate
from formulations.price.ties import Ties

_IN_THE_GRAPH = (kinds.Fix, kinds.Incompatible, kinds.MinProbability, kinds.SameKit)


class Supply(NamedTuple):
    """A type's variables. The search keeps them on the type's cost curve."""

    volume: int
    uses: int
    cost: int
    ordered: Terms
    """The volume in terms of the choices."""


class Extra(NamedTuple):
    """A variable of the user's own."""

    variable: int
    limits: tuple[float, float]
    is_whole: bool


class _Choices(Choices):
    def __init__(self, model: LinearModel, structure: Structure, most_cost: int, clock: Clock):
        self.supplies: list[Supply] = []
        super().__init__(model, structure, most_cost, clock)

    def _production(self, name: str, kind: int, most_cost: int) -> Terms:
        volume, uses, cost = (self._model.variable(f, (name,)) for f in Supply._fields[:3])
        ordered: Terms = {
            variable: count
            for by_count in self._users[kind].values()
            for count, variables in by_count.items()
            for variable in variables
        }
        self.volume[name], self.uses[name] = {volume: 1}, {uses: 1}
        self.supplies.append(Supply(volume, uses, cost, ordered))
        return {cost: 1}


class _Reaches(ReachModel):
    """One variable for the reach below each node that a row asks about."""

    def build(self, model: LinearModel, choices: Choices) -> Terms:
        self._model = model
        self.variables: dict[Place, int] = {}
        return self.below((0, 0))

    def below(self, top: Place) -> Terms:
        if top not in self.variables:
            self.variables[top] = self._model.variable("reach", (self.name(top),))
        return {self.variables[top]: 1}

    def probability(self, parent: Place, leaf: int) -> Terms:
        raise NotImplementedError("a least probability is kept by the graph")


class Program:
    """`objective` is maximised: it is the reach, or the cost in money units with a minus."""

    def __init__(self, instance: Instance, question: Question, clock: Clock) -> None:
        self.instance, self.question = instance, question
        self.minima = minima(instance)
        structure = self.structure = Structure(instance, clock, minima=self.minima)
        self.most_cost = structure.prices.limit(question.budget)
        self.model = LinearModel()
        choices = self.choices = _Choices(self.model, structure, self.most_cost, clock)
        reaches = _Reaches(instance, structure, clock)
        self.reach = reaches.build(self.model, choices)
        self.reach_below = reaches.variables
        self.ties = Ties(instance)
        self.extras: list[Extra] = []
        self.is_delicate = is_delicate(instance)
        """Whether its rows differ by about as little as a solver's tolerance."""
        if question.target is None:
            self.objective = self.reach
            self.rows = [Row("budget", choices.cost, None, self.most_cost)]
        else:
            self.objective = {variable: -cost for variable, cost in choices.cost.items()}
            self.rows = [Row("target", self.reach, least_accepted(question.target))]
        stated = [rule for rule in instance.constraints if not isinstance(rule, _IN_THE_GRAPH)]
        for rule in (*stated, *self.ties.as_rows):
            for limits in ranges(rule, choices, reaches):
                clock.check()
                self.rows.append(Row(rule.kind, *limits))

    def in_users_terms(self, objective: float) -> float:
        if self.question.target is None:
            return objective
        return self.structure.prices.grid.value(-objective)
