"""Weights that dwarf the others, and would drown them in a method's rounding."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import TypeVar

from bdopt.encoding.hops import link_chances
from bdopt.model.constraints import limits
from bdopt.model.fields import Role
from bdopt.model.instance import Instance
from bdopt.model.parts import Channel, Curve, Link, Point

_ORDINARY_RANGE = 1e5
"""Within it, the lightest weight is still ten times the default gap of the heaviest."""
_LEAST_JUMP = 100
"""Each threshold costs a solve, which a smaller step down would not repay."""
_LIGHTEST = 1e-12
"""A lighter weight, with all its digits, would be no valid one."""

AnyChannel = TypeVar("AnyChannel", Channel, Link)


def has_wide_weights(instance: Instance) -> bool:
    weights = _weights(instance)
    return bool(weights) and max(weights) > _ORDINARY_RANGE * min(weights)


def heavy_thresholds(instance: Instance) -> Iterator[float]:
    """Falling: each weight that is far above the next lower one."""
    falling = sorted(_weights(instance), reverse=True)
    return (weight for weight, lower in pairwise(falling) if weight >= _LEAST_JUMP * lower)


def only_heavy(instance: Instance, threshold: float) -> Instance:
    """An instance whose reach counts the heavy terminals that a plan has any chance to reach.

    Every link that can work is certain, and every plan that keeps the constraints still does.
    """

    def certain(link: AnyChannel) -> AnyChannel:
        return link.model_copy(update={"p": 1}) if link.p else link

    rules = tuple(rule for rule in instance.constraints if not limits(rule, Role.REACH))
    return _reweighted(instance, lambda _, weight: float(weight >= threshold))._replace(
        curves=tuple(map(_certain_curve, instance.curves)),
        kits=tuple(kit.with_channels(certain) for kit in instance.kits),
        links=tuple(map(certain, instance.links)),
        constraints=rules,
    )


def _certain_curve(curve: Curve) -> Curve:
    """Both ends of each stretch on which a link can work become 1."""
    points = (
        Point(km=point.km, p=float(any(near.p for near in curve.points[max(at - 1, 0) : at + 2])))
        for at, point in enumerate(curve.points)
    )
    return Curve(id=curve.id, points=tuple(points))


def without_heavy(instance: Instance, threshold: float) -> Instance:
    return _reweighted(instance, lambda _, weight: weight * (weight < threshold))


def clipped(instance: Instance, target: float) -> Instance:
    """With no weight above one that meets every least reach by itself, if it is reached at all."""
    tree = instance.tree
    stated = (least for rule in instance.constraints for least in limits(rule, Role.REACH).values())
    needed = max([target, *stated])
    faintest_hop = _faintest_hop(instance)

    def enough(row: int) -> float:
        # Twice as much, so that no rounding brings it below what is needed.
        least_chance = faintest_hop ** tree.depths[row]
        return max(2 * needed / least_chance, _LIGHTEST) if least_chance else math.inf

    return _reweighted(instance, lambda row, weight: min(weight, enough(row)))


def least_positive_reach(instance: Instance) -> float:
    """A plan that reaches less than this reaches nobody."""
    least_chance = _faintest_hop(instance) ** instance.tree.depths[-1]
    return min(_weights(instance), default=math.inf) * least_chance / 2


def _faintest_hop(instance: Instance) -> float:
    """A hop that works at all has one link or two, none worse than the faintest."""
    chances = link_chances(instance) - {0.0}
    has_relays = any(kit.lateral for kit in instance.kits) or any(
        link.kind == "lateral" for link in instance.links
    )
    return min(chances, default=1.0) ** (1 + has_relays)


def _weights(instance: Instance) -> set[float]:
    nodes = instance.tree.nodes
    return {nodes[row].weight for row in instance.tree.terminals} - {0.0}


def _reweighted(instance: Instance, new: Callable[[int, float], float]) -> Instance:
    tree = instance.tree
    nodes = {node: tree.nodes[row] for node, row in tree.row_of.items()}
    for row in tree.terminals:
        terminal = tree.nodes[row]
        if (weight := new(row, terminal.weight)) != terminal.weight:
            nodes[terminal.id] = nodes[terminal.id].model_copy(update={"weight": weight})
    return instance._replace(nodes=tuple(nodes.values()))
