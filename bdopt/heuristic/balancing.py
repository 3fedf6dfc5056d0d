"""Whole sweeps, with values on reach and on the rules that move until the plan nearly fits."""

import math

import numpy as np

from bdopt.heuristic.puzzle import Puzzle, Trial, Valuation
from bdopt.heuristic.typages import TypeChooser
from bdopt.jit.arrays import Floats

_SWEEPS, _PATIENCE_WITH_RULES = 5, 3
"""So many find the worth of reach to a few percent. Values on rules shift it as they settle."""

_MOST_TURNS, _SWEEPS_FOR_TYPAGES = 4, 16
"""With 18 types, more of either seldom found better ones."""

_BOLD = 0.7
"""The first step of the logarithm of the worth: the first guess is often off by a factor of 2."""

_FIRST_TOLL, _FIRST_BOUNTY = 0.15, 0.6
"""In usual prices of a kit. A toll turns the nodes that hardly care; a bounty must buy a kit."""

_FASTER, _SLOWER = 1.5, 0.5
"""A step grows while it keeps its direction, and is halved when it turns, as in a bisection."""

_WIDEST_DRIFT = 30.0
"""The most that the worth moves in one balancing. If that is too little, the types are wrong."""

_RUNAWAY = 4.0
"""A worth that rose by more was chasing what the types cannot give, and would misjudge others."""

_CLOSE_ENOUGH = 0.015
"""A share of the worth, or of the budget or target. Moves do the rest more cheaply."""


class _Steps:
    """One for each value. Only the direction of each is known, not how far to go."""

    def __init__(self, sizes: Floats) -> None:
        self.sizes, self._last = sizes.astype(float), np.zeros(len(sizes))

    def toward(self, signs: Floats) -> Floats:
        turn = signs * self._last
        self.sizes *= np.where(turn > 0, _FASTER, np.where(turn < 0, _SLOWER, 1.0))
        self._last = signs * (turn >= 0)
        steps: Floats = signs * self.sizes
        return steps

    def after(self, values: Floats, breaches: Floats) -> Floats:
        """A value rises while its rule is broken, and else falls toward 0."""
        return np.maximum(values + self.toward(np.where(breaches > 0, 1, -np.sign(values))), 0)


class Balancer:
    """A plan is *rich* if it exceeds the budget or meets the target.

    Sweeps start from the last rich plan: a sweep thins a plan well, but sees little in the parts
    that a poor plan has given up.
    """

    def __init__(self, puzzle: Puzzle, start: Trial) -> None:
        self._puzzle, self._rich, ledger = puzzle, start, puzzle.ledger
        weight = puzzle.network.weights.sum() or 1.0
        worth = 2 * puzzle.usual_price * puzzle.network.units.count / weight
        self.values = Valuation(
            worth, np.zeros(len(ledger.most)), np.zeros(len(puzzle.needs.least))
        )
        has_rules = ledger.is_tolled.any() or len(puzzle.needs.least)
        self._patience = _SWEEPS * (_PATIENCE_WITH_RULES if has_rules else 1)
        self._best = self._nearest = start, self.values

    def run(self) -> None:
        self._balance(_SWEEPS, _BOLD, all_types=True)
        for _ in range(_MOST_TURNS):
            worth = self.values.worth
            self._balance(self._patience, _BOLD / 2)
            if self.values.worth > _RUNAWAY * worth:
                self.values = self.values._replace(worth=_RUNAWAY * worth)
            if not self._try_typages() and self._puzzle.fits(self._best[0]):
                break
        self._balance(self._patience + _SWEEPS, _BOLD / 4)

    def settle(self) -> None:
        """Only find the values that suit the types in use."""
        self._balance(self._patience + _SWEEPS, _BOLD)

    def starts(self) -> list[tuple[Trial, Valuation]]:
        """The best plan, and the nearest miss: where the two are far apart, either may win."""
        return [self._best] if self._best[0] is self._nearest[0] else [self._nearest, self._best]

    def _balance(self, most_sweeps: int, boldness: float, all_types: bool = False) -> None:
        """With the types in use at their marginal rates, or with all at their average prices."""
        puzzle, ledger, values = self._puzzle, self._puzzle.ledger, self.values
        volumes = self._rich.tally[ledger.volumes]
        is_open, first_worth, drift = (volumes > 0) | all_types, values.worth, 0.0
        usual, steps = boldness * puzzle.usual_price, _Steps(np.array([boldness]))
        tolls = _Steps(boldness * values.tolls / 2 + usual * _FIRST_TOLL)
        bounties = _Steps(
            boldness * values.bounties / 2 + usual * _FIRST_BOUNTY * puzzle.needs.sizes
        )
        has_been_rich = False
        for number in range(most_sweeps):
            volumes = np.where((volumes > 0) & (number or not all_types), volumes, puzzle.plenty)
            rates = ledger.average_rates(volumes) if all_types else ledger.marginal_rates(volumes)
            trial = puzzle.swept(self._rich, values, rates, is_open)
            miss = float(puzzle.miss(trial.cost, trial.reach))
            is_rich = (miss > 0) == puzzle.by_budget
            if is_rich or not has_been_rich:
                self._rich, volumes = trial, trial.tally[ledger.volumes]
            self.values, has_been_rich = values, has_been_rich or is_rich
            self._note(trial, is_first=not number)
            is_close = steps.sizes[0] < _CLOSE_ENOUGH or abs(miss) < _CLOSE_ENOUGH * puzzle.limit
            if is_close and not (trial.breach or values.tolls.any() or values.bounties.any()):
                return
            drift += steps.toward(np.array([-1.0 if is_rich else 1.0]))[0]
            drift = min(max(drift, -math.log(_WIDEST_DRIFT)), math.log(_WIDEST_DRIFT))
            values = Valuation(
                first_worth * math.exp(drift),
                tolls.after(values.tolls, ledger.beyond(trial.tally) * ledger.is_tolled),
                bounties.after(values.bounties, trial.shortfalls),
            )

    def _note(self, trial: Trial, is_first: bool) -> None:
        if is_first or self._distance(trial) < self._distance(self._nearest[0]):
            self._nearest = trial, self.values
        if self._puzzle.rank(trial) < self._puzzle.rank(self._best[0]):
            self._best = trial, self.values

    def _distance(self, trial: Trial) -> tuple[bool, float]:
        puzzle = self._puzzle
        miss = float(puzzle.miss(trial.cost, trial.reach)) / (abs(puzzle.limit) or 1.0)
        return puzzle.fits(trial), abs(miss) + trial.breach / puzzle.network.units.count

    def _try_typages(self) -> bool:
        search, first = TypeChooser(self._puzzle, self._rich, self.values), self._rich
        stop = self._puzzle.effort.sweeps + _SWEEPS_FOR_TYPAGES
        while len(self._puzzle.plenty) and self._puzzle.effort.sweeps < stop and search.step():
            self._rich = search.best
        return self._rich is not first
