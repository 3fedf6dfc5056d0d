"""A question as the heuristic sees it, and how well a plan answers it."""

from typing import NamedTuple

import numpy as np

from bdopt.encoding.best_chances import minima
from bdopt.encoding.prices import Prices
from bdopt.encoding.shapes import Structure
from bdopt.heuristic.effort import Effort
from bdopt.heuristic.flow import PlanFlow
from bdopt.heuristic.ledger import Ledger
from bdopt.heuristic.network import NO_KIT, CoarseNetwork
from bdopt.heuristic.rules import Needs, clashing_kits, narrowed_menus, row_groups
from bdopt.heuristic.sweep import Clashes, DraftSweep
from bdopt.jit.arrays import Flags, Floats, Ints
from bdopt.model.errors import Unsupported
from bdopt.model.instance import Instance
from bdopt.model.question import Question, least_accepted
from bdopt.runtime.clock import Clock

_FORBIDDING = 1e4
"""Times all that a sweep can earn or pay: nothing outweighs it, and 12 digits are left."""


class Trial(NamedTuple):
    """A plan, with its figures by the heuristic's own arithmetic."""

    flow: PlanFlow
    tally: Floats
    cost: float
    reach: float
    chances: Floats
    shortfalls: Floats
    """By need."""
    misfits: int
    """Units whose kit clashes with their parent's, or differs from their group's."""
    excess: float
    """Over the ledger's limits."""

    @property
    def options(self) -> Ints:
        return self.flow.options

    @property
    def breach(self) -> float:
        """0 if it keeps all the rules."""
        return self.misfits + self.excess + float(np.maximum(self.shortfalls, 0).sum())


class Valuation(NamedTuple):
    """Everything in money, so that a sweep can weigh it."""

    worth: float
    """Of one unit of reach."""
    tolls: Floats
    """On each of the ledger's limits."""
    bounties: Floats
    """On each need."""


