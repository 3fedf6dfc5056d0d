"""The whole frontier at once: the union of the fronts of all typages that are not beaten."""

import math
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache, partial
from threading import Event

import numpy as np

from bdopt.model.clock import Clock
from bdopt.model.errors import Unsupported
from bdopt.model.instance import Assignment, Instance
from bdopt.native.dp.program import Program, Solution
from bdopt.native.dp.typages import Typage

_NOISE = 1e-13
"""Reaches that differ by less than this share are one reach, added up in another order."""


def frontier_plans(
    instance: Instance, budget: Decimal | None, clock: Clock, most_work: float
) -> list[Callable[[], Assignment]]:
    """For each point, cheapest first, a function that builds its plan.

    Raises `Unsupported` once the programs would take over `most_work` additions.
    """
    clock = clock.shortened(math.inf)
    program = Program(instance, clock)
    structure, typages = program.structure, program.typages
    cap = structure.prices.limit(budget)
    work_each = program.work(typages.prices(typages.root)[0], cap) + 10**5 * len(structure.shapes)
    # Pruning leaves far fewer programs than typages; the square root is a hopeful guess.
    work_left = most_work - work_each * typages.count() ** 0.5

    @lru_cache(maxsize=4)
    def solve(typage: Typage) -> tuple[Solution, int]:
        price, fixed = typages.prices(typage)
        return program.solve(price, cap - fixed), fixed

    def plan(typage: Typage, total: int) -> Assignment:
        solution, fixed = solve(typage)
        return structure.assignment(solution.root(total - fixed), solution.decide)

    cost, reach, owner = np.array([-1]), np.array([-1.0]), np.array([-1])
    owners: list[Typage] = []
    pending = [typages.root]
    while pending:
        if (work_left := work_left - work_each) < 0:
            raise Unsupported("the tables for all typages would take too long")
        solution, fixed = solve(typage := pending.pop())
        own_cost, own_reach = solution.front.cost + fixed, solution.front.reach
        lead = own_reach * (1 - _NOISE) - reach[cost.searchsorted(own_cost, "right") - 1]
        if not len(lead) or lead.max() <= 0:
            continue
        if None in typage:
            root = solution.root(int(solution.front.cost[lead.argmax()]))
            _, volumes = typages.cost(structure.usage(root, solution.decide))
            kind = typages.most_underpriced(typage, volumes)
            assert kind is not None
            pending += typages.decided(typage, kind)
            continue
        cost, reach = np.append(cost, own_cost), np.append(reach, own_reach)
        owner = np.append(owner, np.full(len(own_cost), len(owners)))
        owners.append(typage)
        order = np.lexsort((-reach, cost))
        best_before = np.maximum.accumulate(np.append(-np.inf, reach[order][:-1]))
        kept = order[reach[order] * (1 - _NOISE) > best_before]
        cost, reach, owner = cost[kept], reach[kept], owner[kept]
    # Plans are built later, on demand, when this run's time limit no longer applies.
    clock.limit, clock.interrupt = math.inf, Event()
    return [
        partial(plan, owners[o], c)
        for c, o in zip(cost[1:].tolist(), owner[1:].tolist(), strict=True)
    ]
