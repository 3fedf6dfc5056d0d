"""Each kind of side constraint as linear rows, for all compact models and `milp-price`."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from bdopt.model import constraints as kinds
from bdopt.model.instance import Instance
from bdopt.model.question import least_accepted
from formulations.common.choices import Choices, Place
from formulations.common.linear import Terms, combined, difference
from formulations.common.reach import ReachModel, places_below

Range = tuple[Terms, float | None, float | None]
"""An expression with its least and its greatest value."""


def watched_types(instance: Instance) -> set[str]:
    """The types of which some constraint asks whether they are used."""
    watched: set[str] = set()
    for constraint in instance.constraints:
        match constraint:
            case kinds.TypeCount():
                watched.update(equipment.id for equipment in instance.types)
            case kinds.ExclusiveTypes():
                watched.update(constraint.types)
            case kinds.TypeRequires():
                watched.update((constraint.type, constraint.requires))
            case kinds.Linear():
                watched.update(term.uses for term in constraint.terms if term.uses)
    return watched


def is_about_reach(constraint: kinds.Constraint) -> bool:
    return isinstance(constraint, kinds.MinProbability | kinds.SubtreeReach)


def ranges(constraint: kinds.Constraint, choices: Choices, reach: ReachModel) -> Iterator[Range]:
    structure, tree = choices.structure, choices.structure.tree

    def places(nodes: Sequence[str] | None) -> list[Place]:
        rows = tree.controls if nodes is None else [tree.row_of[node] for node in nodes]
        return list(choices.places(rows))

    def with_kit(nodes: Sequence[str] | None, kit: str | None) -> Terms:
        return combined((1, choices.has(place, kit)) for place in places(nodes))

    def used(types: Sequence[str]) -> Terms:
        return combined((1, choices.uses[name]) for name in types)

    def term_value(term: kinds.Term) -> Terms:
        if term.node is not None:
            return with_kit([term.node], term.kit)
        return choices.uses[term.uses] if term.uses else choices.volume[str(term.volume)]

    match constraint:
        case kinds.TypeCount():
            yield used(list(choices.uses)), constraint.min, constraint.max
        case kinds.Volume():
            yield choices.volume[constraint.type], constraint.min, constraint.max
        case kinds.ExclusiveTypes():
            yield used(constraint.types), None, 1
        case kinds.TypeRequires():
            yield difference(used([constraint.type]), used([constraint.requires])), None, 0
        case kinds.Fix():
            for place in places([constraint.node]):
                yield choices.has(place, constraint.kit), 1, None
        case kinds.KitCount():
            yield with_kit(constraint.nodes, constraint.kit), constraint.min, constraint.max
        case kinds.SameKit():
            for one, other in pairwise(places(constraint.nodes)):
                for kit in dict.fromkeys(tree.choices(one[0]) + tree.choices(other[0])):
                    yield difference(choices.has(one, kit), choices.has(other, kit)), 0, 0
        case kinds.Incompatible():
            for place in choices.places(tree.controls[1:]):
                above = choices.has(reach.parent_of(place), constraint.parent_kit)
                if above and (own := choices.has(place, constraint.child_kit)):
                    yield above | own, None, 1
        case kinds.MinProbability(nodes=nodes):
            rows = tree.terminal_rows(nodes)
            for row, leaf in dict.fromkeys((tree.parent[r], structure.place_of[r]) for r in rows):
                for parent in choices.places([row]):
                    yield reach.probability(parent, leaf), least_accepted(constraint.min), None
        case kinds.SubtreeReach():
            for place in places([constraint.node]):
                yield reach.below(place), least_accepted(constraint.min), None
        case kinds.SubtreeCost():
            for place in places([constraint.node]):
                cost = choices.operation(places_below(structure, place))
                yield cost, None, structure.prices.limit(constraint.max)
        case kinds.Linear():
            # Whole coefficients let the limits be rounded inward, which no solver can misjudge.
            scale = math.lcm(*(Fraction(term.coef).denominator for term in constraint.terms))
            yield (
                combined((int(Fraction(t.coef) * scale), term_value(t)) for t in constraint.terms),
                None if constraint.min is None else math.ceil(Fraction(constraint.min) * scale),
                None if constraint.max is None else math.floor(Fraction(constraint.max) * scale),
            )
