"""Whole sweeps, with values on reach and on the rules that move until the plan nearly fits."""


import numpy as np

from bdopt.heuristic.puzzle import Puzzle, Trial, Valuation
from bdopt.heuristic.typages import TypageSearch
from bdopt.jit.arrays import Floats

_SWEEPS, _PATIENCE_WITH_RULES = 5, 3
"""So many find the worth of reach to a few percent. Values on rules shift it as they settle."""

_MOST_TURNS, _SWEEPS_FOR_TYPAGES = 3, 20
"""With 18 types, more of either seldom found better ones."""

_BOLD = 0.7
"""The first step of the logarithm of the worth: the first guess is often off by a factor of 2."""

_FIRST_STEP = 0.15
"""Of a toll, in usual prices of a kit: enough to turn the nodes that hardly care."""

_FASTER, _SLOWER = 1.5, 0.5
"""A step grows while it keeps its direction, and is halved when it turns, as in a bisection."""

_WIDEST_STEP = 3.0
"""Of the logarithm of the worth of reach. Wider ones overshoot by more than they save."""

_CLOSE_ENOUGH = 0.02
"""A share of the worth, or of the budget or target. Single moves do the rest more cheaply."""

_WORTH_RANGE = 1e9
"""Beyond this factor from its first guess, the worth of reach is as good as none or boundless."""


class _Steps:
    """One for each value. Only the direction of each is known, not how far to go."""

    def __init__(self, sizes: Floats) -> None:
        self.sizes, self._last = sizes.astype(float), np.zeros(len(sizes))

    def taken(self, values: Floats, wishes: Floats) -> Floats:
        """No value falls below 0."""
        signs = np.where(wishes > 0, 1.0, -1.0 * (values > 0))
        turn = signs * self._last
        self.sizes *= np.where(turn > 0, _FASTER, np.where(turn < 0, _SLOWER, 1.0))
        self._last = signs * (turn >= 0)
        return np.maximum(values + signs * self.sizes, 0)


class Balancer:
    def __init__(self, puzzle: Puzzle, start: Trial) -> None:
        self._puzzle, self.trial, ledger = puzzle, start, puzzle.ledger
        weight = puzzle.network.weights.sum() or 1.0
        self._first_worth = worth = 2 * puzzle.usual_price * puzzle.network.units.count / weight
        self.values = Valuation(
            worth, np.zeros(ledger.factors.shape[1]), np.zeros(len(puzzle.needs.least))
        )
        has_rules = ledger.is_tolled.any() or len(self.values.bounties)
        self._patience = _SWEEPS * (_PATIENCE_WITH_RULES if has_rules else 1)
        self._best = self._nearest = start, self.values

    def run(self) -> None:
        self._balance(_SWEEPS, _BOLD, all_types=True)
        for _ in range(_MOST_TURNS):
            self._balance(self._patience, _BOLD / 2)
            if not self._try_typages():
                break
        self._balance(self._patience + _SWEEPS, _BOLD / 4)

    def settle(self) -> None:
        """Only find the values that suit the types in use."""
        self._balance(self._patience + _SWEEPS, _BOLD)

    def starts(self) -> list[tuple[Trial, Valuation]]:
        """The best plan, and the nearest miss: where the two are far apart, either may win."""
        return [self._best] if self._best[0] is self._nearest[0] else [self._nearest, self._best]

    def _distance(self, trial: Trial) -> float:
        puzzle = self._puzzle
        miss = float(puzzle.miss(trial.cost, trial.reach)) / max(puzzle.limit, _CLOSE_ENOUGH)
        return abs(miss) + trial.breach / puzzle.network.units.count + puzzle.fits(trial)

    def _balance(self, most_sweeps: int, boldness: float, all_types: bool = False) -> None:
        """With the types in use, or with all at the prices of a fair volume."""
        puzzle, ledger, values = self._puzzle, self._puzzle.ledger, self.values
        is_open = (self.trial.tally[ledger.volumes] > 0) | all_types
        usual = boldness * _FIRST_STEP * puzzle.usual_price
        tolls = _Steps(boldness * values.tolls / 2 + usual)
        bounties = _Steps(boldness * values.bounties / 2 + 4 * usual * puzzle.needs.sizes)
        step, was_dear = boldness, None
        for _ in range(most_sweeps):
            volumes = self.trial.tally[ledger.volumes]
            volumes = np.where(volumes > 0, volumes, puzzle.plenty)
            rates = ledger.marginal_rates(volumes)
            if all_types:
                volumes = puzzle.plenty if was_dear is None else volumes
                rates = ledger.production(volumes) / volumes
            self.values, trial = values, puzzle.swept(self.trial, values, rates, is_open)
            self.trial = trial
            if was_dear is None or self._distance(trial) < self._distance(self._nearest[0]):
                self._nearest = trial, values
            if puzzle.rank(trial) < puzzle.rank(self._best[0]):
                self._best = trial, values
            miss = float(puzzle.miss(trial.cost, trial.reach))
            is_dear = (miss > 0) == puzzle.by_budget
            if was_dear is not None:
                step = min(_WIDEST_STEP, step * (_FASTER if is_dear == was_dear else _SLOWER))
            is_close = step < _CLOSE_ENOUGH or abs(miss) < _CLOSE_ENOUGH * puzzle.limit / 2
            if is_close and not (trial.breach or values.tolls.any() or values.bounties.any()):
                return
            worth, was_dear = values.worth * np.exp(-step if is_dear else step), is_dear
            values = Valuation(
                float(np.clip(worth / self._first_worth, 1 / _WORTH_RANGE, _WORTH_RANGE))
                * self._first_worth,
                tolls.taken(values.tolls, ledger.beyond(trial.tally) * ledger.is_tolled),
                bounties.taken(values.bounties, trial.shortfalls),
            )

    def _try_typages(self) -> bool:
        search, first = TypageSearch(self._puzzle, self.trial, self.values), self.trial
        stop = self._puzzle.effort.sweeps + _SWEEPS_FOR_TYPAGES
        while len(self._puzzle.plenty) and self._puzzle.effort.sweeps < stop and search.step():
            self.trial = search.best
        return self.trial is not first
