"""Solving a core with HiGHS: a whole variable for each arc says how many copies take it."""

import math
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np

from bdopt.jit.arrays import Floats, Ints
from bdopt.model.errors import Stopped, Unsupported
from formulations.price.core import Core
from formulations.price.highs import new_highs
from formulations.price.matrix import OBJECTIVE

_LARGEST = 2.0**12
_MARGIN = 8e-6
"""A few times HiGHS's tolerance. Let in clearly, a near miss misleads no presolve."""

_OPTIONS = {"mip_rel_gap": 0.0, "mip_heuristic_run_feasibility_jump": False}
_QUICK = {"mip_rel_gap": 1e-2, "mip_max_nodes": 20, "mip_allow_restart": False}
_MANY_ARCS = 5000
_NO_PROBING = {"presolve_rule_off": 2**15}
"""On many arcs it can take minutes, and hears no Ctrl-C."""

_Status = highspy.HighsModelStatus
_NOTHING = (
    _Status.kInfeasible,
    _Status.kUnboundedOrInfeasible,
    _Status.kObjectiveBound,
    _Status.kSolutionLimit,
)


def solve_by_milp(core: Core, extras: list[tuple[float, float]], floor: float) -> float:
    """Offer the best plan above the floor, and return a bound on all plans of the core."""
    solver = _Solver(core, extras, {})
    while (flows := solver.run(floor)) is not None:
        if (bound := solver.bound) <= max(floor, core.incumbent.cutoff):
            return bound
        if solver.broken and all(
            core.problem.matrix.by_extra[:, row].any() for row in solver.broken
        ):
            # Other values of the user's variables might mend the plan, so it cannot be cut off.
            raise _unresolved(core, min(solver.broken))
        _forbid(solver.highs, core, flows)
    return max(floor, core.incumbent.cutoff)


def find_by_milp(core: Core, extras: list[tuple[float, float]]) -> None:
    """Offer a good plan, if one is quickly found."""
    if len(core.graph.gain) <= _MANY_ARCS:
        _Solver(core, extras, _QUICK).run(-math.inf)


class _Solver:
    def __init__(self, core: Core, extras: list[tuple[float, float]], options: dict[str, Any]):
        self._core, self._objective = core, core.lines[OBJECTIVE]
        entries = self._objective.coefficients
        self._scale = _scale(entries, 2.0**16, core.problem.matrix.is_whole[OBJECTIVE])
        if len(entries) > _MANY_ARCS:
            options = options | _NO_PROBING
        self.broken: set[int] = set()
        """The rows that the last solution keeps only within HiGHS's tolerance."""
        self.highs = _model(core, extras, -self._scale * entries, _OPTIONS | options)

    @property
    def bound(self) -> float:
        return float(self._objective.constant - self.highs.getInfo().mip_dual_bound / self._scale)

    def run(self, floor: float) -> Ints | None:
        """The best solution. `None` if there is none above the floor, or within the node limit."""
        highs, clock, incumbent = self.highs, self._core.problem.clock, self._core.incumbent
        clock.check()
        floor = max(floor, incumbent.cutoff)
        highs.setOptionValue("objective_bound", (self._objective.constant - floor) * self._scale)
        highs.setOptionValue("mip_abs_gap", incumbent.tolerance * self._scale)
        highs.setOptionValue("time_limit", clock.remaining)

        def on_pause(event: Any) -> None:
            # A plan found since the start may have brought the cutoff up to the bound.
            bound = self._objective.constant - event.data_out.mip_dual_bound / self._scale
            event.data_in.user_interrupt = not clock.remaining or bound <= incumbent.cutoff

        highs.cbMipImprovingSolution.subscribe(lambda e: self._take(e.data_out.mip_solution))
        highs.cbMipInterrupt.subscribe(on_pause)
        try:
            highs.run()
        finally:
            highs.clearCallbacks()
        if (status := highs.getModelStatus()) in _NOTHING:
            return None
        if status == _Status.kInterrupt and clock.remaining:
            return None
        if status in (_Status.kTimeLimit, _Status.kInterrupt):
            raise Stopped
        if status != _Status.kOptimal:
            raise RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
        return self._take(highs.getSolution().col_value)

    def _take(self, values: Sequence[float]) -> Ints:
        core, arcs = self._core, len(self._core.graph.gain)
        flows = np.rint(values[:arcs]).astype(np.int64)
        own = zip(core.problem.program.extras, values[arcs:], strict=False)
        extras = [round(value) if extra.is_whole else value for extra, value in own]
        self.broken = core.broken_rows(flows, extras)
        if core.value(flows) > core.incumbent.value and not self.broken:
            core.offer(flows, extras)
        return flows


