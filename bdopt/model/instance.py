"""An instance: the catalogue, the hierarchy and the questions asked of them."""

from collections.abc import Mapping
from typing import Any, Protocol, Self

from bdopt.model.contents import Contents
from bdopt.model.errors import InputError
from bdopt.model.parts import Defaults
from bdopt.model.validation.validated import validated

Assignment = dict[str, str | None]
"""A plan: each control node's name, with its kit or `None`."""


class HasPlan(Protocol):
    @property
    def assignment(self) -> Assignment | None: ...


Plan = Mapping[str, str | None] | HasPlan
"""An assignment, or a result or a frontier's point that holds one."""


class Instance(Contents):
    """Immutable; make one with `bdopt.load`, which also checks that the parts fit together."""

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """New `defaults` also take the place of the old ones at the nodes that had those."""
        if update and "defaults" in update:
            old = dict(self.defaults or Defaults())
            nodes = [
                {key: value for key, value in node if key not in old or value != old[key]}
                for node in self.nodes
            ]
            update = {"nodes": nodes, **update}
        return super().model_copy(update=update, deep=deep)

    @classmethod
    def _checked(cls, fields: dict[str, Any]) -> Self:
        return validated(cls, fields, by_name=True)

    def _parts(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in type(self).model_fields}

    def _replace(self, **changes: Any) -> "Instance":
        """A copy that, unlike `model_copy`, is not checked, and keeps each share's reach."""
        return Instance.model_construct(**(self._parts() | changes))


def check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(
            f"an instance comes from bdopt.load, but this is a {type(instance).__name__}"
        )
