"""Solving a core by listing its plans, which is quick while few rows span the whole tree.

A rule on one subtree is settled there. Its gap is then paid once, whereas a solver's search would
multiply the gaps of all subtrees.
"""

import math
from collections import Counter
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from bdopt.jit.arrays import Floats, Ints, floats, ints
from formulations.price.core.core import Core
from formulations.price.core.list_kernels import list_plans
from formulations.price.core.planes import lowest_point
from formulations.price.layout import ON_COST, ON_REACH, Checks, Parts, Worths
from formulations.price.matrix import OBJECTIVE, QUESTION
from formulations.price.pricing.sweep_kernels import sweep

USUAL_STEPS = 60_000_000
"""With some more for each arc, about what HiGHS needs for a core in which all rows are global."""


_STEPS_AN_ARC = 20_000
"""HiGHS's time grows about this fast with the core."""


_MOST_STEPS = 800_000_000
"""The kernel does not look at the clock, so this is a few seconds at most."""


_STEPS_A_SECOND = 400_000_000
"""Of a fast machine, so that a time limit seldom cuts off lists that would end in time."""


_FEW_STEPS = 1_000_000
"""After lists this quick, the next may be much wider."""


_MOST_PARTS = 8_000_000
"""320 MB."""


_SHORT_LIST = 100
"""For a guess: long enough to meet a few limits closely."""


_TUNING_LIST = 24
"""For fitting duals, which needs many listings but no exact plan."""


_WIDE = 2.5e-3
"""As a share of the bound. The lists of a narrower core are short whatever the duals."""


_KEY_BITS = 61
"""What a 64-bit key holds with room for a sign and a carry."""


_FLOAT_BITS = 53
"""A digit is compared as a float, which holds so many bits exactly."""

_HARDLY_BINDS = 1e-3
"""A row whose largest term is worth less than this share of the shortfall."""

_ROUNDING = 1e-12
"""The relative error allowed for in a value's floating-point sums."""

_FIRST_SPARE, _FAST_WIDENING, _SLOW_WIDENING = 0.1, 4, 1.4
"""The lists begin with a share of the shortfall, as a good plan there shortens the rest."""

_LOCAL_PATIENCE = 10
"""HiGHS is this much slower where rules on subtrees bind, so the lists may go on for longer."""


class _TooLong(Exception):
    pass


def solve_by_lists(core: Core, floor: float) -> float | None:
    """Offer the best plan above the floor, and return a bound on all plans of the core.

    `None` if the lists grow too long, or the rows are not of their kind.
    """
    try:
        return None if core.problem.program.extras else _solve(core, floor)
    except _TooLong:
        return None


def find_by_lists(core: Core, floor: float) -> None:
    """Offer a good plan, if short lists hold one."""
    rows = _binding_rows(core, core.relaxed - floor)
    with suppress(_TooLong):
        _tune(core, rows, (core.relaxed - floor) / 2)
        while not core.problem.program.extras:
            flows, _ = _Lists(core, rows).best(floor, _SHORT_LIST)
            if flows is None or core.value(flows) <= core.incumbent.value:
                return
            if (broken := core.broken_rows(flows)) <= rows:
                if not broken:
                    core.offer(flows)
                return
            rows |= broken


def _binding_rows(core: Core, shortfall: float) -> set[int]:
    """Each row in the keys lengthens the lists, so one that hardly binds waits till it breaks."""
    matrix = core.problem.matrix
    return {QUESTION, *matrix.reach_tops} | {
        row
        for row in range(QUESTION, matrix.size)
        if abs(core.duals[row]) * abs(core.lines[row].coefficients).max()
        > _HARDLY_BINDS * shortfall
    }


def _tune(core: Core, rows: set[int], shortfall: float) -> None:
    """Fit the duals of the rows on the whole tree to plans that keep the rows on subtrees.

    The master's fit only mixtures of such plans, and lists grow with the misfit.
    """
    tops = {row: top for top, row, _ in _places(core, rows)}
    local = {row for row, top in tops.items() if top}
    priced = [row for row in sorted(rows - local) if core.duals[row]]
    if (
        len(priced) < 2
        or not core.duals[list(local)].any()
        or shortfall < _WIDE * abs(core.relaxed)
    ):
        return
    first = core.duals[priced]
    entries = np.array([core.lines[row].coefficients for row in priced])
    limits = floats(core.lines[r].low if core.duals[r] > 0 else core.lines[r].high for r in priced)

    def plane(factors: Floats) -> tuple[float, Floats] | None:
        core.duals[priced] = first * factors
        flows, _ = _Lists(core, local, priced).best(-1e300, _TUNING_LIST)
        return None if flows is None else (core.value(flows), first * (entries @ flows - limits))

    core.duals[priced] = first * lowest_point(plane, len(priced))


