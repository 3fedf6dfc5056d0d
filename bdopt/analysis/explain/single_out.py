"""Giving one copy of a counted node a row of its own, so that it can have a menu of its own."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from bdopt.model.constraints import Constraint, Linear
from bdopt.model.instance import Assignment, Instance
from bdopt.model.parts import Link


class Rewritten(NamedTuple):
    instance: Instance
    names: dict[str, list[str]]
    """For each control row's id, what its copies were called before."""

    def original_plan(self, plan: Assignment) -> Assignment:
        tree = self.instance.tree
        return {
            old: plan[new]
            for row, names in tree.names.items()
            for old, new in zip(self.names[tree.nodes[row].id], names, strict=True)
        }


def single_out(instance: Instance, row: int, copy: int | None) -> Rewritten:
    """The same problem, in which the row's id stands for this copy alone; for all, if `None`."""
    tree = instance.tree
    rewritten = Rewritten(instance, {tree.nodes[r].id: names for r, names in tree.names.items()})
    for above in () if copy is None else reversed([row, *tree.ancestors(row)]):
        if copy is not None and tree.count[above] > 1:
            index = copy * tree.copies[above] // tree.copies[row] % tree.count[above]
            rewritten = _split(rewritten, tree.nodes[above].id, index)
    return rewritten


def _split(before: Rewritten, top: str, index: int) -> Rewritten:
    """One copy of `top` keeps the ids of its subtree, and all the others become a twin of it."""
    instance, names, tree = before.instance, dict(before.names), before.instance.tree
    count = tree.count[tree.row_of[top]]
    members = [tree.nodes[row] for row in tree.subtree(tree.row_of[top])]
    mark = "'" * max(len(node.id) for node in tree.nodes)
    twin = {node.id: node.id + mark for node in members}
    for name in twin.keys() & names.keys():
        copies, share = names[name], len(names[name]) // count
        start, end = index * share, (index + 1) * share
        names[name], names[twin[name]] = copies[start:end], copies[:start] + copies[end:]
    nodes = [n.model_copy(update={"count": 1}) if n.id == top else n for n in instance.nodes]
    for node in members:
        place = {"count": count - 1} if node.id == top else {"parent": twin[node.parent or ""]}
        nodes.append(node.model_copy(update={"id": twin[node.id], **place}))
    links = tuple(new for link in instance.links for new in _links(link, twin, top))
    rules = tuple(new for rule in instance.constraints for new in _rules(rule, twin))
    return Rewritten(instance._replace(nodes=tuple(nodes), links=links, constraints=rules), names)


def _links(link: Link, twin: dict[str, str], top: str) -> Iterator[Link]:
    sources, ends = (dict.fromkeys([end, twin.get(end, end)]) for end in (link.source, link.to))
    stays_inside = link.source in twin and link.to in twin and link.to != top
    for source, to in zip(sources, ends, strict=True) if stays_inside else product(sources, ends):
        yield link.model_copy(update={"source": source, "to": to})


def _rules(rule: Constraint, twin: dict[str, str]) -> Iterator[Constraint]:
    if isinstance(rule, Linear):
        more = (t.model_copy(update={"node": twin[t.node]}) for t in rule.terms if t.node in twin)
        rule = rule.model_copy(update={"terms": (*rule.terms, *more)})
    elif nodes := getattr(rule, "nodes", None):
        rule = rule.model_copy(update={"nodes": (*nodes, *(twin[n] for n in nodes if n in twin))})
    elif (node := getattr(rule, "node", None)) in twin:
        yield rule.model_copy(update={"node": twin[node]})
    yield rule
