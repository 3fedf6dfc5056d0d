"""Good plans that keep all the rules, soon and without proof. No method's search or bound is used.

Whole sweeps bring a plan near the budget or target and choose its types; moves then make it fit.
The effort is counted in sweeps, so the plan depends on the clock only if that runs out.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from bdopt.evaluation.evaluator import Evaluation, Evaluator
from bdopt.evaluation.plan import kits_by_row
from bdopt.evaluation.ranking import is_better
from bdopt.evaluation.reach import SignalTracer
from bdopt.heuristic.balancing import Balancer
from bdopt.heuristic.effort import Effort
from bdopt.heuristic.polishing import Polisher
from bdopt.heuristic.puzzle import Puzzle, Trial, Valuation
from bdopt.model.errors import Stopped, Unsupported
from bdopt.model.instance import Assignment, Instance
from bdopt.model.question import Question
from bdopt.runtime.clock import Clock

_SHARE_FOR_SWEEPS, _SHARE_FOR_MOVES = 0.55, 0.75
"""Of the effort then left, so that a short limit still ends with a checked plan."""

_SECONDS_PER_ITEM = 2e-5
"""For each node and link: building the tables and checking a plan, which no clock can stop."""

_MOST_CORRECTIONS = 5
"""Nearly always the evaluator accepts the first plan or the second."""

_MARGIN = 1e-4
"""Taken off each chance for each refused plan but the first, so that near misses do not go on."""


class Planner:
    """Keeps the best plan that it has seen. The evaluator has found that to answer the question."""

    def __init__(self, instance: Instance, question: Question) -> None:
        self._instance, self._question = instance, question
        self._puzzle: Puzzle | None = None
        self._values: Valuation | None = None
        self.assignment: Assignment | None = None
        self.best: Evaluation | None = None

    def plan(self, clock: Clock, most_sweeps: float = math.inf) -> Assignment | None:
        """From nothing. The whole search takes 50 to 200 sweeps."""
        with suppress(Stopped, Unsupported):
            puzzle = self._prepared(clock, most_sweeps)
            self._finish(puzzle, self._balanced(puzzle, puzzle.surest(), Balancer.run))
        return self.assignment

    def improved(
        self, plan: Assignment, clock: Clock, found: Evaluation | None = None
    ) -> Assignment | None:
        """From a plan that may break rules, miss the budget or target, or leave money over.

        `found` is its evaluation, if that has been made.
        """
        with suppress(Stopped, Unsupported):
            self._offer(plan, found)
            puzzle = self._prepared(clock, math.inf)
            start = puzzle.trial(puzzle.network.options(plan), puzzle.surest().options)
            starts = []
            if start.breach or self._values is None:
                work = Balancer.run if start.breach else Balancer.settle
                starts = self._balanced(puzzle, start, work)
            assert self._values is not None
            self._finish(puzzle, [(start, self._values), *starts])
        return self.assignment

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self._instance)

    def _prepared(self, clock: Clock, most_sweeps: float) -> Puzzle:
        tree = self._instance.tree
        items = tree.control_count + len(tree.nodes) + len(self._instance.links)
        if clock.remaining <= items * _SECONDS_PER_ITEM:
            raise Stopped
        self._puzzle = self._puzzle or Puzzle(self._instance, self._question, clock)
        self._puzzle.effort = Effort(clock, most_sweeps)
        return self._puzzle

    def _balanced(
        self, puzzle: Puzzle, start: Trial, work: Callable[[Balancer], None]
    ) -> list[tuple[Trial, Valuation]]:
        balancer = Balancer(puzzle, start)
        with puzzle.effort.share(_SHARE_FOR_SWEEPS):
            work(balancer)
        self._values = balancer.values
        return balancer.starts()

    def _finish(self, puzzle: Puzzle, starts: list[tuple[Trial, Valuation]]) -> None:
        polishers = [Polisher(puzzle, *start) for start in starts]
        with puzzle.effort.share(_SHARE_FOR_MOVES):
            for polisher in polishers:
                polisher.polish()
            min(polishers, key=lambda one: puzzle.rank(one.best)).shake()
        leading = min(polishers, key=lambda one: puzzle.rank(one.best))
        self._confirm(puzzle, leading.best, leading.values)

    def _confirm(self, puzzle: Puzzle, trial: Trial, values: Valuation) -> None:
        """Where the evaluator refuses a plan, go on from its chances instead of our own."""
        for refusals in range(_MOST_CORRECTIONS):
            plan = puzzle.network.assignment(trial.options)
            is_close = not (refusals or trial.misfits or trial.excess or puzzle.network.is_exact)
            if not (puzzle.fits(trial) or is_close) or self._offer(plan):
                return
            puzzle.effort.check()
            kits = kits_by_row(self._instance.tree, plan)
            true = puzzle.network.leaf_chances(SignalTracer(self._instance).probabilities(kits))
            puzzle.corrections = true - trial.flow.chances - refusals * _MARGIN
            polisher = Polisher(puzzle, puzzle.trial(trial.options, trial.flow.standby), values)
            with suppress(Stopped):
                polisher.polish()
            trial = polisher.best

    def _offer(self, plan: Assignment, found: Evaluation | None = None) -> bool:
        if plan == self.assignment:
            return True
        found = found or self._evaluator(plan)
        if not found.answers(self._question):
            return False
        if self.best is None or is_better(self._question, found, self.best):
            self.assignment, self.best = plan, found
        return True