def _solve(core: Core, floor: float) -> float:
    shortfall = core.relaxed - floor
    rows = _binding_rows(core, shortfall)
    _tune(core, rows, shortfall)
    lists, spare = _Lists(core, rows), _FIRST_SPARE * shortfall
    while True:
        core.problem.clock.check()
        floor = max(floor, core.incumbent.cutoff)
        if (ceiling := lists.ceiling) <= floor:
            return ceiling
        reached = max(floor, ceiling - spare)
        flows, steps = lists.best(reached)
        if flows is not None and (value := core.value(flows)) > core.incumbent.value:
            if not (broken := core.broken_rows(flows)):
                core.offer(flows)
            if value > max(reached, core.incumbent.cutoff):
                if broken <= rows:
                    raise _TooLong  # A near miss, which only the evaluator sees.
                lists = _Lists(core, rows := rows | broken)
                continue
            if value > reached:
                return value
        if reached <= max(floor, core.incumbent.cutoff):
            return reached
        spare *= _FAST_WIDENING if steps < _FEW_STEPS else _SLOW_WIDENING


class _Lists:
    """The plans that keep some of the rows. Those only `priced` may be broken, for a guess."""

    def __init__(self, core: Core, rows: Collection[int], priced: Collection[int] = ()) -> None:
        self._core, graph, lines = core, core.graph, core.lines
        self._by_budget = core.problem.program.question.target is None
        objective = lines[OBJECTIVE]
        cost = lines[QUESTION].coefficients if self._by_budget else -objective.coefficients
        key, value = np.zeros(len(cost), np.int64), objective.coefficients.copy()
        self._constant, size = objective.constant, abs(objective.constant)
        self._is_priced, checks = bool(priced), []
        for row in priced:
            value += core.duals[row] * lines[row].coefficients
            cost = -value
        for top, row, place in _places(core, rows):
            line, dual = lines[row], core.duals[row]
            checks.append((top, place, line.low, line.high, dual))
            if place >= 0:
                key += line.coefficients.astype(np.int64) << place
            if dual:
                limit = line.low if dual > 0 else line.high
                value += dual * line.coefficients
                self._constant -= dual * limit
                size += abs(dual) * (abs(limit) + abs(line.coefficients).max())
        self._noise = _ROUNDING * (size + abs(core.relaxed))
        value[core.is_barred] = -np.inf
        none = np.empty(0, np.int32)
        self._arcs = Parts(key, cost, graph.gain, value, none, none)
        tops, places, *numbers = zip(*reversed(checks), strict=True)
        self._has_local_rows = any(top and dual for top, *_, dual in checks)
        firsts = np.searchsorted(tops[::-1], np.arange(len(core.problem.units.all) + 1))
        order = np.argsort(tops, kind="stable")
        self._checks = Checks(firsts, ints(places)[order], *(floats(n)[order] for n in numbers))
        self._most: Floats = np.empty(len(graph.unit))
        each = core.problem.units.each
        sweep(
            graph._replace(option=np.arange(len(value), dtype=np.int32)),
            *(each, Worths(value, np.zeros(len(each)))),
            *(self._most, np.empty(len(graph.unit), np.int32)),
        )

    @property
    def ceiling(self) -> float:
        return float(self._most[0] + self._constant + self._noise)

    def best(self, floor: float, longest: int = _MOST_PARTS) -> tuple[Ints | None, int]:
        """The best plan if it reaches the floor, else any or none, and the work that it took."""
        core = self._core
        most = USUAL_STEPS + _STEPS_AN_ARC * len(core.graph.gain)
        most *= _LOCAL_PATIENCE if self._has_local_rows else 1
        allowed = math.ceil(min(most, _MOST_STEPS, core.problem.clock.remaining * _STEPS_A_SECOND))
        parts, steps = core.problem.parts(_MOST_PARTS), ints([allowed])
        begin, end = list_plans(
            *(core.graph, core.problem.units.each, self._arcs, self._checks, self._most),
            *(floor - self._constant - self._noise, parts, steps, longest),
        )
        if begin < 0:
            raise _TooLong
        if begin == end:
            return None, allowed - steps[0]
        # All keys are 0 by now, so the list rises in both cost and reach.
        waiting, taken = (
            [end - 1 if self._by_budget and not self._is_priced else begin],
            Counter[int](),
        )
        while waiting:
            left, right = parts.left[part := waiting.pop()], parts.right[part]
            if left < 0:
                taken[right] += 1
            else:
                waiting += left, right
        flows = np.zeros(len(self._arcs.key), np.int64)
        flows[ints(taken)] = ints(taken.values())
        return flows, allowed - steps[0]


def _places(core: Core, rows: Collection[int]) -> list[tuple[int, int, int]]:
    """For each row, from the root down: the unit where it is complete, itself, and its place.

    Rows on separate subtrees share their bits.
    """
    matrix, units = core.problem.matrix, core.problem.units
    tops = {QUESTION: 0} | matrix.reach_tops
    for row in rows:
        if row not in tops:
            tops[row] = units.top_of(core.unit_of[np.flatnonzero(core.lines[row].coefficients)])
    found, taken = [], np.zeros(len(units.all), np.int64)
    for top, row in sorted((tops[row], row) for row in rows):
        place = ON_REACH if row in matrix.reach_tops else ON_COST
        if place == ON_COST and row != QUESTION:
            entries = abs(core.lines[row].coefficients)
            largest = np.zeros(len(units.all))
            np.maximum.at(largest, core.unit_of, entries)
            place = int(taken[top])
            taken[top : units.end[top]] += int(largest @ units.copies).bit_length() + 1
            if not matrix.is_whole[row] or taken[top] > min(_KEY_BITS, place + _FLOAT_BITS):
                raise _TooLong
        found.append((top, row, place))
    return found
