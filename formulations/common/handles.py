"""The parts of a model that users build on, in a solver's own expressions."""

from collections.abc import Callable, Sequence
from typing import Any

from formulations.common.formulation import Formulation
from formulations.common.linear import Terms


class Handles:
    cost: Any
    reach: Any
    cost_scale = reach_scale = 1

    def __init__(
        self, formulation: Formulation, variables: Sequence[Any], expression: Callable[[Terms], Any]
    ) -> None:
        choices = formulation.choices
        self.choice: dict[Any, Any] = {
            formulation.model.variables[number].key: variables[number]
            for own in choices.of.values()
            for number in own
        }
        self.volume = {name: expression(terms) for name, terms in choices.volume.items()}
        self.uses = {name: expression(terms) for name, terms in choices.uses.items()}
