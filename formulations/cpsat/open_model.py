"""The CP-SAT model, for users to extend and export."""

import copy
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

from bdopt.model.clock import Clock
from bdopt.model.errors import InputError, Unsupported
from bdopt.model.instance import Instance
from bdopt.model.method import Outcome, Task
from bdopt.model.question import Question
from formulations.common.context_model import ContextModel
from formulations.common.formulation import Formulation
from formulations.common.handles import Handles
from formulations.common.linear import Terms
from formulations.common.names import UniqueNames, variable_name
from formulations.common.proof import Proof
from formulations.common.time_model import FixedPointTimeModel
from formulations.cpsat.cp_model import CpSatModel
from formulations.cpsat.solver import CpSatBackend


class OpenCpSat(Handles):
    def __init__(self, formulation: Formulation) -> None:
        formulation.choices.make_cost_exact()
        self._formulation, self._cp = formulation, CpSatModel(formulation, Clock())
        super().__init__(formulation, self._cp.variables, self._expression)
        self.model = self._cp.model
        self._objective = str(self.model.proto.objective)
        self._values: Sequence[float] = ()
        unique = UniqueNames()
        for variable, own in zip(self._cp.variables, formulation.model.variables, strict=True):
            variable.name = unique(variable_name(own))
        unit = formulation.structure.prices.grid.unit
        self.cost, self.cost_scale = (
            self._expression(formulation.choices.cost) * unit.numerator,
            unit.denominator,
        )
        self.reach, scale = self._cp.whole(formulation.reach, True, 2**44)
        self.reach, self.reach_scale = self.reach * scale.denominator, scale.numerator

    def solve(self, task: Task) -> Outcome:
        if str(self.model.proto.objective) != self._objective:
            raise Unsupported(
                "the objective has been changed, and only the question's own can be verified"
            )
        # A cut may exclude a good plan, which the next solve must be free to find again.
        scratch = copy.copy(self._cp)
        scratch.model = self.model.clone()
        scratch.variables = [
            scratch.model.get_int_var_from_proto_index(v.index) for v in self._cp.variables
        ]
        proof = Proof(task, self._formulation, CpSatBackend(self._formulation, scratch))
        try:
            return proof.run(symmetric=False)
        finally:
            self._values = proof.best_values

    def value(self, variable: Any) -> float:
        if not self._values:
            raise InputError("there is no value: the last solve gave no plan")
        return self._values[int(variable.index)]

    def write(self, path: Path) -> None:
        if (form := path.suffix.lower()) not in (".pbtxt", ".txt", ".pb"):
            raise InputError(
                "a CP-SAT model is written as .pbtxt or .pb, not as"
                f" {form or 'a file without an ending'}"
            )
        exported = self.model.clone()
        factor = self._formulation.objective_unit / self._cp.objective_scale
        exported.proto.objective.scaling_factor = -self._formulation.question.sense * factor
        if not exported.export_to_file(str(path)):
            raise OSError("CP-SAT could not write it")

    def _expression(self, terms: Terms) -> cp_model.LinearExpr:
        return cp_model.LinearExpr.weighted_sum(
            [self._cp.variables[v] for v in terms], list(terms.values())
        )


def open_time(instance: Instance, question: Question) -> OpenCpSat:
    return OpenCpSat(Formulation(instance, question, FixedPointTimeModel, Clock()))


def open_context(instance: Instance, question: Question) -> OpenCpSat:
    return OpenCpSat(Formulation(instance, question, ContextModel, Clock()))
