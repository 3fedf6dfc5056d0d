"""The small changes that a plan is open to, each with what it does to the reach and the tally."""

import numpy as np

from bdopt.heuristic.network import NOT_OFFERED
from bdopt.heuristic.puzzle import Puzzle, Trial, Valuation
from bdopt.heuristic.sweep import AS_IT_STANDS
from bdopt.jit.arrays import Flags, Floats, Ints

_CHANGE, _GRAFT, _PATH = range(3)
"""A unit or its group takes another option; a subtree a draft; the way to a unit gets kits."""

_Listing = tuple[Ints, Ints, Floats, Floats]
"""Moves: their units, their options or drafts, and what they add to the worth and the tally."""


class PlanMoves:
    """Each move is at a unit. Those in different subtrees add up exactly, the others roughly."""

    def __init__(self, puzzle: Puzzle, trial: Trial, values: Valuation) -> None:
        self._puzzle, self._trial, ledger = puzzle, trial, puzzle.ledger
        volumes = trial.tally[ledger.volumes]
        rates = ledger.marginal_rates(volumes) + ledger.setups * (volumes == 0)
        plain = values._replace(bounties=0 * values.bounties)
        self._sweep = puzzle.sweep(trial, plain, rates, puzzle.other_than(trial.options))
        self._now = ledger.entries[puzzle.network.units.all, trial.options]
        self._clash_above, self._clash_below = puzzle.clashes_if_changed(trial.options)
        self._spare = self._spare_worth()
        kinds = [self._changes(), self._grafts(), self._paths()]
        self.kind = np.repeat(range(len(kinds)), [len(units) for units, *_ in kinds])
        self.unit, self.choice, worth, self.tally = map(np.concatenate, zip(*kinds, strict=True))
        self.reach = worth / values.worth

    def key(self, move: int) -> tuple[int, int, int]:
        return self.kind[move], self.unit[move], self.choice[move]

    def touched(self, move: int) -> Ints | slice:
        """The units that it may change, by their places in depth-first order."""
        units, unit = self._puzzle.network.units, self.unit[move]
        if self.kind[move] == _GRAFT:
            return slice(units.entry[unit], units.exit[unit])
        if self.kind[move] == _PATH:
            # With the last unit that has the signal: it may not be taken away meanwhile.
            return units.entry.compress(self._way_to(unit) & self._near_bare)
        if self._puzzle.is_tied[unit]:
            return units.entry[np.flatnonzero(self._puzzle.leader == unit)]
        return slice(units.entry[unit], units.entry[unit] + 1)

    def made(self, moves: list[int]) -> Trial:
        puzzle, flow, chosen = self._puzzle, self._trial.flow, np.array(moves)
        grafts, drafts = chosen[self.kind[chosen] == _GRAFT], np.zeros_like(flow.options)
        drafts[self.unit[grafts]] = self.choice[grafts]
        options = self._sweep.grafted(drafts) if len(grafts) else flow.options.copy()
        for move in moves:
            if self.kind[move] == _CHANGE:
                options[puzzle.leader == self.unit[move]] = self.choice[move]
            elif self.kind[move] == _PATH:
                fitted = self._way_to(self.unit[move]) & flow.is_bare
                fitted = np.isin(puzzle.leader, puzzle.leader[fitted])
                options[fitted] = flow.standby[puzzle.leader[fitted]]
        return puzzle.trial(options, self._sweep.standby)

    def _way_to(self, unit: int) -> Flags:
        units = self._puzzle.network.units
        is_on_the_way: Flags = (units.entry <= units.entry[unit]) & (units.exit > units.entry[unit])
        return is_on_the_way

    def _changes(self) -> _Listing:
        puzzle, flow, sweep = self._puzzle, self._trial.flow, self._sweep
        worth = (sweep.worth_if_changed - sweep.worth[:, [AS_IT_STANDS]]) * flow.is_fed[:, None]
        tally = puzzle.ledger.entries - self._now[:, None]
        is_bad = self._clash_above | self._clash_below | (puzzle.network.kits == NOT_OFFERED)
        is_bad |= -worth > self._spare[:, None]
        is_bad[puzzle.network.units.all, flow.options] = True
        followers = np.flatnonzero(puzzle.leader != puzzle.network.units.all)
        for figures in (worth, tally, is_bad):
            np.add.at(figures, puzzle.leader[followers], figures[followers])
        is_bad[followers] = True
        return _listed(~is_bad, worth, tally)

    def _grafts(self) -> _Listing:
        units, sweep = self._puzzle.network.units, self._sweep
        worth = (sweep.worth - sweep.worth[:, [AS_IT_STANDS]]) * self._trial.flow.is_fed[:, None]
        tally = sweep.totals(self._puzzle.ledger.entries)
        tally -= tally[:, [AS_IT_STANDS]]
        is_good = ~self._clash_above[units.all[:, None], sweep.options]
        is_good &= (-worth <= self._spare[:, None]) & tally.any(axis=2)
        # Most guesses lead to a draft that an earlier one has.
        is_good &= ~np.tril(worth[:, :, None] == worth[:, None], -1).any(axis=2) | (worth == 0)
        return _listed(is_good, worth, tally)

    def _paths(self) -> _Listing:
        units, flow, own = self._puzzle.network.units, self._trial.flow, self._sweep.own_worth
        worth = own[units.all, flow.standby] - own[units.all, flow.options] * flow.is_fed
        tally = self._puzzle.ledger.entries[units.all, flow.standby] - self._now
        ends = np.flatnonzero(flow.is_bare & ~flow.is_fed)
        self._near_bare = flow.is_bare.copy()
        self._near_bare[units.parent[flow.is_bare]] = True
        sums = units.down_to(np.column_stack([worth, tally]))[ends]
        return ends, flow.standby[ends], sums[:, 0], sums[:, 1:]

    def _spare_worth(self) -> Floats:
        """By unit: the worth that its subtree can lose before a least probability is lost."""
        network, units, trial = self._puzzle.network, self._puzzle.network.units, self._trial
        shares, bound = np.full(units.count, np.inf), network.minima > 0
        if not bound.any():
            return shares
        bound &= trial.flow.relayed > 0
        room = np.maximum(trial.chances - network.minima, 0)[bound] / trial.flow.relayed[bound]
        np.minimum.at(shares, network.leaf_unit[bound], room)
        for level in reversed(units.levels[1:]):
            np.minimum.at(shares, units.parent[level.units], shares[level.units])
        return np.where(shares < 1, np.minimum(shares, 1) * self._sweep.worth[:, 0], np.inf)


def _listed(is_move: Flags, worth: Floats, tally: Floats) -> _Listing:
    units, choices = np.nonzero(is_move)
    return units, choices, worth[is_move], tally[is_move]
