"""Choosing the types. A sweep cannot: it prices each unit alike, and set-ups are paid once."""

from collections.abc import Iterator

import numpy as np

from bdopt.heuristic.puzzle import Puzzle, Trial, Valuation
from bdopt.jit.arrays import Flags, Floats

_MOST_FAILURES = 8
"""Of the typages that promise most, so many are tried in full. Later ones hardly ever won."""

_MOST_SCREENED = 4_000_000
"""Typages times units times options: about the time of five sweeps."""

_HOPELESS = 10
"""Times all of a plan's cost and worth: the price of a rule that no further type can mend."""


class TypeChooser:
    def __init__(self, puzzle: Puzzle, start: Trial, values: Valuation) -> None:
        self._puzzle, self._ledger, self._values = puzzle, puzzle.ledger, values
        self._hopeless = _HOPELESS * (start.cost + values.worth * start.reach + puzzle.usual_price)
        self.best = start
        self._tried: set[bytes] = set()

    def step(self) -> bool:
        """Go to other types if some promise more."""
        start = self.best
        for _, (is_open, rates) in zip(range(_MOST_FAILURES), self._screened(), strict=False):
            self._tried.add(is_open.tobytes())
            found = self._puzzle.swept(start, self._values, rates, is_open)
            if (is_open & ~self._used(start)).any():
                # A new type often leaves an old one too few nodes to pay for its set-up.
                rates = self._ledger.average_rates(found.tally[self._ledger.volumes])
                again = self._puzzle.swept(found, self._values, rates, self._used(found))
                found = max(found, again, key=self._promise)
            is_new = (self._used(found) != self._used(start)).any()
            if is_new and self._promise(found) > self._promise(start):
                self.best = found
                return True
        return False

    def _screened(self) -> Iterator[tuple[Flags, Floats]]:
        """Nearby typages with their rates, by what they promise if each unit chose by itself."""
        puzzle, ledger, trial = self._puzzle, self._ledger, self.best
        used, units = self._used(trial), puzzle.network.units
        hoped = np.where(used, trial.tally[ledger.volumes], puzzle.plenty)
        rates = ledger.marginal_rates(hoped)
        fixed = np.where(used, ledger.production(hoped) - rates * hoped, ledger.setups)
        sweep = puzzle.sweep(trial, self._values, rates, ledger.needs_any_of(~used))
        gains = sweep.merit - sweep.merit[units.all, trial.options, None]
        gains = np.where(trial.flow.is_fed[:, None], gains, np.minimum(gains, 0))
        gains = np.maximum(gains, -self._hopeless)
        typages = self._nearby(used, (gains > 0) | (units.all[:, None] == 0))
        is_offered = ~(~typages @ ledger.type_sets.T)
        best = np.where(is_offered[:, ledger.type_set_of.T], gains.T, -self._hopeless).max(axis=1)
        promise = best.sum(axis=1) - typages @ fixed - self._rule_costs(typages)
        order = np.argsort(-promise, kind="stable")
        order = order[[typages[place].tobytes() not in self._tried for place in order]]
        # The promises of small and of sweeping changes err differently, so the sorts take turns.
        drops, adds = (used & ~typages[order]).sum(axis=1), (typages[order] & ~used).any(axis=1)
        sorts = 2 * np.minimum(drops, 2) + adds
        turns = (sorts[:, None] == np.arange(6)).cumsum(axis=0)[np.arange(len(sorts)), sorts]
        for place in order[sorts > 0][np.argsort(turns[sorts > 0], kind="stable")]:
            yield typages[place], rates

    def _nearby(self, used: Flags, is_wanted: Flags) -> Flags:
        """Without one type, one kit's types or all; and with another kit's types, or none."""
        ledger, nothing = self._ledger, np.zeros((1, len(used)), bool)
        taken = ledger.type_set_of[self._puzzle.network.units.all, self.best.options]
        dropped = [nothing, np.diag(used)[used], ledger.type_sets[np.unique(taken)], used[None]]
        kept = used & ~np.concatenate(dropped)
        is_bound = self._rule_costs(used) > 0
        added = ledger.type_sets[np.unique(ledger.type_set_of[is_wanted | is_bound])]
        added = np.concatenate([nothing, added])
        typages = (added[:, None] | kept).reshape(-1, len(used))
        # Those that only drop or only add come first, in case that there are too many.
        is_swap = (typages & ~used).any(axis=1) & (used & ~typages).any(axis=1)
        typages = typages[np.argsort(is_swap, kind="stable")]
        firsts = np.sort(np.unique(np.packbits(typages, axis=1), axis=0, return_index=True)[1])
        nearby: Flags = typages[
            firsts[: max(len(kept) + len(added), _MOST_SCREENED // is_wanted.size)]
        ]
        return nearby

    def _used(self, trial: Trial) -> Flags:
        return trial.tally[self._ledger.volumes] > 0

    def _rule_costs(self, used: Flags) -> Floats:
        """What it would take to keep the limits on types alone: further types, if those help."""
        ledger, first_unit = self._ledger, self._ledger.setups + self._puzzle.usual_price
        beyond = np.maximum(used @ ledger.use_factors - ledger.most, 0) * ~ledger.is_tolled
        helps = (ledger.use_factors < 0) & ~used[..., None]
        remedy = np.where(helps, first_unit[:, None], self._hopeless).min(axis=-2)
        costs: Floats = (beyond * remedy).sum(axis=-1)
        return costs

    def _promise(self, trial: Trial) -> float:
        """About what the plan is worth once it is brought to the limit, at worsening rates."""
        puzzle, (worth, tolls, bounties) = self._puzzle, self._values
        value = worth * trial.reach - trial.cost - self._rule_costs(self._used(trial))
        value -= tolls @ self._ledger.beyond(trial.tally) + bounties @ trial.shortfalls
        miss = abs(float(puzzle.miss(trial.cost, trial.reach))) * (1 if puzzle.by_budget else worth)
        movable = trial.cost - self._ledger.setups @ self._used(trial) + puzzle.usual_price
        return float(value - miss * min(miss / movable / 2, 2))
