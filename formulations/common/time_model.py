"""The time model: what an arrival at a node, with some slack left, is still worth."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from bdopt.encoding.hops import Hop, Step
from bdopt.encoding.shapes import Leaf, Structure, Timing
from bdopt.encoding.slacks import after_hop, direct_chance, on_time, possible_slacks
from bdopt.model.instance import Instance
from bdopt.runtime.clock import Clock
from formulations.common.choices import Choices, Place
from formulations.common.linear import (
    MOST_VARIABLES,
    LinearModel,
    Row,
    Terms,
    combined,
    difference,
)
from formulations.common.reach import ReachModel

_LAST_DIGIT = 1e-15
"""A rise by no more than this share is the rounding of a sum, and needs no term."""


class Value(NamedTuple):
    """The reach that follows one arrival. Its variable's whole range stands for `most`."""

    variable: int
    most: float
    error: int


Ladder = dict[int, Value]
"""The values of one node and class, by falling slack. None is worth more than one before it."""


class Worth(NamedTuple):
    """For some of the terminals below a node: their weight and their ladder, by class."""

    weights: list[float]
    ladders: list[Ladder]


class Onward(NamedTuple):
    """One class of terminals below one child."""

    hops: tuple[Hop, ...]
    timing: Timing
    weight: float
    ladder: Ladder


class Payoff(NamedTuple):
    """Of one option on one arrival: a sure reach, and the chance of each child's value."""

    sure: float
    chances: dict[Value, float]


class TimeModel(ReachModel):
    """Rows bound values from above only, which is all that a goal or a least reach needs."""

    steps = 1
    """A value's range; over 1, values are whole numbers and are rounded up."""

    def __init__(self, instance: Instance, structure: Structure, clock: Clock) -> None:
        super().__init__(instance, structure, clock)
        self._slacks = possible_slacks(structure, clock, MOST_VARIABLES)
        self._whole: dict[Place, Worth] = {}

    def build(self, model: LinearModel, choices: Choices) -> Terms:
        self._model, self._choices = model, choices
        tree = self.tree
        for row, copy in reversed(choices.of):
            children = [
                (child, self._whole[child, child_copy])
                for child in tree.children[row]
                if tree.children[child]
                for child_copy in tree.copies_under(child, row, copy)
            ]
            self._whole[row, copy] = self._worth(
                (row, copy), self.structure.shape(row).leaves, children
            )
        return self.below((0, 0))

    def below(self, top: Place) -> Terms:
        return self._seen_from_root(top, self._whole[top])

    def probability(self, parent: Place, leaf: int) -> Terms:
        terminal = self.structure.shape(parent[0]).leaves[leaf]._replace(weight=1.0)
        return self._seen_from_root(parent, self._worth(parent, [terminal], []))

    def _seen_from_root(self, place: Place, worth: Worth) -> Terms:
        while place[0]:
            parent = self.parent_of(place)
            place, worth = parent, self._worth(parent, [], [(place[0], worth)])
        return {
            v.variable: v.most / self.steps for ladder in worth.ladders for v in ladder.values()
        }

    def _worth(
        self, place: Place, leaves: Sequence[Leaf], children: list[tuple[int, Worth]]
    ) -> Worth:
        structure, shape = self.structure, self.structure.shape(place[0])
        relays: list[list[Onward]] = [[] for _ in shape.direct]
        for row, below in children:
            branch = structure.branch(row)
            route = structure.hops.sets[branch.hops], structure.timings[branch.shape]
            for above, weight, ladder in zip(branch.classes, *below, strict=True):
                relays[above].append(Onward(*route, weight, ladder))
        worth = Worth([], [])
        for index, links in enumerate(shape.direct):
            own = [leaf for leaf in leaves if leaf.terminal_class == index]
            worth.weights.append(
                sum(leaf.weight for leaf in own) + sum(r.weight for r in relays[index])
            )
            worth.ladders.append({})
            for slack in reversed(self._slacks[place[0]][index]):
                self.clock.check()
                payoffs = [
                    self._payoff(slack, option, link, own, relays[index])
                    for option, link in enumerate(links)
                ]
                if value := self._value(place, payoffs, [relay.ladder for relay in relays[index]]):
                    worth.ladders[-1][slack] = value
        return worth

    def _payoff(
        self, slack: int, option: int, direct: Step, leaves: list[Leaf], relays: list[Onward]
    ) -> Payoff:
        hit, hop_sets = direct_chance(slack, direct), self.structure.hops.sets
        sure = hit * sum(relay.weight for relay in relays)
        sure += sum(
            leaf.weight * on_time(slack, hop_sets[leaf.hops][option], direct) for leaf in leaves
        )
        chances = {
            relay.ladder[left]: (1 - hit) * p
            for relay in relays
            for left, p in after_hop(slack, relay.hops[option], relay.timing).items()
            if left in relay.ladder and hit < 1
        }
        return Payoff(sure, chances)

    def _value(self, place: Place, payoffs: list[Payoff], ladders: list[Ladder]) -> Value | None:
        model, own, steps = self._model, self._choices.of[place], self.steps
        ceilings = [payoff.sure + _at_best(payoff.chances) for payoff in payoffs]
        if not (most := max(ceilings)):
            return None
        error = self._error(payoffs)
        variable = model.variable("value", (self.name(place), len(model.variables)), steps + error)
        value = Value(variable, most, error)
        at_best: Terms = {x: self._in_steps(c / most) for x, c in zip(own, ceilings, strict=True)}
        excess = combined([(1, {variable: 1}), (-1, at_best)])
        if not any(payoff.chances for payoff in payoffs):
            model.equal("value_by_kit", excess, 0)
            return value
        model.at_most("value_at_best", excess, error)
        # Each row takes one mix of the children's values, and adds for each option the most by
        # which it can beat that mix. The row of an option's own mix is exact when it is chosen.
        envelope = _envelope([payoff.chances for payoff in payoffs], ladders)
        mixes = {tuple(mix.items()): mix for mix in (envelope, *(e.chances for e in payoffs))}
        for mix in filter(None, mixes.values()):
            self.clock.check()
            rest = [e.sure + _at_best(_envelope([e.chances], ladders, mix)) for e in payoffs]
            terms: list[tuple[float, Terms]] = [
                (1.0, {variable: 1}),
                (-1 / most, {child.variable: chance * child.most for child, chance in mix.items()}),
                (-steps / most, dict(zip(own, rest, strict=True))),
            ]
            model.at_most("value_by_children", combined(terms), error)
        self._pin(value, own, payoffs)
        return value

    def _in_steps(self, share: float) -> float:
        return share

    def _error(self, payoffs: list[Payoff]) -> int:
        """The most steps by which a value can lie above the truth."""
        return 0

    def _pin(self, value: Value, choices: list[int], payoffs: list[Payoff]) -> None:
        """Leave a value no freedom once the kits are chosen, if the solver needs that."""


