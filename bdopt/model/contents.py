"""The fields of an instance, with its defaults and its shares filled in."""

import math
from contextlib import suppress
from typing import Self, cast

from pydantic import Field, model_validator

from bdopt.model.constraints import Constraint, SubtreeReach, TaggedConstraint
from bdopt.model.fields import Amount, Id, Reach, Share, SparseRecord, Whole
from bdopt.model.parts import Curve, Defaults, EquipmentType, Kit, Link, Node
from bdopt.model.tree import Tree

FORMAT = 1


class Contents(SparseRecord):
    """Each field is sound by itself. Validation finds out whether they fit together."""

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
        if self.defaults is not None and not any(dict(self.defaults).values()):
            self.__dict__["defaults"] = None
        self.__dict__["nodes"] = with_defaults(self.nodes, self.defaults)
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


def with_defaults(nodes: tuple[Node, ...], defaults: Defaults | None) -> tuple[Node, ...]:
    if defaults is None:
        return nodes
    given, parents = dict(defaults), {node.parent for node in nodes}

    def filled(node: Node) -> Node:
        return node.model_copy(
            update={key: given[key] for key in given.keys() - node.model_fields_set}
        )

    return tuple(filled(node) if node.id in parents else node for node in nodes)


def _share_in(rule: Constraint) -> bool:
    return isinstance(rule, SubtreeReach) and isinstance(rule.min, Share)