class Puzzle:
    def __init__(self, instance: Instance, question: Question, clock: Clock) -> None:
        menus = narrowed_menus(instance)
        if not all(menus.values()):
            raise Unsupported("the rules leave a node no kit")
        prices = Prices(instance, unbounded=True)
        structure = Structure(instance, clock, menus, minima(instance), prices=prices)
        self.network = network = CoarseNetwork(structure)
        clock.check()
        self.ledger, self.needs = Ledger(instance, structure, network), Needs(instance, network)
        self._clashing = clashing_kits(instance, network)
        groups = [
            [unit for row in rows for unit in network.units.of_row[row]]
            for rows in row_groups(instance)
        ]
        self.leader = network.units.all.copy()
        """The first unit of each unit's group; a unit that is in none leads itself."""
        for members in groups:
            self.leader[members] = min(members)
        self.is_tied: Flags = np.bincount(self.leader)[self.leader] > 1
        self.by_budget = question.target is None
        self.limit = (
            float(prices.limit(question.budget))
            if question.target is None
            else least_accepted(question.target)
        )
        self.corrections = np.zeros(len(network.weights))
        """By leaf: what the evaluator last found its chance to be, less what was found here."""
        self.effort = Effort(clock)
        plenty = self.ledger.entries[:, :, self.ledger.volumes].max(axis=1).sum(axis=0) / 4
        self.plenty = np.maximum(plenty, 1)
        """By type: its volume if a good part of the nodes took it."""
        rates = self.ledger.average_rates(self.plenty)
        usual = self.ledger.prices(rates, np.zeros(self.ledger.factors.shape[1]))
        usual = usual[(usual > 0) & (usual < np.inf)]
        self.usual_price = float(np.median(usual)) if usual.size else 1.0

    def trial(self, options: Ints, standby: Ints) -> Trial:
        self.effort.check()
        network, ledger, units = self.network, self.ledger, self.network.units
        flow, tally = (
            PlanFlow(network, options, standby),
            ledger.entries[units.all, options].sum(axis=0),
        )
        chances = flow.chances + self.corrections
        misfits = np.count_nonzero(options != options[self.leader])
        if self._clashing:
            misfits += np.count_nonzero(
                self._clashing[0][units.all, options[units.parent], options]
            )
        figures = float(ledger.cost(tally)), float(chances @ network.weights), chances
        shortfalls, excess = self.needs.shortfalls(chances), float(ledger.excess(tally))
        return Trial(flow, tally, *figures, shortfalls, int(misfits), excess)

    def surest(self) -> Trial:
        """Each unit has the kit that most surely gets to its children."""
        network, sureness = self.network, np.where(self.network.kits < 0, self.network.kits, 0.0)
        for hops, senders in (
            (network.hops, network.units.parent),
            (network.leaf_hops, network.leaf_unit),
        ):
            np.add.at(sureness, (senders[hops.to], hops.option), hops.chance)
        options = sureness.argmax(axis=1)[self.leader]
        return self.trial(options, options)

    def miss(self, cost: Floats | float, reach: Floats | float) -> Floats | float:
        """How far a plan is over the budget or under the target; negative if it has room."""
        return cost - self.limit if self.by_budget else self.limit - reach

    def rank(self, trial: Trial, leeway: float = 0.0) -> tuple[float, ...]:
        """The lower the better. `leeway` loosens the budget or the target."""
        miss = max(0.0, float(self.miss(trial.cost, trial.reach)) - leeway)
        figures = (-trial.reach, trial.cost) if self.by_budget else (trial.cost, -trial.reach)
        return trial.breach, miss, *figures

    def fits(self, trial: Trial) -> bool:
        return not any(self.rank(trial)[:2])

    def sweep(
        self, trial: Trial, values: Valuation, rates: Floats, barred: Flags | None = None
    ) -> DraftSweep:
        """`barred`, by unit and option, are those to take only where no other is left."""
        self.effort.spend_sweep()
        weights = values.worth * self.network.weights + self.needs.spread(values.bounties)
        prices = self.ledger.prices(rates, values.tolls)
        now = prices[self.network.units.all, trial.options]
        dear = _FORBIDDING * (weights.sum() + np.abs(now).sum() + self.usual_price)
        clashes = Clashes(*self._clashing, dear * _FORBIDDING) if self._clashing else None
        bars = np.zeros(prices.shape) if barred is None else dear * barred
        return DraftSweep(trial.flow, weights, prices, bars, clashes)

    def swept(self, trial: Trial, values: Valuation, rates: Floats, is_open: Flags) -> Trial:
        """The plan that a sweep finds with the types that are open.

        A group's units take its kit or none in the sweep, and then the kit that suits all best.
        """
        network = self.network
        is_closed = self.ledger.needs_any_of(~(is_open | self.ledger.is_wanted))
        others = self.other_than(trial.flow.standby[self.leader]) & (network.kits != NO_KIT)
        sweep = self.sweep(trial, values, rates, is_closed | others)
        options, standby = sweep.best(), sweep.standby
        if self.is_tied.any():
            merit = np.zeros(network.kits.shape)
            np.add.at(merit, self.leader, np.where(is_closed, -np.inf, sweep.merit))
            merit = np.where(network.kits == NO_KIT, -np.inf, merit)
            wanted = np.where(merit.max(axis=1) > -np.inf, merit.argmax(axis=1), standby)
            is_taken = np.bincount(self.leader, network.kits[network.units.all, options] >= 0)
            standby = np.where(self.is_tied, wanted[self.leader], standby)
            options = np.where(self.is_tied & (is_taken[self.leader] > 0), standby, options)
        return self.trial(options, standby)

    def clashes_if_changed(self, options: Ints) -> tuple[Flags, Flags]:
        """By unit and option: whether it clashes with the parent's kit, and with a child's."""
        units = self.network.units
        if not self._clashing:
            return (never := np.zeros(self.network.kits.shape, bool)), never
        table, downward = self._clashing[0], np.zeros(self.network.kits.shape, bool)
        np.logical_or.at(downward, units.parent, table[units.all, :, options])
        return table[units.all, options[units.parent]], downward

    def other_than(self, options: Ints) -> Flags:
        """By unit and option: all but these, for the units of groups."""
        others: Flags = self.is_tied[:, None] & (np.arange(self.network.width) != options[:, None])
        return others
