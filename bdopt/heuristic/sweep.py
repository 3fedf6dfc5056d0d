"""From the leaves up, a few plans for each subtree: the best for each of a few ways to arrive.

A *guess* is the unit's present arrivals, made earlier or later, likelier or less so. Each *draft*
is a real plan for the subtree, put together from its children's drafts, so its worth is known for
every arrival. Draft 0 is the subtree as it stands: the best draft is never worse than that.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bdopt.heuristic.flow import PlanFlow
from bdopt.heuristic.network import NO_KIT
from bdopt.jit.arrays import Flags, Floats, Ints, floats, ints


class Guess(NamedTuple):
    shift: float
    """In shares of the time by which a slow kit trails a fast one."""
    scale: float


AS_IT_STANDS, BEST, _GENEROUS = 0, 1, 2
_GUESSES = [
    *[Guess(0, 1)] * 2,
    Guess(-1, 2.5),
    Guess(0, 0),
    Guess(0, 0.6),
    Guess(0, 0.85),
    Guess(0, 1.2),
    Guess(-1, 1),
    Guess(1, 1),
    Guess(2.5, 0.9),
]
"""Near the present ones, for other kits above. The generous guess gives a bare unit its standby,
and the one without any signal the cheapest subtree.
"""


class Clashes(NamedTuple):
    """Kits that may not stand under one another."""

    table: Flags
    """By unit, its parent's option and its own."""
    kinds: list[Flags]
    """For each such parent's kit, by unit and option: what may not stand under it."""
    price: float


class DraftSweep:
    """Maximises the leaves' `weights` times their chances, less the `prices` by unit and option.

    `barred` adds to the prices for the choice of a unit's own option, and is left out of `merit`.
    """

    def __init__(
        self,
        flow: PlanFlow,
        weights: Floats,
        prices: Floats,
        barred: Floats,
        clashes: Clashes | None,
    ) -> None:
        network, units = flow.network, flow.network.units
        self.flow = flow
        guesses = _GUESSES + [Guess(0, 1)] * (len(clashes.kinds) if clashes else 0)
        spread = max(1.0, (network.lags - 2) / 3)
        shifts = ints(round(guess.shift * spread) for guess in guesses)
        scales, early = floats(guess.scale for guess in guesses), -int(shifts.min())
        gains, kernels = flow.gains(weights, early)
        count, columns = len(guesses), early + network.columns
        lags = early + int(shifts.max()) + network.lags
        # Worth stays level from the last column on.
        stretched = np.minimum(np.arange(network.columns + lags - 1), columns - 1)
        padded = np.zeros((units.count, network.columns + 2 * (lags - 1)))
        padded[:, lags - 1 : lags - 1 + network.columns] = flow.mass
        lagged = sliding_window_view(padded, lags, axis=1)[:, :, ::-1].copy()
        """By unit, column and lag: its arrivals, that much later."""
        guessed = lagged[:, :, early + shifts] * scales
        own = guessed.transpose(0, 2, 1) @ gains[:, :, stretched].transpose(0, 2, 1)
        self.own_worth = own[:, AS_IT_STANDS].copy()
        """By unit and option: what the unit earns by itself."""
        self.worth_if_changed = self.own_worth.copy()
        """The same with all below it as it stands."""
        net, barred = own - prices[:, None], np.repeat(barred[:, None], count, axis=1)
        if clashes:
            barred[:, len(_GUESSES) :] += np.stack(clashes.kinds, axis=1) * clashes.price
        self.options = np.zeros((units.count, count), np.int64)
        """By unit and draft."""
        self.picks = np.zeros((units.count, count), np.int64)
        """By unit and its parent's draft: its own draft."""
        worth, price = np.zeros((units.count, count, len(stretched))), np.zeros(self.picks.shape)
        later = sliding_window_view(worth, columns, axis=2)[:, :, : network.lags]
        hop_lags, drafts = (early + shifts)[:, None] + np.arange(network.lags), np.arange(count)
        for depth in reversed(range(len(units.levels))):
            here = units.levels[depth].units
            below = units.levels[depth + 1] if depth + 1 < len(units.levels) else None
            if below:
                child, children = below.units, units.all[below.units, None]
                by_lag = (worth[child] @ lagged[units.parent[child]])[:, :, hop_lags]
                by_lag *= scales[:, None]
                hops = kernels[child].transpose(0, 2, 1)
                offers = by_lag.reshape(-1, count * count, network.lags) @ hops
                offers = offers.reshape(-1, count, count, network.width)
                below.add_up(self.worth_if_changed[here], offers[:, AS_IT_STANDS, AS_IT_STANDS])
                offers -= price[child, :, None, None]
                if clashes:
                    clash = clashes.table[children, :, self.options[child]]
                    offers -= clashes.price * clash[:, :, None]
                below.add_up(net[here], offers.max(axis=1))
            chosen, own_units = (net[here] - barred[here]).argmax(axis=2), units.all[here, None]
            chosen[:, AS_IT_STANDS] = flow.options[here]
            self.options[here], value = chosen, gains[own_units, chosen]
            price[here] = prices[own_units, chosen] + barred[own_units, BEST, chosen]
            if below:
                inward = chosen[below.above]
                picks = offers[children - child.start, :, drafts, inward].argmax(axis=2)
                picks[:, AS_IT_STANDS] = AS_IT_STANDS
                self.picks[child] = picks
                passed = kernels[children, inward][:, :, None] @ later[children, picks]
                below.add_up(value, passed[:, :, 0])
                paid = price[children, picks]
                if clashes:
                    clash = clashes.table[children, inward, self.options[children, picks]]
                    paid += clashes.price * clash
                below.add_up(price[here], paid)
            worth[here] = value[:, :, stretched]
        self.merit = net[:, BEST]
        """By unit and option: worth less price of the best subtree with that option on top."""
        self.worth = (worth[:, :, early : early + network.columns] @ flow.mass[:, :, None])[:, :, 0]
        """By unit and draft, for the present arrivals."""
        wanted = np.where(network.kits == NO_KIT, -np.inf, net[:, _GENEROUS] - barred[:, BEST])
        self.standby: Ints = wanted.argmax(axis=1)

    def grafted(self, drafts: Ints) -> Ints:
        """The plan's options once each unit with a draft other than 0 has taken that draft."""
        units, drafts = self.flow.network.units, drafts.copy()
        for level in units.levels[1:]:
            handed_down = self.picks[units.all[level.units], drafts[units.parent[level.units]]]
            drafts[level.units] += handed_down * (drafts[level.units] == AS_IT_STANDS)
        return self.options[units.all, drafts]

    def best(self) -> Ints:
        return self.grafted(BEST * (self.flow.network.units.all == 0))

    def totals(self, by_option: Floats) -> Floats:
        """Figures by unit and option, added up over each draft of each unit."""
        units = self.flow.network.units
        sums = by_option[units.all[:, None], self.options]
        for level, above in zip(units.levels[:0:-1], units.levels[-2::-1], strict=True):
            chosen = sums[units.all[level.units, None], self.picks[level.units]]
            level.add_up(sums[above.units], chosen)
        return sums
