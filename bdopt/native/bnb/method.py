"""`bnb`: set up the graph and search it."""

import math

import numpy as np

from bdopt.model.clock import Clock
from bdopt.model.method import Outcome, Task
from bdopt.native.bnb.hulls import HullBound
from bdopt.native.bnb.lagrange import Lagrangian
from bdopt.native.bnb.problem import Problem, Region, catalogue_of
from bdopt.native.bnb.subgraphs import subgraph
from bdopt.native.bnb.rules import Rules
from bdopt.native.bnb.search import search
from bdopt.native.incumbent import Incumbent
from bdopt.tables.graph import Graph
from bdopt.tables.contexts import Contexts, TooManyContexts, build_contexts, unmerged_size
from bdopt.tables.shapes import Structure

MOST_ARCS = 60_000_000
_ARCS_WORTH_A_TRY = 3_000_000
_MOST_FOLDED_ARCS = 1_000_000


def solve(task: Task) -> Outcome:
    rules = Rules(task.instance)
    if not all(rules.menus.values()):
        return task.proved()
    structure = Structure(task.instance, task.clock, rules.menus, rules.minima)
    contexts, folded = _contexts(structure, rules, task.clock)
    task.report_built(states=len(contexts.graph.first_arc) - 1, arcs=len(contexts.graph.gain))
    graph: Graph | None = contexts.graph
    if rules.clashes or rules.minima:
        graph = subgraph(contexts.graph, rules.permitted_arcs(contexts))
    del contexts
    if graph is None:
        return task.proved()
    incumbent = Incumbent(task, structure.prices)
    problem = Problem(structure, catalogue_of(structure), rules, incumbent, task.clock)
    root = Region(
        low=np.zeros(len(rules.banned)),
        high=np.where(rules.banned, 0, np.inf),
        allowed=np.ones(len(structure.option_kits), bool),
        graph=graph,
        multiplier=0.0 if incumbent.by_budget else math.inf,
    )
    return search(task, problem, root, HullBound if folded else Lagrangian)


def _contexts(structure: Structure, rules: Rules, clock: Clock) -> tuple[Contexts, bool]:
    """Unfolded contexts are much quicker to search, so fold only where they would not fit."""
    attempts = [(MOST_ARCS, False)]
    # A least probability is about a context's true scale, which folding forgets.
    if unmerged_size(structure) > MOST_ARCS and not rules.minima:
        attempts = [(_ARCS_WORTH_A_TRY, False), (_MOST_FOLDED_ARCS, True), *attempts]
    tagged = {parent_kit for parent_kit, _ in rules.clashes}
    for limit, fold in attempts:
        try:
            track = bool(rules.minima)
            return build_contexts(
                structure, clock, limit, fold=fold, track=track, tagged_kits=tagged
            ), fold
        except TooManyContexts:
            continue
    raise TooManyContexts(structure, MOST_ARCS)