class FixedPointTimeModel(TimeModel):
    """Values are whole numbers, each rounded up from the recurrence and fixed by the choices.

    Left any freedom, CP-SAT branches on values and can then crawl through them step by step.
    """

    steps = 2**25
    """Rounding then adds about 1e-7 to a level, a tenth of the usual gap."""
    _DENOMINATOR = 2**29
    """Of the chances in a pinning row. Times `steps`, it still fits CP-SAT's 64 bits."""

    def _in_steps(self, share: float) -> float:
        return math.ceil(share * self.steps)

    def _error(self, payoffs: list[Payoff]) -> int:
        inherited = max((child.error for payoff in payoffs for child in payoff.chances), default=0)
        terms = max(len(payoff.chances) for payoff in payoffs)
        return inherited + 2 + terms * 2 * self.steps // self._DENOMINATOR

    def _pin(self, value: Value, choices: list[int], payoffs: list[Payoff]) -> None:
        scale = self._DENOMINATOR / value.most
        constants: Terms = {}
        for choice, (sure, chances) in zip(choices, payoffs, strict=True):
            least = math.ceil(sure * self.steps * scale)
            if not chances:
                constants[choice] = -(-least // self._DENOMINATOR)
                continue
            terms: Terms = {
                c.variable: -math.ceil(chance * c.most * scale) for c, chance in chances.items()
            }
            terms[value.variable] = self._DENOMINATOR
            self._model.rows.append(
                Row("value_by_kit", terms, least, least + self._DENOMINATOR - 1, only_if=choice)
            )
        # Told that a choice implies a constant, CP-SAT would branch on the value in its place.
        if constants:
            own: Terms = {value.variable: 1}
            most = dict.fromkeys(choices, self.steps + value.error) | constants
            self._model.at_most("value_by_kit", difference(own, most), 0)
            self._model.at_most("value_by_kit", difference(constants, own), 0)


def _at_best(chances: dict[Value, float]) -> float:
    return sum(chance * value.most for value, chance in chances.items())


def _envelope(
    mixes: list[dict[Value, float]], ladders: list[Ladder], minus: dict[Value, float] | None = None
) -> dict[Value, float]:
    """A mix that is worth at least as much as any of these, less another, whatever the plan."""
    envelope = {}
    for ladder in ladders:
        totals, covered = [0.0] * len(mixes), 0.0
        for value in ladder.values():
            less = minus.get(value, 0.0) if minus else 0.0
            totals = [
                total + mix.get(value, 0.0) - less for total, mix in zip(totals, mixes, strict=True)
            ]
            if (top := max(totals)) > covered + _LAST_DIGIT * covered:
                envelope[value], covered = top - covered, top
    return envelope
