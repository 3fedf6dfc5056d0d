"""The Pyomo model, for users to extend and export."""

from pathlib import Path
from typing import Any

from pyomo.environ import Constraint, Objective, value

from bdopt.model.clock import Clock
from bdopt.model.errors import InputError, Unsupported
from bdopt.model.instance import Instance
from bdopt.model.method import Outcome, Task
from bdopt.model.question import Question
from formulations.common.context_model import ContextModel
from formulations.common.formulation import Formulation
from formulations.common.handles import Handles
from formulations.common.names import UniqueNames, legal, variable_name
from formulations.common.proof import Proof
from formulations.common.time_model import TimeModel
from formulations.milp.method import backend_for
from formulations.milp.pyomo_model import PyomoModel


class OpenMilp(Handles):
    def __init__(self, formulation: Formulation) -> None:
        formulation.choices.make_cost_exact()
        self._formulation, self._pyomo = formulation, PyomoModel(formulation, Clock())
        super().__init__(formulation, self._pyomo.variables, self._pyomo.expression)
        self.model = self._pyomo.model
        self._objective = self.model.objective.expr
        self.cost = self._pyomo.expression(
            formulation.choices.cost, formulation.structure.prices.grid.value(1)
        )
        self.reach = self._pyomo.expression(formulation.reach)

    def solve(self, task: Task) -> Outcome:
        objectives = list(self.model.component_data_objects(Objective, active=True))
        if len(objectives) != 1 or objectives[0].expr is not self._objective:
            raise Unsupported(
                "the objective has been changed, and only the question's own can be verified"
            )
        backend = backend_for(task, self._formulation, self._pyomo)
        proof = Proof(task, self._formulation, backend)
        try:
            return proof.run(symmetric=False)
        finally:
            # A cut may exclude a good plan, which the next solve must be free to find again.
            self.model.del_component("cut")
            for variable, number in zip(backend.columns, proof.best_values, strict=False):
                variable.set_value(number, skip_validation=True)

    def value(self, variable: Any) -> float:
        return float(value(variable))

    def write(self, path: Path) -> None:
        if (form := path.suffix.lower()) not in (".lp", ".mps"):
            raise InputError(
                f"a MILP is written as .lp or .mps, not as {form or 'a file without an ending'}"
            )
        ours = dict(
            zip(map(id, self._pyomo.variables), self._formulation.model.variables, strict=True)
        )
        unique, known = UniqueNames(), {}

        def name(component: Any) -> str:
            if id(component) not in known:
                own = ours.get(id(component))
                # A prefix keeps a user's name from being read as a keyword or a number.
                plain = (
                    component.ctype in (Constraint, Objective)
                    or component.name == "ONE_VAR_CONSTANT"
                )
                text = (
                    variable_name(own)
                    if own
                    else ("" if plain else "user.") + legal(component.name)
                )
                known[id(component)] = unique(text)
            return known[id(component)]

        markers = {"int_marker": True} if form == ".mps" else {}
        self.model.write(str(path), io_options={"labeler": name}, **markers)


def open_time(instance: Instance, question: Question) -> OpenMilp:
    return OpenMilp(Formulation(instance, question, TimeModel, Clock()))


def open_context(instance: Instance, question: Question) -> OpenMilp:
    return OpenMilp(Formulation(instance, question, ContextModel, Clock()))