def _model(
    core: Core, extras: list[tuple[float, float]], costs: Floats, options: dict[str, Any]
) -> Any:
    problem, graph, arcs = core.problem, core.graph, len(core.graph.gain)
    matrix, highs = problem.matrix, new_highs(options)
    lows, tops = np.array(extras, float).reshape(-1, 2).T
    highs.addVars(
        arcs + len(extras),
        np.append(np.zeros(arcs), lows),
        np.append(problem.units.copies[core.unit_of] * ~core.is_barred, tops),
    )
    highs.changeColsCost(arcs, np.arange(arcs, dtype=np.int32), costs)
    _make_whole(highs, np.flatnonzero([True] * arcs + [e.is_whole for e in problem.program.extras]))
    # Each state's arcs take as many copies as its parents' arcs send there.
    states = np.append(core.state_of, graph.child)
    columns = np.append(np.arange(arcs), np.repeat(np.arange(arcs), np.diff(graph.first_link)))
    entries: Floats = np.append(np.ones(arcs), -problem.units.each[graph.unit[graph.child]])
    order, supply = np.argsort(states, kind="stable"), np.eye(1, len(graph.unit))[0]
    firsts = np.searchsorted(states[order], np.arange(len(supply))).astype(np.int32)
    highs.addRows(
        len(supply),
        supply,
        supply,
        len(order),
        firsts,
        columns[order].astype(np.int32),
        entries[order],
    )
    for row in sorted({*range(1, matrix.size)} - {*matrix.probe_rows}):
        line = core.lines[row]
        entries = np.append(line.coefficients, matrix.by_extra[:, row])
        largest = abs(entries).max()
        is_exact = matrix.is_whole[row] and largest * _MARGIN < 0.25
        scale = _scale(entries, _LARGEST, is_exact)
        margin = 0.0 if is_exact or matrix.by_extra[:, row].any() else _MARGIN
        entries *= scale
        # HiGHS would drop the smallest entries, so the limits make up for them.
        faint = abs(entries) < 2e-9
        if entries[arcs:][faint[arcs:]].any():
            raise _unresolved(core, row)
        margin += abs(entries[faint]).sum() * problem.units.copies.max()
        places = np.flatnonzero(entries * ~faint).astype(np.int32)
        highs.addRow(
            line.low * scale - margin,
            line.high * scale + margin,
            len(places),
            places,
            entries[places],
        )
    return highs


def _unresolved(core: Core, row: int) -> Unsupported:
    name = core.problem.matrix.names[row]
    return Unsupported(f"the numbers in {name} span more than the solver resolves")


def _scale(entries: Floats, goal: float, is_whole: bool) -> float:
    """A power of two that brings the largest entry near a goal. Whole numbers are not enlarged."""
    largest = abs(entries).max(initial=0.0)
    power = min(900, math.floor(math.log2(goal) - math.log2(largest))) if largest else 0
    return 2.0 ** (min(power, 0) if is_whole else power)


def _make_whole(highs: Any, columns: Ints) -> None:
    kinds = np.full(len(columns), highspy.HighsVarType.kInteger.value, np.uint8)
    highs.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds)


def _forbid(highs: Any, core: Core, flows: Ints) -> None:
    """Any other plan sends fewer copies over some arc that this one takes."""
    taken, first = np.flatnonzero(flows), highs.getNumCol()
    switches = first + np.arange(len(taken))
    highs.addVars(len(taken), np.zeros(len(taken)), np.ones(len(taken)))
    _make_whole(highs, switches)
    for arc, switch in zip(taken, switches, strict=True):
        most = core.problem.units.copies[core.unit_of[arc]]
        entries = np.array([1.0, most - flows[arc] + 1])
        highs.addRow(-math.inf, most, 2, np.array([arc, switch], np.int32), entries)
    highs.addRow(1, math.inf, len(taken), switches.astype(np.int32), np.ones(len(taken)))
