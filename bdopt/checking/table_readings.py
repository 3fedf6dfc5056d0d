"""One plan's cost and reach, read from the shared tables as the methods read them."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from typing import TYPE_CHECKING

from bdopt.encoding.shapes import Structure
from bdopt.encoding.slacks import after_hop, direct_chance, on_time
from bdopt.evaluation.evaluator import Evaluation, Evaluator
from bdopt.model.instance import Instance
from bdopt.model.question import Question
from bdopt.model.tree import Tree
from bdopt.presolve.taming import tamed
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Outcome, Settings, Task

if TYPE_CHECKING:
    from bdopt.encoding.contexts import Contexts

Plan = dict[int, str | None]
"""One kit for all copies of each control row, parents first."""


def cost_range(structure: Structure, plan: Plan) -> tuple[Fraction, Fraction]:
    """The cost, and the most that it can truly be if the grid has rounded prices down."""
    prices, units, roundings = structure.prices, 0, len(structure.prices.subtypes)
    volumes: Counter[int] = Counter()
    for row, kit in plan.items():
        shape, copies = structure.shape(row), structure.tree.copies[row]
        option = _option(structure, plan, row)
        units += copies * shape.costs[option]
        for kind, modules in prices.orders[shape.orders[option]]:
            volumes[kind] += copies * modules
        roundings += copies * (1 + 2 * sum(n for _, n in prices.modules[prices.kit_index[kit]]))
    for kind, volume in volumes.items():
        tier = [line for line in prices.subtypes[kind] if line.first <= volume][-1]
        units += tier.fixed + tier.rate * volume
    return units * prices.grid.unit, (
        units + roundings * (not prices.grid.exact)
    ) * prices.grid.unit


def reach_by_slacks(structure: Structure, plan: Plan, clock: Clock) -> float:
    """As the time models have it: from hops, classes, timings and direct links."""
    tree, hop_sets, gains = structure.tree, structure.hops.sets, []
    arrivals = {0: [{deadline: 1.0} for deadline in structure.deadlines]}
    for row in plan:
        clock.check()
        shape, option = structure.shape(row), _option(structure, plan, row)
        by_class, direct = arrivals.pop(row), [links[option] for links in shape.direct]
        below = structure.branch_weights[structure.shape_of[row]]
        gain = sum(
            weight * p * direct_chance(slack, link)
            for weight, link, chances in zip(below, direct, by_class, strict=True)
            for slack, p in chances.items()
        ) + sum(
            weight * p * on_time(slack, hop_sets[hops][option], direct[own])
            for own, hops, _, weight in shape.leaves
            for slack, p in by_class[own].items()
        )
        gains.append(tree.copies[row] * gain)
        for child in filter(plan.__contains__, tree.children[row]):
            branch, arrivals[child] = structure.branch(child), []
            hop, timing = hop_sets[branch.hops][option], structure.timings[branch.shape]
            for above in branch.classes:
                later: dict[int, float] = defaultdict(float)
                for slack, p in by_class[above].items():
                    missed = p * (1 - direct_chance(slack, direct[above]))
                    for left, chance in after_hop(slack, hop, timing).items():
                        later[left] += missed * chance
                arrivals[child].append(later)
    return math.fsum(gains)


def reach_by_contexts(contexts: "Contexts", plan: Plan, tracked: bool) -> float:
    """As the context methods have it: the gains of the plan's arcs, or their leaves' chances."""
    structure, graph, tree = contexts.structure, contexts.graph, contexts.structure.tree
    gains, pending = [], {0: (0, 1.0)}
    for row in plan:
        (state, factor), shape = pending.pop(row), structure.shape_of[row]
        arc = graph.arcs(state)[_option(structure, plan, row)]
        if tracked:
            chances = contexts.chances(shape)[arc - contexts.arcs(shape).start].tolist()
            leaves = zip(structure.shapes[shape].leaves, chances, strict=True)
            gains.append(factor * sum(leaf.weight * chance for leaf, chance in leaves))
        else:
            gains.append(factor * float(graph.gain[arc]))
        children = [child for child in tree.children[row] if child in plan]
        alike: Counter[int] = Counter()
        for child in children:
            alike[structure.place_of[child]] += tree.count[child]
        for child in children:
            link = graph.first_link[arc] + (place := structure.place_of[child])
            copies = int(graph.copies[link]) * tree.count[child] / alike[place]
            pending[child] = int(graph.child[link]), factor * copies * float(graph.scale[link])
    return math.fsum(gains)


def objective_when_tamed(
    instance: Instance, question: Question, plan: Plan, found: Evaluation, clock: Clock
) -> float | None:
    """What a method that knows this one plan concludes, once extreme numbers are taken out."""

    def solve(task: Task) -> Outcome:
        tree, own = task.instance.tree, found
        if task.instance is not instance:
            kits = {tree.row_of[instance.tree.nodes[row].id]: kit for row, kit in plan.items()}
            if any(kit not in tree.choices(row) for row, kit in kits.items()):
                return task.proved()
            own = evaluate_plan(Evaluator(task.instance), tree, kits)
        if own.answers(task.question):
            task.report_plan({}, own.objective(task.question))
            task.report_bound(own.objective(task.question))
        return task.proved()

    return tamed(solve)(Task(instance, question, Settings(), clock)).objective


def evaluate_plan(evaluator: Evaluator, tree: Tree, plan: Plan) -> Evaluation:
    return evaluator.by_row({row: [kit] * tree.copies[row] for row, kit in plan.items()})


def _option(structure: Structure, plan: Plan, row: int) -> int:
    return structure.shape(row).kits.index(structure.prices.kit_index[plan[row]])
