"""The tree with identical subtrees stored once, however they were written."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, chain
from typing import NamedTuple, TypeVar

from bdopt.encoding.hops import ALWAYS, Hops, Step
from bdopt.encoding.prices import Prices
from bdopt.model.instance import Assignment, Instance
from bdopt.runtime.allocation import collector_paused
from bdopt.runtime.clock import Clock

Token = TypeVar("Token", bound=Hashable)

Decide = Callable[[Token], tuple[int, Sequence[Sequence[Token]]]]
"""A plan in short: gives a token's option, and for each branch a token for each copy."""

ClassKey = tuple[int, int]
"""Terminals with one deadline and the same direct-link exceptions from here up form a class."""

_ROWS_BETWEEN_CLOCK_CHECKS = 64
"""A few milliseconds' work."""

_COUNTLESS = 1e250
"""Counts of contexts stop here, so that their sums stay finite."""


class _Exceptions(NamedTuple):
    """The direct links from one row to a terminal, by kit, and the number of those further up."""

    source: int
    links: dict[int, Step]
    above: int


class Leaf(NamedTuple):
    """Terminals directly under a node that are reached alike."""

    terminal_class: int
    hops: int
    minimum: float
    weight: float


class Branch(NamedTuple):
    """Identical control nodes directly under a node."""

    shape: int
    hops: int
    classes: tuple[int, ...]
    """For each class of the child, the parent's class that holds it."""
    copies: int


class Shape(NamedTuple):
    """A control node with all below it. An *option* is a place in its `kits`."""

    kits: tuple[int, ...]
    costs: tuple[int, ...]
    orders: tuple[int, ...]
    """What each option needs to have produced, as a place in `Prices.orders`."""
    deadlines: tuple[int, ...]
    """By class."""
    direct: tuple[tuple[Step, ...], ...]
    """The direct link, by class and option."""
    leaves: tuple[Leaf, ...]
    branches: tuple[Branch, ...]


class Timing(NamedTuple):
    """With less slack than `fastest` nothing below is reached; more than `slowest` is no help."""

    fastest: int
    slowest: int


