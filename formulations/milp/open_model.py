"""The Pyomo model, for users to extend and export."""

from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import Any

from pyomo.environ import Constraint, Objective

from bdopt.model.errors import InputError, Unsupported
from bdopt.model.instance import Instance
from bdopt.model.question import Question
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Outcome, Task
from formulations.common.backend import Backend
from formulations.common.context_model import ContextModel
from formulations.common.formulation import Formulation
from formulations.common.handles import Handles
from formulations.common.linear import LinearModel
from formulations.common.names import UniqueNames, legal, variable_name
from formulations.common.reach import ReachMaker
from formulations.common.time_model import TimeModel
from formulations.common.trials import Trials
from formulations.milp.method import backend_for
from formulations.milp.pyomo_model import PyomoModel
from formulations.milp.rewriting import PlainModel
from formulations.milp.user_rules import (
    UserRules,
    forget_values,
    refuse_another_objective,
    value_of,
)

_CONSTANT = "ONE_VAR_CONSTANT"


class OpenMilp(Handles):
    def __init__(self, formulation: Formulation) -> None:
        self._pyomo = PyomoModel(formulation)
        super().__init__(formulation, self._pyomo.variables, self._pyomo.expression)
        self.model = self._pyomo.model
        self._objective = self.model.objective.expr, self.model.objective.sense
        self._built = list(zip(self._pyomo.variables, formulation.model.variables, strict=True))
        self.cost = self._pyomo.expression(
            formulation.choices.cost, formulation.structure.prices.grid.value(1)
        )
        self.reach = self._pyomo.expression(formulation.reach)

    def solve(self, task: Task) -> Outcome:
        self._values = ()
        forget_values(self.model)
        refuse_another_objective(self.model, *self._objective)
        untouched = self._pyomo.untouched_rows()
        rules = UserRules(self.model, self._built, [constraint for constraint, _ in untouched])
        if not isinstance(self._formulation.reach_model, ContextModel):
            rules.refuse_a_ceiling_on(self._formulation.reach)
        rows = [row for _, row in untouched] + rules.rows

        def backend_without(zeros: Collection[int]) -> Backend:
            variables = [
                own._replace(upper=min(0, own.upper)) if number in zeros else own
                for number, own in enumerate(rules.variables)
            ]
            backend = backend_for(task, self._formulation, LinearModel(variables, rows, rules))
            if rules.are_delicate:
                backend.take_more_care()
            return backend

        trials = Trials.of(self._formulation, partial(backend_for, task))
        try:
            return self._prove(task, backend_without, rules.are_kept, trials)
        finally:
            if self._values:
                rules.load(self._values)

    def value(self, variable: Any) -> float:
        self._require_plan()
        return value_of(variable)

    def write(self, path: Path) -> None:
        if (form := path.suffix.lower()) not in (".lp", ".mps"):
            raise InputError(
                f"a MILP is written as .lp or .mps, not as {form or 'a file without an ending'}"
            )
        try:
            plain = PlainModel(self.model)
        except Unsupported as reason:
            raise InputError(f"the model cannot be written: {reason}") from None
        ours = {id(plain.twin(variable)): own for variable, own in self._built}
        unique, known = UniqueNames(), {}

        def name(component: Any) -> str:
            if id(component) not in known:
                if own := ours.get(id(component)):
                    text = variable_name(own)
                elif component.ctype in (Constraint, Objective) or component.name == _CONSTANT:
                    text = legal(component.name)
                else:
                    # A prefix keeps a user's name from being read as a keyword or a number.
                    text = "user." + legal(component.name)
                known[id(component)] = unique(text)
            return known[id(component)]

        markers = {"int_marker": True} if form == ".mps" else {}
        try:
            plain.model.write(str(path), io_options={"labeler": name}, **markers)
        except (ValueError, RuntimeError) as reason:
            raise InputError(f"the model cannot be written: {reason}") from None


def open_model(make_reach: ReachMaker, instance: Instance, question: Question) -> OpenMilp:
    return OpenMilp(Formulation(instance, question, make_reach, Clock(), is_open=True))


open_time, open_context = partial(open_model, TimeModel), partial(open_model, ContextModel)
