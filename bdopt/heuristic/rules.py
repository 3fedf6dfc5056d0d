"""The rules that are no limits on sums: on menus, on neighbours' kits, and on who is reached."""

import numpy as np

from bdopt.heuristic.network import CoarseNetwork
from bdopt.jit.arrays import Flags, Floats, Ints, floats, ints
from bdopt.model import constraints as kinds
from bdopt.model.instance import Instance
from bdopt.model.question import least_accepted


def row_groups(instance: Instance) -> list[list[int]]:
    """The rows that must have one kit. No two groups overlap."""
    group_of: dict[int, frozenset[int]] = {}
    for rule in instance.constraints:
        if isinstance(rule, kinds.SameKit):
            rows = frozenset(instance.tree.row_of[node] for node in rule.nodes)
            merged = rows.union(*(group_of.get(row, ()) for row in rows))
            group_of.update(dict.fromkeys(merged, merged))
    return sorted(map(sorted, set(group_of.values())))


def narrowed_menus(instance: Instance) -> dict[int, list[str | None]]:
    """What `fix` leaves. The rows of a group get one menu, so an option means one kit in all."""
    tree, menus = instance.tree, dict[int, list[str | None]]()
    for rule in instance.constraints:
        if isinstance(rule, kinds.Fix):
            row = tree.row_of[rule.node]
            menus[row] = [kit for kit in menus.get(row, tree.choices(row)) if kit == rule.kit]
    for rows in row_groups(instance):
        own = [menus.get(row, tree.choices(row)) for row in rows]
        menus |= {row: [kit for kit in own[0] if all(kit in o for o in own)] for row in rows}
    return menus


def clashing_kits(instance: Instance, network: CoarseNetwork) -> tuple[Flags, list[Flags]] | None:
    """See `sweep.Clashes`."""
    index, under = {kit.id: n for n, kit in enumerate(instance.kits)}, dict[int, list[int]]()
    for rule in instance.constraints:
        if isinstance(rule, kinds.Incompatible):
            under.setdefault(index[rule.parent_kit], []).append(index[rule.child_kit])
    if not under:
        return None
    banned = [np.isin(network.kits, kits) for kits in under.values()]
    above = network.kits[network.units.parent]
    table = np.zeros((*above.shape, network.width), bool)
    for kit, own in zip(under, banned, strict=True):
        table |= (above == kit)[:, :, None] & own[:, None]
    table[0] = False
    return table, banned


class Needs:
    """Least probabilities and least reaches, each as a least mean of some leaves' chances."""

    def __init__(self, instance: Instance, network: CoarseNetwork) -> None:
        self._leaf_count, units = len(network.weights), network.units
        needs = [(ints([leaf]), np.ones(1), p) for leaf, p in enumerate(network.minima) if p > 0]
        for rule in instance.constraints:
            if isinstance(rule, kinds.SubtreeReach) and (least := least_accepted(rule.min)) > 0:
                for top in units.of_row[instance.tree.row_of[rule.node]]:
                    leaves = np.flatnonzero(np.isin(network.leaf_unit, units.subtree(top)))
                    weights = network.weights[leaves] / units.nodes[top]
                    total = weights.sum() or 1.0
                    needs.append((leaves, weights / total, least / total))
        self.least = floats(least for _, _, least in needs)
        self.sizes = ints(len(leaves) for leaves, _, _ in needs)
        self._need = np.repeat(np.arange(len(needs)), self.sizes)
        self._leaf: Ints = np.concatenate([ints([]), *(leaves for leaves, _, _ in needs)])
        self._share: Floats = np.concatenate([floats([]), *(shares for _, shares, _ in needs)])

    def shortfalls(self, chances: Floats) -> Floats:
        """Negative where a need is more than met."""
        means = np.bincount(self._need, self._share * chances[self._leaf], len(self.least))
        return self.least - means

    def spread(self, by_need: Floats) -> Floats:
        """By leaf: its shares of a figure for each need."""
        shares = np.bincount(self._leaf, self._share * by_need[self._need], self._leaf_count)
        return shares.astype(float, copy=False)
