"""`bnb`: list the contexts if they are few, and search the regions."""

import math
from contextlib import suppress

import numpy as np

from bdopt.deep.effort import kernels_for
from bdopt.encoding.contexts import Contexts, TooManyContexts
from bdopt.encoding.shapes import Structure
from bdopt.jit.compiling import require_kernels
from bdopt.model.errors import Unsupported
from bdopt.native.bnb.explorer import Explorer, UnlistedBound
from bdopt.native.bnb.problem import Problem, Region, catalogue_of
from bdopt.native.bnb.queue import RegionQueue
from bdopt.native.bnb.rules import Rules
from bdopt.native.bnb.search import search
from bdopt.native.bnb.ties import incumbent_for
from bdopt.presolve.taming import tamed
from bdopt.runtime.method import Outcome, Task

_FEW_ARCS = 300_000
"""So many are listed sooner than the deep search has loaded its code."""


_FEW_ARCS_PER_SHAPE = 3000
"""With more, a sweep of all arcs takes longer than a table and a search do."""


_MOST_ARCS = 20_000_000
"""With their links and contexts, about 1 GB."""


@tamed
def solve(task: Task) -> Outcome:
    rules, clock, contexts_option = Rules(task.instance), task.clock, _contexts_option(task)
    if not all(rules.menus.values()):
        return task.proved()
    structure = Structure(task.instance, clock, rules.menus, rules.minima)
    incumbent = incumbent_for(task, structure.prices)
    incumbent.offer_plan(task.start)
    problem = Problem(structure, catalogue_of(structure), rules, incumbent, clock)
    root = Region(
        low=np.zeros(len(rules.banned)),
        high=np.where(rules.banned, 0, np.inf),
        allowed=np.ones(len(structure.option_kits), bool),
        graph=None,
        multiplier=0.0 if incumbent.by_budget else math.inf,
    )
    if contexts_option != "lazy" and (contexts := _listed_contexts(structure, rules, task)):
        task.report_built(states=len(contexts.graph.first_arc) - 1, arcs=len(contexts.graph.gain))
        root.graph, unlisted = rules.permitted(contexts), None
        del contexts
        if root.graph is None:
            return task.proved()
    else:
        unlisted = _deep_bound(problem, task)
    queue, explorer = RegionQueue(root, problem), Explorer(problem, unlisted)
    try:
        search(queue, explorer, incumbent, task.settings.threads)
    finally:
        task.count(nodes=explorer.visited, **problem.tally)
        incumbent.report_root(explorer.root_merit)
    incumbent.leave(queue.open_merit)
    return incumbent.conclude(problem.unsettled.merit, problem.unsettled.out_of_memory)


def _contexts_option(task: Task) -> str:
    for key, value in task.settings.options.items():
        if key != "contexts" or value not in ("auto", "lazy"):
            raise Unsupported(f"its one option is contexts=auto or lazy, not {key}={value}")
    return task.settings.options.get("contexts", "auto")


def _listed_contexts(structure: Structure, rules: Rules, task: Task) -> Contexts | None:
    """`None` if sweeping them all would be slower than the table for deep trees."""
    few = max(_FEW_ARCS, min(_FEW_ARCS_PER_SHAPE * len(structure.shapes), _MOST_ARCS))
    if structure.unmerged_arcs <= few:
        with suppress(TooManyContexts):
            return rules.contexts(structure, task.clock, 2 * _MOST_ARCS, task.settings.threads)
    return None


def _deep_bound(problem: Problem, task: Task) -> UnlistedBound:
    require_kernels(task.clock, *kernels_for(bool(problem.rules.minima)))
    from bdopt.deep.engine import Engine
    from bdopt.deep.junctions import junctions_of
    from bdopt.native.bnb.deep.bounds import DeepBounds

    junctions = junctions_of(problem.structure, problem.rules.clashes)
    engine = Engine(problem.structure, junctions, task.clock, task.settings.threads)
    task.report_built(table_rows=engine.lines, shared_deep_search=1)
    return DeepBounds(problem, engine)
