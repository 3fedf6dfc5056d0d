"""A Pyomo model with only the handles, whose added rows go to the master."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pyomo import environ as pyo

from bdopt.encoding.prices import Prices
from bdopt.evaluation.evaluator import evaluate
from bdopt.model.errors import InputError, Unsupported
from bdopt.model.instance import Assignment, Instance
from bdopt.model.question import Question
from bdopt.presolve.dear_prices import has_wide_prices
from bdopt.presolve.heavy_weights import has_wide_weights
from bdopt.presolve.taming import tamed
from bdopt.runtime.method import Outcome, Task
from formulations.common.linear import Key, Row, Variable
from formulations.milp.user_rules import (
    UserRules,
    forget_values,
    refuse_another_objective,
    value_of,
)
from formulations.price.incumbent import BestPlan
from formulations.price.method import prove
from formulations.price.own_rows import OwnRows
from formulations.price.program import Program


class OpenPrice:
    cost_scale = reach_scale = 1

    def __init__(self, instance: Instance, question: Question) -> None:
        tree, model = instance.tree, pyo.ConcreteModel(name="bdopt")
        choices = [
            (name, kit)
            for row, names in tree.names.items()
            for name in names
            for kit in tree.choices(row)
        ]
        types = [kind.id for kind in instance.types]
        model.choice = pyo.Var(pyo.Set(initialize=choices, dimen=2), domain=pyo.Binary)
        # With bounds on the handles, a vast factor on a user's switch can be cut down.
        prices = Prices(instance)
        most_cost = float(prices.grid.value(prices.limit(question.budget)))
        most_volume = {
            name: (0, tree.control_count * max(kit.modules.get(name, 0) for kit in instance.kits))
            for name in types
        }
        model.volume = pyo.Var(types, domain=pyo.Integers, bounds=most_volume)
        model.uses = pyo.Var(types, domain=pyo.Binary)
        model.cost = pyo.Var(bounds=(0, most_cost))
        model.reach = pyo.Var(bounds=(0, tree.total_weight))
        self.model, self.cost, self.reach = model, model.cost, model.reach
        self.choice = {key: model.choice[key] for key in choices}
        self.volume, self.uses = dict(model.volume.items()), dict(model.uses.items())
        goal = (model.reach, pyo.maximize) if question.sense > 0 else (model.cost, pyo.minimize)
        model.objective = pyo.Objective(expr=goal[0], sense=goal[1])
        self._objective = model.objective.expr, model.objective.sense
        handles: list[tuple[Any, str, Key]] = [
            *((own, "choice", key) for key, own in self.choice.items()),
            *((own, "volume", (name,)) for name, own in self.volume.items()),
            *((own, "uses", (name,)) for name, own in self.uses.items()),
            (self.cost, "cost", ()),
            (self.reach, "reach", ()),
        ]
        self._built = [(own, Variable(name, key, own.ub, False)) for own, name, key in handles]
        self._has_plan = False

    def solve(self, task: Task) -> Outcome:
        self._has_plan = False
        forget_values(self.model)
        refuse_another_objective(self.model, *self._objective)
        if task.settings.options:
            raise Unsupported("it has no options")
        for total in (self.cost, self.reach):
            if total.is_integer():
                raise Unsupported(
                    f"the {total.name} cannot be held to whole numbers;"
                    " tie it to a variable of your own"
                )
        rules = UserRules(self.model, self._built)
        rules.refuse_all_but_rows("it")
        rows = [*rules.rows, *self._changed_bounds(rules)]
        own = OwnRows(rules.variables, rows, rules.are_delicate)
        for family, is_wide in (("cost", has_wide_prices), ("reach", has_wide_weights)):
            # Taming changes what these two stand for.
            if own.mention(family) and is_wide(task.instance):
                raise Unsupported(f"the instance's numbers span too much for a row on the {family}")
        incumbents: list[BestPlan] = []
        try:
            return tamed(lambda part: _prove(part, own, incumbents))(task)
        finally:
            if (plan := task.best.assignment) is not None:
                extras = next(one.extras for one in incumbents[::-1] if one.assignment == plan)
                rules.load([*self._values(task.instance, plan), *extras])
                self._has_plan = True

    def value(self, variable: Any) -> float:
        if not self._has_plan:
            raise InputError("there is no value: the last solve gave no plan")
        return value_of(variable)

    def write(self, path: Path) -> None:
        raise InputError("milp-price never holds a whole model to write; use the method milp")

    def _changed_bounds(self, rules: UserRules) -> list[Row]:
        pairs = zip(self._built, rules.variables, strict=False)
        return [
            Row(
                handle.name,
                {number: 1},
                now.lower if now.lower > 0 else None,
                now.upper if now.upper < built.upper else None,
            )
            for number, ((handle, built), now) in enumerate(pairs)
            if now.lower > 0 or now.upper < built.upper
        ]

    def _values(self, instance: Instance, plan: Assignment) -> list[float]:
        found = evaluate(instance, plan)
        volumes = [found.volumes.get(name, 0) for name in self.volume]
        chosen = [plan[name] == kit for name, kit in self.choice]
        return [
            *map(int, chosen),
            *volumes,
            *(int(v > 0) for v in volumes),
            found.cost,
            found.reach,
        ]


def _prove(task: Task, own: OwnRows, incumbents: list[BestPlan]) -> Outcome:
    program = Program(task.instance, task.question, task.clock)
    own.add_to(program)
    incumbents.append(incumbent := BestPlan(task, program))
    if task.start is not None:
        # It keeps the user's rows if a search among no other choices finds it.
        decisions = program.choices.decisions(task.start)
        program.rows.append(
            Row("start", {v: 1 for v, taken in decisions.items() if not taken}, None, 0)
        )
        quiet = replace(task, listener=None, log=None)
        prove(quiet, program, found := BestPlan(quiet, program))
        program.rows.pop()
        if found.assignment is not None:
            incumbent.offer(found.assignment, extras=found.extras)
    return prove(task, program, incumbent)
