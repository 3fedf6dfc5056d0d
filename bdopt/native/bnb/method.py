"""`bnb`: list the contexts in the form that fits, and search them."""

import math
from contextlib import suppress

from bdopt.model.errors import Stopped
from bdopt.model.method import Outcome, Task
from bdopt.native.bnb.approximation import Approximation
from bdopt.native.bnb.rules import Rules
from bdopt.native.bnb.search import Search
from bdopt.native.incumbent import Incumbent
from bdopt.tables.contexts import Contexts, TooManyContexts
from bdopt.tables.shapes import Structure
from bdopt.tables.taming import tamed

MOST_ARCS = 120_000_000
_BYTES_PER_ARC = 50
_MANY_ARCS_PER_SHAPE = 20_000
_ARCS_WORTH_A_TRY = 3_000_000
_MOST_FOLDED_ARCS = 1_000_000
_BEST_LIKELY_MERGING = 1000
_SECONDS_FOR_A_FIRST_PLAN = 2.0
_ARCS_PER_SECOND_OF_IT = 4e7


@tamed
def solve(task: Task) -> Outcome:
    rules, clock = Rules(task.instance), task.clock
    if not all(rules.menus.values()):
        return task.proved()
    structure = Structure(task.instance, clock, rules.menus, rules.minima)
    incumbent = Incumbent(task, structure.prices)
    contexts = _quick_contexts(structure, rules, task)
    if contexts is None:
        approximation = Approximation(task, rules, incumbent)
        size = structure.unmerged_arcs
        bound = (
            approximation.bound(clock.shortened(clock.remaining / 4))
            if size > _most_arcs()
            else math.inf
        )
        incumbent.report(bound, final=True)
        with suppress(Stopped):
            approximation.improve(
                clock.shortened(min(_SECONDS_FOR_A_FIRST_PLAN, size / _ARCS_PER_SECOND_OF_IT))
            )
        contexts = _all_contexts(structure, rules, task) if bound >= incumbent.goal else None
        if contexts is None:
            if bound >= incumbent.goal:
                approximation.improve(clock)
            return incumbent.conclude(bound, out_of_memory=True)
    task.report_built(states=len(contexts.graph.first_arc) - 1, arcs=len(contexts.graph.gain))
    search = Search(contexts, rules, incumbent, clock)
    del contexts
    try:
        search.run(task.settings.threads)
    finally:
        task.count(nodes=search.explorer.visited)
        incumbent.report_root(search.explorer.root_merit)
    return incumbent.conclude(search.queue.given_up, search.queue.out_of_memory)


def _quick_contexts(structure: Structure, rules: Rules, task: Task) -> Contexts | None:
    """`None` if they will take so long that a plan should be found first.

    Unfolded contexts are much quicker to search, so fold only where they might not fit.
    """
    size = structure.unmerged_arcs
    attempts = [(MOST_ARCS, False)]
    if size > max(_ARCS_WORTH_A_TRY, _MANY_ARCS_PER_SHAPE * len(structure.shapes)):
        attempts = [(_ARCS_WORTH_A_TRY, False)]
    # A least probability is about a context's true scale, which folding forgets.
    if size > _ARCS_WORTH_A_TRY and size > _most_arcs() and not rules.minima:
        attempts.append((_MOST_FOLDED_ARCS, True))
    for limit, fold in attempts:
        with suppress(TooManyContexts):
            return rules.contexts(structure, task.clock, limit, fold, task.settings.threads)
    return None


def _all_contexts(structure: Structure, rules: Rules, task: Task) -> Contexts | None:
    if structure.unmerged_arcs <= _BEST_LIKELY_MERGING * MOST_ARCS:
        with suppress(TooManyContexts):
            return rules.contexts(
                structure, task.clock, _most_arcs(), threads=task.settings.threads
            )
    return None


def _most_arcs() -> int:
    import psutil

    return min(MOST_ARCS, psutil.virtual_memory().available // _BYTES_PER_ARC)
