"""What the three back ends share."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar

from bdopt.model.errors import Unsupported
from bdopt.model.result import StopReason
from formulations.common.backend import SolverTrouble
from formulations.milp.conditioning import sides
from formulations.milp.dialects import refuse_if_licence
from formulations.milp.direct_backend import DirectBackend, ModelArrays


class CommercialBackend(DirectBackend):
    _name: ClassVar[str]
    _errors: ClassVar[tuple[type[Exception], ...]]
    """Those that the solver's package raises."""
    _stops: ClassVar[Mapping[int, StopReason]]
    """By the solver's status."""

    def _arrays(self) -> ModelArrays:
        rows = [side for row in self.problem.model.rows for side in sides(row)]
        return ModelArrays.of(self.problem, rows)

    def _set(self, options: Mapping[str, Any], set_one: Callable[[str, Any], object]) -> None:
        misfits = (AttributeError, OverflowError, TypeError, ValueError)
        refusals: tuple[type[Exception], ...] = (*self._errors, *misfits)
        for name, value in options.items():
            try:
                set_one(name, int(value) if isinstance(value, bool) else value)
            except refusals:
                refusal = f"{self._name} has no option {name!r} that takes {value!r}"
                raise Unsupported(refusal) from None

    def _stop(self, status: int) -> StopReason:
        if status not in self._stops:
            raise SolverTrouble(f"{self._name} ended with its status {status}")
        return self._stops[status]

    @contextmanager
    def _naming_failures(self) -> Iterator[None]:
        try:
            yield
        except self._errors as error:
            refuse_if_licence(self._name, str(error))
            raise SolverTrouble(f"{self._name} failed: {str(error).strip().rstrip('.')}") from None
