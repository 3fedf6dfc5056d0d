"""Terminals that no plan reaches in time."""

import math

from bdopt.encoding.hops import hops_of_menus
from bdopt.model.instance import Instance


def unreachable_terminals(instance: Instance) -> list[str]:
    return [instance.tree.nodes[row].id for row in breaks_in_routes(instance)]


def breaks_in_routes(instance: Instance) -> dict[int, int | None]:
    """For each such terminal's row: the first row that no link leads to, or `None` if it is late.

    Each node on a route picks its own kit, so the fastest hops can all be had.
    """
    tree = instance.tree
    hops, menus, hops_to = hops_of_menus(instance)
    earliest: dict[int, float] = {0: 0}
    cut: dict[int, int] = {}
    by_direct: dict[int, float] = {-1: math.inf}

    def direct_from(row: int, terminal: int = -1) -> float:
        own = {
            kit: link for source, kit, link in hops.own_direct.get(terminal, ()) if source == row
        }
        links = [own.get(kit, hops.direct[kit]) for kit in menus[row]]
        return earliest[row] + min((delay for delay, p in links if p), default=math.inf)

    for row in menus:
        by_direct[row] = min(by_direct[tree.parent[row]], direct_from(row))
        for child in tree.children[row]:
            earliest[child] = earliest[row] + min(
                (hop[0][0] for hop in hops_to[child] if hop), default=math.inf
            )
            if earliest[child] == math.inf:
                cut[child] = cut.get(row, child)
    late = {}
    for row in tree.terminals:
        direct = by_direct[tree.parent[row]]
        if row in hops.own_direct:
            direct = min(direct_from(above, row) for above in tree.ancestors(row))
        if min(direct, earliest[row]) > hops.deadline(row):
            late[row] = cut.get(row)
    return late
