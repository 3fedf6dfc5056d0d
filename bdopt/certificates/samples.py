"""Plans that the prover meets on its way. They steer it, and prove nothing."""

from collections import deque
from typing import NamedTuple

import numpy as np

from bdopt.certificates.checker import MASSES, Array, Relaxation

SAMPLES_KEPT = 200
"""Pricing more at each leaf would take longer than the sweeps that they save."""


class Sample(NamedTuple):
    """A plan in which the copies of each node agree."""

    options: Array
    copies: Array
    reach: float

    def volumes(self, leaf: Relaxation) -> Array:
        return self.copies @ leaf.network.orders[self.options].astype(float)


class Blend(NamedTuple):
    """Two plans on either side of a leaf's cap. No multiplier bounds the leaf below their blend."""

    cheap: Sample
    dear: Sample
    dear_share: float
    multiplier: float
    """At which both are worth the same."""

    @property
    def reach(self) -> float:
        return self.cheap.reach + self.dear_share * (self.dear.reach - self.cheap.reach)

    def volumes(self, leaf: Relaxation) -> Array:
        cheap = self.cheap.volumes(leaf)
        return cheap + self.dear_share * (self.dear.volumes(leaf) - cheap)


def best_open_plan(leaf: Relaxation) -> Sample | None:
    """Follow the best open arcs down from the root. A floor can leave none."""
    contexts, options, reach = {leaf.network.stations[0]: 0}, [], 0.0
    for at, here in leaf.search.signals.items():
        context = contexts[at]
        worth = here.worth[:, context]
        if leaf.search.table:
            worth = np.where(here.is_open[:, context], worth, -np.inf)
        if worth[kit := int(worth.argmax())] == -np.inf:
            return None
        options.append(at.options.start + kit)
        reach += at.copies * here.gain[kit, context]
        if at.children:
            contexts.update(zip(at.children, here.below[:, kit, context].tolist(), strict=True))
    return _sample(leaf, options, reach)


def plan_by_table(leaf: Relaxation) -> Sample:
    """Give each node in turn its kit with the highest ceiling, heeding no floor or clash.

    That takes a fraction of the time that opening the same plan does.
    """
    root, options, reach = leaf.network.stations[0], [], 0.0
    signals = {root: np.tile([1.0, 0.0], (len(root.classes), 1))}
    for at in leaf.network.stations:
        signal, worth = signals.pop(at), -leaf.tolls[at.options]
        if mass := float((common := signal.min(0)).sum()):
            column, part = divmod(mass * (len(MASSES) - 1), 1)
            rows = common @ leaf.search.table[at][:, :, int(column) : int(column) + 2]
            worth += (rows[:, 0] * (1 - part) + rows[:, -1] * part) / mass
        kit = int(worth.argmax())
        options.append(at.options.start + kit)
        reach += at.copies * float(np.vdot(signal, at.earns[kit]))
        for child in at.children:
            cells, length = child.leads_to[kit].ravel(), len(child.times) + 1
            missed = (signal * (1 - at.direct[kit]))[child.in_parent, None] * child.hop[kit]
            signals[child] = np.array([np.bincount(cells, row.ravel(), length) for row in missed])
    return _sample(leaf, options, reach)


def _sample(leaf: Relaxation, options: list[int], reach: float) -> Sample:
    copies = np.array([at.copies for at in leaf.network.stations], float)
    return Sample(np.array(options), copies, reach)


class LeafSamples:
    """Those of the prover's samples that a leaf allows, at its prices."""

    def __init__(self, leaf: Relaxation, pool: deque[Sample]) -> None:
        self._leaf, self._pool, self._prices = leaf, pool, leaf.prices.astype(float)
        self._samples = [sample for sample in pool if leaf.allowed[sample.options].all()]
        self._cost = np.array([self._cost_of(sample) for sample in self._samples])
        self._reach = np.array([sample.reach for sample in self._samples])

    def best_worth(self) -> float:
        """At the leaf's present multiplier."""
        return float(self._worth(self._reach, self._cost).max(initial=-np.inf))

    def offer(self, sample: Sample | None) -> None:
        if sample and self._worth(sample.reach, cost := self._cost_of(sample)) > self.best_worth():
            self._pool.append(sample)
            self._samples.append(sample)
            self._cost = np.append(self._cost, cost)
            self._reach = np.append(self._reach, sample.reach)

    def best_blend(self) -> Blend | None:
        """The one with the most reach. There is none while every sample is too dear."""
        samples, cost, reach, cap = self._samples, self._cost, self._reach, float(self._leaf.cap)
        if not len(cheap := np.flatnonzero(cost <= cap)):
            return None
        best = samples[cheap[reach[cheap].argmax()]]
        if not len(dear := np.flatnonzero(reach > best.reach)):
            return Blend(best, best, 0.0, 0.0)
        span, rise = cost[dear] - cost[cheap, None], reach[dear] - reach[cheap, None]
        share = (cap - cost[cheap, None]) / span
        pair = np.unravel_index((reach[cheap, None] + share * rise).argmax(), span.shape)
        multiplier = max(0.0, float(rise[pair] / span[pair] * self._leaf.network.unit))
        return Blend(samples[cheap[pair[0]]], samples[dear[pair[1]]], share[pair], multiplier)

    def _cost_of(self, sample: Sample) -> float:
        return float(self._prices[sample.options] @ sample.copies)

    def _worth(self, reach: Array, cost: Array) -> Array:
        return reach - self._leaf.multiplier / self._leaf.network.unit * cost
