"""The rules that narrow menus, and what becomes of each group of nodes that must have one kit."""

from bdopt.model.constraints import Fix, SameKit
from bdopt.model.instance import Instance

_MOST_JOINT_OPTIONS = 1000
"""Each multiplies the arcs of one node, and of no other."""


_MOST_BRANCHED = 3
"""Each multiplies the regions by its number of kits."""


_FEW_NODES = 4
"""A group of so few needs few rows, which cost less than branching."""


class Ties:
    """Equalities make a weak and slow master, so they are the last resort."""

    def __init__(self, instance: Instance) -> None:
        tree = instance.tree
        self.menus = {row: list(tree.choices(row)) for row in tree.controls}
        self.under: dict[int, list[list[int]]] = {}
        """By a parent's row: groups of its children, whose kit is decided together with its own."""
        self.branched: list[list[int]] = []
        self.as_rows: list[SameKit] = []
        group_of: dict[int, frozenset[int]] = {}
        for rule in instance.constraints:
            if isinstance(rule, Fix):
                row = tree.row_of[rule.node]
                self.menus[row] = [kit for kit in self.menus[row] if kit == rule.kit]
            elif isinstance(rule, SameKit):
                rows = [tree.row_of[node] for node in rule.nodes]
                joined = frozenset(rows).union(*{group_of.get(row, frozenset()) for row in rows})
                group_of.update(dict.fromkeys(joined, joined))

        def size(group: list[int]) -> int:
            return sum(tree.copies[row] for row in group)

        groups = [sorted(group) for group in dict.fromkeys(group_of.values())]
        for group in groups:
            common = [k for k in self.menus[group[0]] if all(k in self.menus[r] for r in group)]
            self.menus.update(dict.fromkeys(group, common))
        joint = {row: len(menu) for row, menu in self.menus.items()}
        for group in sorted(groups, key=size, reverse=True):
            kits, parent = len(self.menus[group[0]]), tree.parent[group[0]]
            if size(group) == 1 or kits <= 1:
                continue
            are_siblings = all(tree.parent[row] == parent for row in group)
            if (
                are_siblings
                and tree.copies[parent] == 1
                and joint[parent] * kits <= _MOST_JOINT_OPTIONS
            ):
                joint[parent] *= kits
                self.under.setdefault(parent, []).append(group)
            elif size(group) > _FEW_NODES and len(self.branched) < _MOST_BRANCHED:
                self.branched.append(group)
            else:
                self.as_rows.append(SameKit(nodes=tuple(tree.nodes[row].id for row in group)))
