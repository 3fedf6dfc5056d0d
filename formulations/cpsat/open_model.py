"""The CP-SAT model, for users to extend and export."""

from functools import partial
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

from bdopt.model.errors import InputError, Unsupported
from bdopt.model.instance import Instance
from bdopt.model.question import Question
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Outcome, Task
from formulations.common.backend import CHANGED_OBJECTIVE
from formulations.common.context_model import ContextModel
from formulations.common.formulation import Formulation
from formulations.common.handles import Handles
from formulations.common.linear import Terms
from formulations.common.names import UniqueNames, variable_name
from formulations.common.reach import ReachMaker
from formulations.common.time_model import FixedPointTimeModel
from formulations.common.trials import Trials
from formulations.cpsat.cp_model import CpSatModel, flattened
from formulations.cpsat.method import backend_for
from formulations.cpsat.solver import CpSatBackend

_MOST_REACH = 2**44
"""The scaled reach stays below this, which leaves a user's factors room within 64 bits."""


class OpenCpSat(Handles):
    def __init__(self, formulation: Formulation) -> None:
        self._cp = CpSatModel(formulation, Clock())
        super().__init__(formulation, self._cp.variables, self._expression)
        self.model = self._cp.model
        self._objective = str(self.model.proto.objective)
        unique = UniqueNames()
        for variable, own in zip(self._cp.variables, formulation.model.variables, strict=True):
            variable.name = unique(variable_name(own))
        unit = formulation.structure.prices.grid.unit
        self.cost, self.cost_scale = (
            self._expression(formulation.choices.cost) * unit.numerator,
            unit.denominator,
        )
        self.reach, scale = self._cp.whole(formulation.reach, True, _MOST_REACH)
        self.reach, self.reach_scale = self.reach * scale.denominator, scale.numerator

    def solve(self, task: Task) -> Outcome:
        self._values = ()
        if str(self.model.proto.objective) != self._objective:
            raise Unsupported(CHANGED_OBJECTIVE)
        # CP-SAT keeps whole-number rules exactly. It gets a copy, so no cut outlives this solve.
        trials = Trials.of(self._formulation, partial(backend_for, task))
        return self._prove(
            task, lambda zeros: CpSatBackend(self._cp.without(zeros)), lambda _: True, trials
        )

    def value(self, variable: Any) -> float:
        self._require_plan()
        terms, constant = flattened(variable)
        if any(number >= len(self._values) for number in terms):
            raise InputError("there is no value: the variable was added after the last solve")
        return constant + sum(factor * self._values[number] for number, factor in terms.items())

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


def open_model(make_reach: ReachMaker, instance: Instance, question: Question) -> OpenCpSat:
    return OpenCpSat(Formulation(instance, question, make_reach, Clock(), is_open=True))


open_time = partial(open_model, FixedPointTimeModel)
open_context = partial(open_model, ContextModel)
