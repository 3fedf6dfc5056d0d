"""From a plan that nearly fits to one that does, with nothing left over: greedily, by moves."""

import numpy as np

from bdopt.heuristic.moves import PlanMoves
from bdopt.heuristic.puzzle import Puzzle, Trial, Valuation
from bdopt.jit.arrays import Flags, Floats, Ints

_MOST_ROUNDS = 40
"""Each takes a sweep. A plan that is far from its limit halves the distance in each."""

_MOST_FAILURES = 8
"""In one round. By then the moves' figures are plainly off, and later ones promise less."""

_MOST_RAISES = 14
"""Of the bounties on unmet needs. Each doubles them, so the last outweighs any price."""

_SHAKES, _FEW_KITS = (0.04, -0.04, 0.015), 25
"""Shares of the cost, which is taken as that of a few kits at least, so that one can move."""

_NOISE = 1e-10
"""A share of the reach or the cost that a move may show although it changes nothing."""


class Polisher:
    def __init__(self, puzzle: Puzzle, start: Trial, values: Valuation) -> None:
        self._puzzle, self.best, self.values = puzzle, start, values
        self._failed: set[tuple[int, int, int]] = set()

    def polish(self) -> None:
        self._polished(self._with_needs_met(self.best), 0.0)

    def shake(self) -> None:
        """Go a little past the limit, or short of it, and come back: that trades kit for kit."""
        puzzle = self._puzzle
        scale = 1.0 if puzzle.by_budget else 1 / self.values.worth
        for share in _SHAKES:
            leeway = share * max(self.best.cost, _FEW_KITS * puzzle.usual_price) * scale
            self._failed.clear()
            self._polished(self._polished(self.best, leeway, 2), 0.0)

    def _polished(self, trial: Trial, leeway: float, rounds: int = _MOST_ROUNDS) -> Trial:
        """First the rules, then the budget or target with this `leeway`, then the objective."""
        for _ in range(rounds):
            self.best = min(self.best, trial, key=self._puzzle.rank)
            if (better := self._round(trial, leeway)) is None:
                break
            trial = better
        return trial

    def _with_needs_met(self, trial: Trial) -> Trial:
        """Raise the bounties on unmet needs, and take what a sweep then does on the way to them."""
        puzzle, values, best = self._puzzle, self.values, trial
        for _ in range(_MOST_RAISES):
            if not (is_unmet := trial.shortfalls > 0).any():
                return trial
            least = puzzle.usual_price * puzzle.needs.sizes
            values = values._replace(
                bounties=values.bounties + is_unmet * (values.bounties + least)
            )
            volumes = trial.tally[puzzle.ledger.volumes]
            rates = puzzle.ledger.marginal_rates(volumes) + puzzle.ledger.setups * (volumes == 0)
            sweep = puzzle.sweep(trial, values, rates, puzzle.other_than(trial.options))
            options = np.where(self._on_the_way(is_unmet), sweep.best(), trial.options)
            trial = puzzle.trial(options, sweep.standby)
            if trial.misfits:
                trial = puzzle.trial(sweep.best(), sweep.standby)
            best = min(best, trial, key=puzzle.rank)
        return best

    def _on_the_way(self, needs: Flags) -> Flags:
        """By unit: whether a leaf of one of these needs lies below it."""
        network = self._puzzle.network
        by_unit = np.zeros(network.units.count)
        np.add.at(by_unit, network.leaf_unit, self._puzzle.needs.spread(needs.astype(float)))
        return network.units.below(by_unit) > 0

    def _round(self, trial: Trial, leeway: float) -> Trial | None:
        """Make many moves at once. If the plan is no better for it, fewer."""
        puzzle, moves = self._puzzle, PlanMoves(self._puzzle, trial, self.values)
        queue = [
            m for m in self._by_merit(trial, moves, leeway) if moves.key(m) not in self._failed
        ]
        size = max(1, puzzle.network.units.count // 8)
        for _ in range(_MOST_FAILURES):
            if not (batch := self._batch(trial, moves, queue, size, leeway)):
                return None
            found = moves.made(batch)
            if (is_lost := (found.shortfalls > 0) & (trial.shortfalls <= 0)).any():
                is_guilty = self._on_the_way(is_lost)[moves.unit]
                self._failed.update(moves.key(move) for move in batch if is_guilty[move])
                queue = [move for move in queue if moves.key(move) not in self._failed]
                if innocent := [move for move in batch if not is_guilty[move]]:
                    found = moves.made(innocent)
            if puzzle.rank(found, leeway) < puzzle.rank(trial, leeway):
                return found
            if len(batch) == 1:
                self._failed.add(moves.key(batch[0]))
                queue = [move for move in queue if move != batch[0]]
            size = max(1, len(batch) // 3)
        return trial if any(puzzle.rank(trial, leeway)[:2]) else None

    def _standing(self, tally: Floats, reach: Floats, leeway: float) -> Floats:
        """As in `Puzzle.rank`, for one plan or many, and last the other figure. All in money."""
        puzzle, worth = self._puzzle, self.values.worth
        cost, excess = puzzle.ledger.cost(tally), puzzle.ledger.excess(tally)
        miss = np.maximum(puzzle.miss(cost, reach) - leeway, 0)
        if puzzle.by_budget:
            return np.array([excess, miss, -worth * reach, cost])
        return np.array([excess, worth * miss, cost, -worth * reach])

    def _by_merit(self, trial: Trial, moves: PlanMoves, leeway: float) -> list[int]:
        """Those that help with the first thing amiss, the cheapest for their help first."""
        now = self._standing(trial.tally, np.array(trial.reach), leeway)
        changes = self._standing(trial.tally + moves.tally, trial.reach + moves.reach, leeway)
        changes -= now[:, None]
        stage = 0 if now[0] else 1 if now[1] else 2
        tolls = moves.tally @ (self._puzzle.ledger.factors @ self.values.tolls)
        price = [changes[2] + changes[3], changes[2] + tolls, changes[3] + tolls][stage]
        helps = (-changes[stage] > _NOISE * abs(now[stage])) & (changes[:stage] <= 0).all(axis=0)
        order: Ints = np.flatnonzero(helps)
        ranked: list[int] = order[
            np.argsort(price[order] / -changes[stage, order], kind="stable")
        ].tolist()
        return ranked

    def _batch(
        self, trial: Trial, moves: PlanMoves, queue: list[int], size: int, leeway: float
    ) -> list[int]:
        """The first moves that leave one another alone, and still help when added up."""
        is_taken, batch = np.zeros(self._puzzle.network.units.count, bool), list[int]()
        tally, reach = trial.tally, np.array(trial.reach)
        first = now = self._standing(tally, reach, leeway)[:3].tolist()
        for move in queue[: 4 * size]:
            if is_taken[touched := moves.touched(move)].any():
                continue
            sums = tally + moves.tally[move], reach + moves.reach[move]
            if (then := self._standing(*sums, leeway)[:3].tolist()) < now:
                (tally, reach), now, is_taken[touched] = sums, then, True
                batch.append(move)
            if len(batch) == size or (first[0] and not now[0]) or (first[1] and not now[1]):
                break
        return batch
