"""What the MILP solvers' back ends share."""

from bdopt.runtime.clock import Clock
from formulations.common.formulation import Formulation
from formulations.common.linear import LinearModel
from formulations.milp.conditioning import Problem, is_delicate


class FloatBackend:
    sees_symmetry = True

    def __init__(self, formulation: Formulation, model: LinearModel, clock: Clock) -> None:
        self.problem = Problem.of(formulation, model, clock)
        self.add = self.problem.add
        self.objective_scale = abs(self.problem.scale) / formulation.objective_unit
        self.is_careful = is_delicate(formulation.instance)
        # A reach held in a continuous variable is only as exact as the rows that bound it.
        is_exact = all(model.variables[number].is_whole for number in formulation.objective)
        self.resolution = (1e-9 if is_exact else 1e-7) * self.is_careful

    def take_more_care(self) -> bool:
        was_careful, self.is_careful = self.is_careful, True
        return not was_careful
