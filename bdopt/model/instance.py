"""An instance: the catalogue, the hierarchy and the questions asked of them."""

from functools import cached_property
from typing import Any

from pydantic import Field

from bdopt.model.constraints import TaggedConstraint
from bdopt.model.fields import Amount, Id, Record, Weight, Whole
from bdopt.model.parts import EquipmentType, Kit, Link, Node
from bdopt.model.tree import Tree

FORMAT = 1

Assignment = dict[str, str | None]
"""A plan: each control node's name, with its kit or `None`."""


class Instance(Record):
    """Immutable; make one with `bdopt.load`, which also checks that the parts fit together."""

    format: Whole = FORMAT
    name: Id | None = None
    deadline: Amount | None = None
    budget: Amount | None = None
    target: Weight | None = None
    types: tuple[EquipmentType, ...] = ()
    kits: tuple[Kit, ...]
    nodes: tuple[Node, ...] = Field(repr=False)
    links: tuple[Link, ...] = Field(default=(), repr=False)
    constraints: tuple[TaggedConstraint, ...] = ()

    @cached_property
    def tree(self) -> Tree:
        return Tree(self.nodes)

    def _parts(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in type(self).model_fields}

    def _replace(self, **changes: Any) -> "Instance":
        """An unchecked copy that, unlike `model_copy`, carries no cached tree along."""
        return Instance.model_construct(**(self._parts() | changes))
