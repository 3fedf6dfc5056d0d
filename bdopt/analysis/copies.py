"""Giving copies of a counted node rows of their own, so that they can have menus of their own."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from bdopt.model.constraints import Constraint, Linear
from bdopt.model.instance import Assignment, Instance
from bdopt.model.parts import Link, Node
from bdopt.model.tree import Tree


class Regrouped(NamedTuple):
    instance: Instance
    names: dict[str, list[str]]
    """For each control row's id, what its copies were called before."""

    def original_plan(self, plan: Assignment) -> Assignment:
        return {old: plan[new] for old, new in self._renamings()}

    def own_plan(self, original: Assignment) -> Assignment:
        return {new: original[old] for old, new in self._renamings()}

    def _renamings(self) -> Iterator[tuple[str, str]]:
        tree = self.instance.tree
        for row, names in tree.names.items():
            yield from zip(self.names[tree.nodes[row].id], names, strict=True)


@dataclass(eq=False)
class _Group:
    """Copies of one row that stay together, under one group of its parent's."""

    row: int
    node: Node
    above: "_Group | None"
    copies: list[int]


def told_apart(instance: Instance, label: Callable[[str], Hashable]) -> Regrouped:
    """The same problem, in which copies share a row only if their names have the same label."""
    tree = instance.tree
    groups = _groups(tree, _sorts(tree, label))
    by_id = {name: groups[row] for name, row in tree.row_of.items()}
    links = (*instance.links, *_laterals_between_copies(instance))
    ids = {name: [group.node.id for group in own] for name, own in by_id.items()}
    regrouped = instance._replace(
        nodes=tuple(group.node for own in groups.values() for group in own),
        links=tuple(new for link in links for new in _links(link, by_id)),
        constraints=tuple(new for rule in instance.constraints for new in _rules(rule, ids)),
    )
    names = {
        group.node.id: [names[copy] for copy in group.copies]
        for row, names in tree.names.items()
        for group in groups[row]
    }
    return Regrouped(regrouped, names)


def _sorts(tree: Tree, label: Callable[[str], Hashable]) -> dict[int, list[int]]:
    """Copies of a control row are of one sort if they and all below them are labelled alike."""
    sorts: dict[int, list[int]] = {}
    for row in reversed(tree.controls):
        numbers: dict[Hashable, int] = {}
        children = [child for child in tree.children[row] if child in sorts]
        own = []
        for copy, name in enumerate(tree.names[row]):
            below = (
                tuple(sorted(sorts[child][c] for c in tree.copies_under(child, row, copy)))
                for child in children
            )
            own.append(numbers.setdefault((label(name), *below), len(numbers)))
        sorts[row] = own
    return sorts


def _groups(tree: Tree, sorts: dict[int, list[int]]) -> dict[int, list[_Group]]:
    mark = "'" * max(len(node.id) for node in tree.nodes)  # No id can be taken that holds it.
    groups = {0: [_Group(0, tree.nodes[0], None, [0])]}
    for row in list(tree.row_of.values())[1:]:
        node, own = tree.nodes[row], list[_Group]()
        for above in groups[tree.parent[row]]:
            by_sort: dict[int, list[int]] = {}
            for parent_copy in above.copies if row in sorts else ():
                for copy in tree.copies_under(row, above.row, parent_copy):
                    by_sort.setdefault(sorts[row][copy], []).append(copy)
            for copies in by_sort.values() or [[]]:
                changes: dict[str, object] = {}
                if own:
                    changes |= {"id": f"{node.id}{mark}{len(own)}", "parent": above.node.id}
                if len(by_sort) > 1:
                    changes["count"] = len(copies) // len(above.copies)
                twin = node.model_copy(update=changes) if changes else node
                own.append(_Group(row, twin, above, copies))
        groups[row] = own
    return groups


def _laterals_between_copies(instance: Instance) -> Iterator[Link]:
    """Copies are 0 km apart, but rows without a position would be at no known distance."""
    tree, curves = instance.tree, {curve.id: curve for curve in instance.curves}
    stated = {(k.kit, k.to) for k in instance.links if k.kind == "lateral" and k.source == k.to}
    for kit in instance.kits:
        if kit.lateral is None or kit.lateral.curve is None:
            continue
        figures = {"delay": kit.lateral.delay, "p": curves[kit.lateral.curve].points[0].p}
        for row in tree.controls:
            node = tree.nodes[row]
            if tree.count[row] > 1 and not node.position and (kit.id, node.id) not in stated:
                ends = {"from": node.id, "to": node.id}
                yield Link.model_validate({"kind": "lateral", "kit": kit.id, **ends, **figures})


def _links(link: Link, groups: dict[str, list[_Group]]) -> Iterator[Link]:
    sources, ends = groups[link.source], groups[link.to]
    if len(sources) == len(ends) == 1:
        yield link
        return
    for end in ends:
        if link.kind == "lateral":
            starts = [source for source in sources if source.above is end.above]
        else:
            start = end
            while start.above and start.row != sources[0].row:
                start = start.above
            starts = [start]
        for start in starts:
            yield link.model_copy(update={"source": start.node.id, "to": end.node.id})


def _rules(rule: Constraint, ids: dict[str, list[str]]) -> Iterator[Constraint]:
    if isinstance(rule, Linear):
        terms = (
            term.model_copy(update={"node": name}) if name else term
            for term in rule.terms
            for name in ids.get(term.node or "", [""])
        )
        yield rule.model_copy(update={"terms": tuple(terms)})
    elif nodes := getattr(rule, "nodes", None):
        yield rule.model_copy(update={"nodes": tuple(new for old in nodes for new in ids[old])})
    elif node := getattr(rule, "node", None):
        yield from (rule.model_copy(update={"node": name}) for name in ids[node])
    else:
        yield rule
