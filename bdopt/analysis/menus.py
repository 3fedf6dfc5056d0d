"""Variants of an instance in which nodes have fewer choices. Every method takes these."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from bdopt.analysis.copies import told_apart
from bdopt.evaluation.cost import Accountant
from bdopt.evaluation.evaluator import evaluate
from bdopt.model.instance import Instance
from bdopt.model.result import Result
from bdopt.runtime.clock import Clock
from bdopt.solving.job import Job
from bdopt.solving.registry import Selection
from bdopt.solving.runner import Runner


def solve_with_menus(
    job: Job,
    menus: Mapping[str, frozenset[str | None]],
    runner: Runner,
    selection: Selection,
    clock: Clock,
) -> Result:
    """Each of these nodes, named as in a plan, keeps only the given choices."""
    regrouped = told_apart(job.instance, menus.get)
    by_id = {row: menus[names[0]] for row, names in regrouped.names.items() if names[0] in menus}
    narrowed = with_menus(regrouped.instance, by_id)
    assert narrowed is not None
    start = job.start and regrouped.own_plan(job.start)
    result = runner.run(selection, replace(job, instance=narrowed, start=start), clock).result
    plan = result.assignment and regrouped.original_plan(result.assignment)
    return described_on(job.instance, replace(result, assignment=plan))


def described_on(instance: Instance, result: Result) -> Result:
    """A result from a variant of the instance, with its sites and terminals as they are in this."""
    if result.assignment is None:
        return result
    found = evaluate(instance, result.assignment)
    return replace(result, assignment=found.assignment, details=found.details)


def with_menus(instance: Instance, menus: Mapping[str, Collection[str | None]]) -> Instance | None:
    """Each of these nodes keeps only the given choices. `None` if one is left with nothing."""
    if not all(menus.values()):
        return None
    nodes = tuple(
        node.model_copy(
            update={
                "kits": tuple(kit for kit in node.kits if kit in menu),
                "optional": None in menu,
            }
        )
        if (menu := menus.get(node.id)) and len(menu) < len(node.kits) + node.optional
        else node
        for node in instance.nodes
    )
    return instance._replace(nodes=nodes)


def without_types(instance: Instance, banned: frozenset[str]) -> Instance | None:
    """No node can choose a kit for which one of these types would have to be made."""
    tree, deliveries = instance.tree, Accountant(instance).deliveries
    menus = {
        tree.nodes[row].id: [
            kit for kit in tree.choices(row) if not kit or banned.isdisjoint(deliveries(row, kit))
        ]
        for row in tree.controls
    }
    return with_menus(instance, menus) if banned else instance
