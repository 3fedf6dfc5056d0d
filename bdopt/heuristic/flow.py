"""Where the signal is under one plan, and what each option would add to that.

Three things are inexact, which is why the evaluator has the last word:

- On a coarse grid, each unit's columns are laid so that its likeliest arrival falls on one. Other
  arrivals are split between two columns.
- A direct link takes the same share of every later arrival, whether it was on time for it or not.
- A change of direct links scales the worth of a subtree as a whole.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bdopt.heuristic.network import NO_KIT, CoarseNetwork, DirectLinks
from bdopt.jit.arrays import Floats, Ints

_ON_THE_DOT = 1e-7
"""In columns. A time that misses a column by less has only been added up in another order."""

_SUREST_LINK = 1 - 1e-12
"""What lies behind a certain direct link keeps a trace of worth, to be scaled up without it."""

_SHARE_OF_UNREACHED = 0.02
"""Leaves that a subtree does not reach now count this much, for the case that it reaches none."""


class PlanFlow:
    """A unit without a kit has a *standby* option, so that all below it know what they would get.

    `mass` goes by the standby options, and `chances` by the plan itself.
    """

    def __init__(self, network: CoarseNetwork, options: Ints, standby: Ints) -> None:
        self.network, self.options, units = network, options, network.units
        self.is_bare = network.kits[units.all, options] == NO_KIT
        self.standby = np.where(self.is_bare, standby, options)
        inward = self.standby[units.parent]
        steps = np.stack([network.likeliest_delay[units.all, inward], self.is_bare], axis=1)
        time, bare_on_the_way = units.down_to(steps).T
        self.is_fed = bare_on_the_way == self.is_bare
        """Whether every unit above has a kit."""
        self._phase = time - np.floor(time + _ON_THE_DOT)
        self.kernels = self._kernels()
        """To each unit, by its parent's option: the chance of each lag in columns."""
        self.mass = self._masses(self.kernels[units.all, inward])
        """The chance that the signal comes to each unit in each column."""
        self._by_then = np.zeros((units.count, network.columns + 1))
        np.cumsum(self.mass, axis=1, out=self._by_then[:, 1:])
        hops = network.leaf_hops
        self._senders = network.leaf_unit[hops.to]
        self._leaf_columns = self._in_time(network.deadlines[hops.to] - hops.delay, self._senders)
        arrived = hops.chance * self._by_then[self._senders, self._leaf_columns]
        is_chosen = hops.option == options[self._senders]
        self.relayed = np.bincount(hops.to, arrived * is_chosen, len(network.weights))
        """By leaf: the part of its chance that comes by way of its parent's paths."""
        self.chances = self.relayed = self.relayed * self.is_fed[network.leaf_unit]
        if network.direct is not None:
            self._add_direct(network.direct, time)

    def gains(self, weights: Floats, early: int) -> tuple[Floats, Floats]:
        """What each unit's options earn by themselves, by column from `-early` on.

        Also the hops to each unit, thinned by its parent's direct links.
        """
        network, hops, direct = self.network, self.network.leaf_hops, self.network.direct
        worth = hops.chance * weights[hops.to]
        places = (self._senders * network.width + hops.option, self._leaf_columns)
        if direct is None:
            return self._by_column(*places, worth, early), self.kernels
        lines = direct.firsts[hops.to]
        worth *= self._unheard[lines] * self._missed[lines, hops.option]
        at_stake = weights[direct.leaf] * self._unheard
        senders = direct.unit[:, None] * network.width + np.arange(network.width)
        columns = self._in_time(direct.latest, direct.unit[:, None])
        heard = at_stake[:, None] * direct.chance
        gains = self._by_column(*places, worth, early)
        gains += self._by_column(senders.ravel(), columns.ravel(), heard.ravel(), early)
        return gains, self.kernels * self._thinning(direct, weights)[:, :, None]

    def _kernels(self) -> Floats:
        network, (to, option, delay, chance) = self.network, self.network.hops
        lag = self._phase[network.units.parent[to]] + delay - self._phase[to]
        lag = np.clip(lag, 0, network.lags - 2)
        whole = (lag + _ON_THE_DOT).astype(np.int64)
        later = chance * np.maximum(lag - whole, 0)
        places = (to * network.width + option) * network.lags + whole
        size = network.kits.size * network.lags
        kernels = np.bincount(places, chance - later, size) + np.bincount(places + 1, later, size)
        return kernels.reshape(*network.kits.shape, network.lags).astype(float, copy=False)

    def _masses(self, kernels: Floats) -> Floats:
        units, lead = self.network.units, self.network.lags - 1
        padded = np.zeros((units.count, lead + self.network.columns))
        mass, arrives = padded[:, lead:], kernels.sum(axis=1)
        mass[0, 0] = arrives[0] = 1.0
        delayed = sliding_window_view(padded, self.network.columns, axis=1)
        backward = kernels[:, None, ::-1].copy()
        for level in units.levels[1:]:
            parents = units.parent[level.units]
            mass[level.units] = (backward[level.units] @ delayed[parents])[:, 0]
            arrives[level.units] *= arrives[parents]
        mass[:, -1] = np.maximum(arrives - mass[:, :-1].sum(axis=1), 0)
        return mass

    def _in_time(self, latest: Floats, units: Ints) -> Ints:
        """How many of the units' columns are no later than that."""
        columns = np.clip(latest - self._phase[units] + 1 + _ON_THE_DOT, 0, self.network.columns)
        counts: Ints = columns.astype(np.int64)
        return counts

    def _by_column(self, senders: Ints, columns: Ints, worth: Floats, early: int) -> Floats:
        """Each worth is earned in so many columns, from the first on."""
        shape = (*self.network.kits.shape, early + self.network.columns)
        last = senders * shape[2] + np.maximum(columns + early - 1, 0)
        ends = np.bincount(last, worth * (columns > 0), int(np.prod(shape))).reshape(shape)
        return ends[:, :, ::-1].cumsum(axis=2, dtype=float)[:, :, ::-1]

    def _add_direct(self, direct: DirectLinks, time: Floats) -> None:
        network, lines, senders = self.network, np.arange(len(direct.leaf)), direct.unit[:, None]
        in_time = self._by_then[senders, self._in_time(direct.latest, senders)]
        heard = direct.chance * in_time
        last_hops = network.likeliest_leaf_delay[
            np.arange(len(network.weights)), self.standby[network.leaf_unit]
        ]
        slack = np.maximum(network.deadlines - time[network.leaf_unit] - last_hops, 0)
        relayable = self._in_time(time[direct.unit] + slack[direct.leaf], direct.unit)
        useful = np.maximum(self._by_then[direct.unit, relayable], np.finfo(float).tiny)[:, None]
        self._missed = 1 - np.minimum(
            direct.chance * np.minimum(in_time, useful) / useful, _SUREST_LINK
        )
        """By line and option: the chance that the link fails an arrival in time for the relay."""
        self._missed_now = self._missed[lines, self.standby[direct.unit]]
        logs = np.log(self._missed_now).cumsum()
        lasts = np.append(direct.firsts[1:], len(lines)) - 1
        self._unheard = np.exp(logs[lasts][direct.leaf] - logs)
        """By line: the chance that all direct links from further up have failed."""
        chosen = self.options[direct.unit]
        by_line = self._unheard * heard[lines, chosen] * self.is_fed[direct.unit]
        self.relayed = self.relayed * (self._unheard * self._missed[lines, chosen])[direct.firsts]
        self.chances = self.relayed + np.add.reduceat(by_line, direct.firsts)
        earlier = by_line.cumsum() - by_line
        self._from_below = earlier - earlier[direct.firsts][direct.leaf] + self.relayed[direct.leaf]
        """By line: the part of the leaf's chance that comes by way of the unit's child."""

    def _thinning(self, direct: DirectLinks, weights: Floats) -> Floats:
        """By its parent's option, the factor on a unit's worth: 1 for the standby option."""
        width, count = self.network.width, self.network.units.count
        stake = self._from_below / self._missed_now + _SHARE_OF_UNREACHED * self._unheard
        places = (direct.through[:, None] + 1) * width + np.arange(width)
        shares = (weights[direct.leaf] * stake)[:, None] * self._missed
        left = np.bincount(places.ravel(), shares.ravel(), (count + 1) * width)[width:]
        by_option = left.reshape(count, width)
        now = by_option[self.network.units.all, self.standby[self.network.units.parent], None]
        factors: Floats = np.divide(by_option, now, out=np.ones(by_option.shape), where=now > 0)
        return factors
