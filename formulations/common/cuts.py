"""Rows that rule out a plan which only a solver's tolerance or rounding let in."""

from collections.abc import Iterator
from itertools import pairwise

from bdopt.encoding.slacks import after_hop
from bdopt.evaluation.evaluator import Evaluation
from bdopt.model.constraints import label
from formulations.common.choices import Place
from formulations.common.formulation import Formulation
from formulations.common.linear import Row, difference, total
from formulations.common.side_constraints import is_about_reach


def cut_off(formulation: Formulation, options: dict[Place, int], found: Evaluation) -> Row:
    """Forbid a plan, and with it those that are no better for the same reason."""
    question, structure = formulation.question, formulation.structure
    about_reach = tuple(
        label(position, constraint)
        for position, constraint in enumerate(formulation.instance.constraints)
        if is_about_reach(constraint)
    )
    misses_question = not question.admits(found.bill.total, found.reach)
    if found.violations and not misses_question:
        reach_at_fault = any(violation.startswith(about_reach) for violation in found.violations)
        culprits = _reached(formulation, options) if reach_at_fault else list(options)
    elif misses_question == (question.target is None):
        # It costs too much, and so does every plan that installs at least these kits.
        culprits = [
            place for place in options if structure.shape(place[0]).kits[options[place]] >= 0
        ]
    else:
        culprits = _reached(formulation, options)
    return forbid(formulation, {place: options[place] for place in culprits})


def forbid(formulation: Formulation, options: dict[Place, int]) -> Row:
    """Not all of these nodes have these options."""
    chosen = total(formulation.choices.of[place][option] for place, option in options.items())
    return Row("cut", chosen, None, len(chosen) - 1)


def _reached(formulation: Formulation, options: dict[Place, int]) -> list[Place]:
    """The nodes whose kit can bear on the reach: those that the signal may get to in time."""
    structure, tree = formulation.structure, formulation.structure.tree
    most_slack = {(0, 0): max(structure.deadlines)}
    for row, copy in options:
        parent = (tree.parent[row], copy // tree.count[row])
        if parent in most_slack:
            hop = structure.hops.sets[structure.branch(row).hops][options[parent]]
            timing = structure.timings[structure.shape_of[row]]
            if slacks := after_hop(most_slack[parent], hop, timing):
                most_slack[row, copy] = max(slacks)
    return list(most_slack)


def order_twins(formulation: Formulation) -> Iterator[Row]:
    """Sort interchangeable siblings by option, or each of their orders would need its own cut."""
    structure, tree = formulation.structure, formulation.structure.tree
    twins: dict[tuple[int, int, int], list[list[int]]] = {}
    for (row, copy), own in formulation.choices.of.items():
        if row:
            # A constraint can tell rows apart, but never the copies of one row.
            likeness = row if formulation.instance.constraints else structure.place_of[row]
            twins.setdefault((tree.parent[row], copy // tree.count[row], likeness), []).append(own)
    for group in twins.values():
        for pair in pairwise(group):
            one, other = ({variable: rank for rank, variable in enumerate(own)} for own in pair)
            yield Row("twin_order", difference(dict(one), dict(other)), None, 0)
