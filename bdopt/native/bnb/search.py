"""The search over regions, on one thread or several."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from bdopt.model.clock import Clock
from bdopt.native.bnb.explorer import Explorer
from bdopt.native.bnb.hulls import HullBound
from bdopt.native.bnb.lagrange import Lagrangian
from bdopt.native.bnb.problem import Problem, Region, catalogue_of
from bdopt.native.bnb.queue import RegionQueue
from bdopt.native.bnb.rules import Rules
from bdopt.native.bnb.subgraphs import subgraph
from bdopt.native.incumbent import Incumbent
from bdopt.tables.contexts import Contexts


class Search:
    """Of the plans that some contexts hold. Better ones go to the incumbent."""

    def __init__(
        self, contexts: Contexts, rules: Rules, incumbent: Incumbent, clock: Clock
    ) -> None:
        structure, graph = contexts.structure, contexts.graph
        allowed = np.ones(len(structure.option_kits), bool)
        if rules.clashes or rules.minima:
            permitted = subgraph(graph, rules.permitted_arcs(contexts))
            graph, allowed[:] = permitted or graph, permitted is not None
        low, high = np.zeros(len(rules.banned)), np.where(rules.banned, 0, np.inf)
        root = Region(
            low, high, allowed, graph, multiplier=0.0 if incumbent.by_budget else math.inf
        )
        problem = Problem(structure, catalogue_of(structure), rules, incumbent, clock)
        self._incumbent = incumbent
        self.queue = RegionQueue(root, incumbent)
        self.explorer = Explorer(
            problem, self.queue, HullBound if contexts.is_folded else Lagrangian
        )

    def run(self, threads: int) -> None:
        """To the end, reporting bounds on the way."""
        try:
            # The kernels release the interpreter's lock, so the threads run side by side in them.
            with ThreadPoolExecutor(threads) as pool:
                helpers = [pool.submit(self._work) for _ in range(threads - 1)]
                self._work()
                for helper in helpers:
                    helper.result()
        finally:
            self._incumbent.report(self.queue.open_merit, final=True)

    def sample(self, regions: int) -> None:
        """Visit so many regions at most, and report no bound."""
        region = self.queue.exchange(None, [])
        while region is not None and self.explorer.visited < regions:
            region = self.queue.exchange(region, self.explorer.visit(region))

    def _work(self) -> None:
        try:
            region = self.queue.exchange(None, [])
            while region is not None:
                region = self.queue.exchange(region, self.explorer.visit(region))
                self._incumbent.report(self.queue.open_merit)
        finally:
            self.queue.close()