class Structure:
    """Shapes are numbered children first, so the root is the last.

    `menus` narrows the kits of some rows, and `minima` gives terminal rows a least probability.
    """

    @collector_paused()
    def __init__(
        self,
        instance: Instance,
        clock: Clock,
        menus: Mapping[int, Sequence[str | None]] | None = None,
        minima: Mapping[int, float] | None = None,
        *,
        prices: Prices | None = None,
    ) -> None:
        self.tree = instance.tree
        self.prices = prices or Prices(instance)
        self.hops = Hops(instance, self.prices.kit_index)
        self.shapes: list[Shape] = []
        self.timings: list[Timing] = []
        self.branch_weights: list[list[float]] = []
        """By shape and class, the weight of the terminals that hang from its branches."""
        self.weights: list[list[float]] = []
        """The same with its own leaves added."""
        self.copies: list[int] = []
        self.shape_of: dict[int, int] = {}
        self.place_of: dict[int, int] = {}
        """A row's place among the leaves or the branches of its parent's shape."""
        self._minima = minima or {}
        self._numbers: dict[Shape, int] = {}
        self._exceptions, self._exceptions_of = _exception_lists(self.hops)
        self._class_keys: dict[int, list[ClassKey]] = {}
        self.hop_timings: list[Timing] = []
        """By set of hops: the least and the greatest delay in it."""
        known_menus: dict[Sequence[str | None], tuple[tuple[int, ...], tuple[Step, ...]]] = {}
        for row in reversed(self.tree.controls):
            if not row % _ROWS_BETWEEN_CLOCK_CHECKS:
                clock.check()
            menu = tuple(menus[row]) if menus and row in menus else self.tree.choices(row)
            if menu not in known_menus:
                kits = tuple(sorted(self.prices.kit_index[kit] for kit in menu))
                known_menus[menu] = kits, tuple(self.hops.direct[kit] for kit in kits)
            self._add(row, *known_menus[menu])
        self.root = len(self.shapes) - 1
        self.deadlines = list(self.shapes[self.root].deadlines)
        """The deadline of each class at the root."""
        self.first_option = list(accumulate((len(s.kits) for s in self.shapes), initial=0))
        """Options are also numbered straight through all shapes, starting here for each."""
        self.option_kits = [kit for shape in self.shapes for kit in shape.kits]
        self.option_orders = [order for shape in self.shapes for order in shape.orders]

    @cached_property
    def unmerged_arcs(self) -> float:
        """The (shape, context, option) triples if only the contexts after no kit were equal."""
        contexts = [0.0] * self.root + [1.0]
        arcs = 0.0
        for number in range(self.root, -1, -1):
            kits, branches = self.shapes[number].kits, self.shapes[number].branches
            arcs += contexts[number] * len(kits)
            for branch in branches:
                bare = kits[0] < 0
                contexts[branch.shape] += min(
                    contexts[number] * (len(kits) - bare) + bare, _COUNTLESS
                )
        return arcs

    def shape(self, row: int) -> Shape:
        return self.shapes[self.shape_of[row]]

    def branch(self, row: int) -> Branch:
        """The branch of its parent's shape to which a control row belongs."""
        return self.shape(self.tree.parent[row]).branches[self.place_of[row]]

    def usage(self, root: Token, decide: Decide[Token]) -> Counter[int]:
        """How many nodes take each option in a plan."""
        usage: Counter[int] = Counter()
        level = Counter([root])
        while level:
            below: Counter[Token] = Counter()
            for token, copies in level.items():
                option, branches = decide(token)
                usage[option] += copies
                for child in chain.from_iterable(branches):
                    below[child] += copies
            level = below
        return usage

    def assignment(self, root: Token, decide: Decide[Token]) -> Assignment:
        tree, plan = self.tree, {}
        decisions: dict[Token, tuple[int, Sequence[Sequence[Token]]]] = {}
        tokens = {0: [root]}
        for row in tree.controls:
            chosen = []
            for name, token in zip(tree.names[row], tokens.pop(row), strict=True):
                if token not in decisions:
                    decisions[token] = decide(token)
                option, below = decisions[token]
                plan[name] = self.prices.kit_ids[self.option_kits[option]]
                chosen.append(below)
            handed_out: dict[int, int] = {}
            for child in tree.children[row]:
                if tree.children[child]:
                    place = self.place_of[child]
                    start = handed_out.get(place, 0)
                    end = handed_out[place] = start + tree.count[child]
                    tokens[child] = [token for below in chosen for token in below[place][start:end]]
        return plan

    def _add(self, row: int, kits: tuple[int, ...], usual_direct: tuple[Step, ...]) -> None:
        tree, children = self.tree, self.tree.children[row]
        keys_by_child = [self._keys_seen_from_parent(child) for child in children]
        keys = self._class_keys[row] = sorted({key for group in keys_by_child for key in group})
        class_of = {key: index for index, key in enumerate(keys)}
        leaf_rows: dict[tuple[int, int, float], list[int]] = {}
        branch_rows: dict[tuple[int, int, tuple[int, ...]], list[int]] = {}
        hop_sets = self.hops.to_children(row, kits)
        for child, hops, group in zip(children, hop_sets, keys_by_child, strict=True):
            if tree.children[child]:
                classes = tuple([class_of[key] for key in group])
                branch_rows.setdefault((self.shape_of[child], hops, classes), []).append(child)
            else:
                leaf = (class_of[group[0]], hops, self._minima.get(child, 0.0))
                leaf_rows.setdefault(leaf, []).append(child)
        leaves, branches = [], []
        for place, (leaf, rows) in enumerate(sorted(leaf_rows.items())):
            weight = 0.0
            for child in rows:
                self.place_of[child] = place
                weight += tree.nodes[child].weight * tree.count[child]
            leaves.append(Leaf(*leaf, weight))
        for place, (branch, rows) in enumerate(sorted(branch_rows.items())):
            self.place_of.update(dict.fromkeys(rows, place))
            branches.append(Branch(*branch, sum([tree.count[child] for child in rows])))
        direct = tuple(
            [
                tuple(map(own.links.get, kits, usual_direct)) if own.source == row else usual_direct
                for own in [self._exceptions[number] for _, number in keys]
            ]
        )
        costs = self.prices.operation(tree.nodes[row], kits)
        orders = self.prices.orders_at(tree.nodes[row], kits)
        deadlines = tuple([deadline for deadline, _ in keys])
        shape = Shape(kits, costs, orders, deadlines, direct, tuple(leaves), tuple(branches))
        number = self.shape_of[row] = self._numbers.setdefault(shape, len(self.shapes))
        if number == len(self.shapes):
            self._register(shape)
        self.copies[number] += tree.copies[row]

    def _keys_seen_from_parent(self, row: int) -> list[ClassKey]:
        if not self.tree.children[row]:
            return [(self.hops.deadline(row), self._exceptions_of.get(row, 0))]
        return [
            (deadline, own.above if (own := self._exceptions[number]).source == row else number)
            for deadline, number in self._class_keys.pop(row)
        ]

    def _register(self, shape: Shape) -> None:
        for hops in self.hops.sets[len(self.hop_timings) :]:
            delays = [delay for hop in hops for delay, _ in hop]
            self.hop_timings.append(Timing(min(delays, default=ALWAYS), max(delays, default=0)))
        routes = [(delay, delay) for links in set(shape.direct) for delay, p in links if p]
        weights = [0.0] * len(shape.direct)
        for branch in shape.branches:
            hop, rest = self.hop_timings[branch.hops], self.timings[branch.shape]
            routes.append((hop.fastest + rest.fastest, hop.slowest + rest.slowest))
            for above, weight in zip(branch.classes, self.weights[branch.shape], strict=True):
                weights[above] += branch.copies * weight
        self.branch_weights.append(weights.copy())
        for leaf in shape.leaves:
            routes.append(self.hop_timings[leaf.hops])
            weights[leaf.terminal_class] += leaf.weight
        fastest, slowest = min(routes)[0], max([route[1] for route in routes])
        self.timings.append(Timing(min(fastest, ALWAYS), min(slowest, ALWAYS)))
        self.weights.append(weights)
        self.shapes.append(shape)
        self.copies.append(0)


def _exception_lists(hops: Hops) -> tuple[list[_Exceptions], dict[int, int]]:
    """Each distinct list of a terminal's direct-link exceptions, and each terminal's number.

    They are numbered by their content, so that equal subtrees get their classes in one order.
    """
    by_source: dict[int, dict[int, list[tuple[int, Step]]]] = {}
    for terminal, links in hops.own_direct.items():
        for source, kit, link in links:
            by_source.setdefault(source, {}).setdefault(terminal, []).append((kit, link))
    lists, number_of = [_Exceptions(-1, {}, 0)], dict[int, int]()
    for source, heard in sorted(by_source.items()):
        keys = {to: (number_of.get(to, 0), tuple(sorted(own))) for to, own in heard.items()}
        numbers = {key: number for number, key in enumerate(sorted(set(keys.values())), len(lists))}
        lists += [_Exceptions(source, dict(own), above) for above, own in numbers]
        number_of.update({to: numbers[key] for to, key in keys.items()})
    return lists, number_of
