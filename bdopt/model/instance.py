"""An instance: the catalogue, the hierarchy and the questions asked of them."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Protocol, Self, cast

from pydantic import Field, model_validator

from bdopt.model.constraints import Constraint, SubtreeReach, TaggedConstraint
from bdopt.model.errors import InputError
from bdopt.model.fields import Amount, Id, Reach, Share, SparseRecord, Whole
from bdopt.model.parts import Curve, Defaults, EquipmentType, Kit, Link, Node
from bdopt.model.tree import Tree

FORMAT = 1

Assignment = dict[str, str | None]
"""A plan: each control node's name, with its kit or `None`."""


class HasPlan(Protocol):
    @property
    def assignment(self) -> Assignment | None: ...


Plan = Mapping[str, str | None] | HasPlan
"""An assignment, or a result or a frontier's point that holds one."""


class Instance(SparseRecord):
    """Immutable; make one with `bdopt.load`, which also checks that the parts fit together."""

    SPARSE = ("currency", "defaults", "curves")

    format: Whole = FORMAT
    name: Id | None = None
    currency: Id | None = None
    deadline: Amount | None = None
    budget: Amount | None = None
    target: Reach | None = None
    defaults: Defaults | None = None
    curves: tuple[Curve, ...] = ()
    types: tuple[EquipmentType, ...] = ()
    kits: tuple[Kit, ...]
    nodes: tuple[Node, ...] = Field(repr=False)
    links: tuple[Link, ...] = Field(default=(), repr=False)
    constraints: tuple[TaggedConstraint, ...] = ()

    @property
    def tree(self) -> Tree:
        # Copies take the cache along, so it names the nodes that it holds for.
        nodes, tree = self.__dict__.get("_tree", (None, None))
        if nodes is not self.nodes:
            tree = Tree(self.nodes)
            self.__dict__["_tree"] = self.nodes, tree
        return cast("Tree", tree)

    @model_validator(mode="after")
    def _fill_defaults(self) -> Self:
        if self.defaults is not None:
            given, parents = dict(self.defaults), {node.parent for node in self.nodes}

            def filled(node: Node) -> Node:
                left_out = given.keys() - node.model_fields_set
                return node.model_copy(update={name: given[name] for name in left_out})

            self.__dict__["nodes"] = tuple(
                filled(node) if node.id in parents else node for node in self.nodes
            )
        return self

    @model_validator(mode="after")
    def _weigh_shares(self) -> Self:
        has_shares = isinstance(self.target, Share) or any(map(_share_in, self.constraints))
        # Nodes that make no tree are reported by `consistency`.
        if has_shares and len({node.id for node in self.nodes}) == len(self.nodes):
            with suppress(KeyError, ArithmeticError):
                if isinstance(self.target, Share):
                    self.__dict__["target"] = self._weighed(self.target)
                self.__dict__["constraints"] = tuple(map(self._with_weight, self.constraints))
        return self

    def _with_weight(self, rule: Constraint) -> Constraint:
        if isinstance(rule, SubtreeReach) and isinstance(rule.min, Share):
            share = self._weighed(rule.min, self.tree.row_of[rule.node])
            return rule.model_copy(update={"min": share})
        return rule

    def _weighed(self, share: Share, top: int = 0) -> Share:
        """The share of the weight below one copy of a row."""
        tree = self.tree
        weight = math.fsum(
            tree.nodes[row].weight * (tree.copies[row] // tree.copies[top])
            for row in tree.subtree(top)
            if not tree.children[row]
        )
        return Share.of(share.percent, weight)

    @classmethod
    def _checked(cls, fields: dict[str, Any]) -> Self:
        from bdopt.model.validation.validated import validated

        return cast("Self", validated(fields, by_name=True))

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


def _share_in(rule: Constraint) -> bool:
    return isinstance(rule, SubtreeReach) and isinstance(rule.min, Share)
