"""Solving a core with HiGHS: a whole variable for each arc says how many copies take it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import highspy
import numpy as np

from bdopt.jit.arrays import Floats, Ints
from bdopt.model.errors import Stopped
from formulations.common.backend import SolverTrouble
from formulations.milp.conditioning import (
    LARGEST_COEFFICIENT,
    LARGEST_COST,
    MARGIN,
    MOST_DOUBLINGS,
    PRESOLVE_FAULT,
    SMALLEST_COEFFICIENT,
    needs_margin,
    unresolved,
)
from formulations.price.core.core import Core
from formulations.price.highs import accepted, new_highs
from formulations.price.matrix import OBJECTIVE

_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    # Only its log tells when presolve has gone wrong.
    "output_flag": True,
    "log_to_console": False,
}
_CAREFUL = {"presolve": "off"}
_QUICK = {"mip_rel_gap": 1e-2, "mip_max_nodes": 20, "mip_allow_restart": False}
"""Little more than the heuristics at the root, which find most plans."""

_MANY_ARCS = 5000
"""From here, HiGHS takes seconds before it even branches."""

_NO_PROBING = {"presolve_rule_off": 2**15}
"""On many arcs it can take minutes, and hears no Ctrl-C."""

_OBJECTIVE_NOISE = MARGIN * LARGEST_COST
"""In the scaled objective: more than HiGHS's tolerance does to one cost of `LARGEST_COST`."""

_Status = highspy.HighsModelStatus
_NOTHING = (
    _Status.kInfeasible,
    _Status.kUnboundedOrInfeasible,
    _Status.kObjectiveBound,
    _Status.kSolutionLimit,
)


def solve_by_milp(core: Core, extras: list[tuple[float, float]], floor: float) -> float:
    """Offer the best plan above the floor, and return a bound on all plans of the core."""
    if not core.problem.program.is_delicate:
        with suppress(SolverTrouble):
            return _prove(core, _Solver(core, extras, {}), floor)
    return _prove(core, _Solver(core, extras, _CAREFUL), floor)


def _prove(core: Core, solver: "_Solver", floor: float) -> float:
    while (flows := solver.run(floor)) is not None:
        if (bound := solver.bound) <= max(floor, core.incumbent.cutoff):
            return bound
        if solver.broken and all(
            core.problem.matrix.by_extra[:, row].any() for row in solver.broken
        ):
            # Other values of the user's variables might mend the plan, so it cannot be cut off.
            raise unresolved(core.problem.matrix.names[min(solver.broken)])
        _forbid(solver.highs, core, flows)
    return max(floor, core.incumbent.cutoff)


def find_by_milp(core: Core, extras: list[tuple[float, float]]) -> None:
    """Offer a good plan, if one is quickly found."""
    if len(core.graph.gain) <= _MANY_ARCS:
        with suppress(SolverTrouble):
            _Solver(core, extras, _QUICK).run(-math.inf)


class _Solver:
    def __init__(self, core: Core, extras: list[tuple[float, float]], options: dict[str, Any]):
        self._core, self._objective = core, core.lines[OBJECTIVE]
        entries = self._objective.coefficients
        self._scale = _scale(entries, LARGEST_COST, core.problem.matrix.is_whole[OBJECTIVE])
        if len(entries) > _MANY_ARCS:
            options = options | _NO_PROBING
        self._has_presolve = "presolve" not in options
        self._best = -math.inf
        """The value of the best solution in this run that keeps all rows."""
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

        messages: list[str] = []
        self._best = -math.inf
        highs.cbLogging.subscribe(lambda event: messages.append(event.message))
        highs.cbMipImprovingSolution.subscribe(lambda e: self._take(e.data_out.mip_solution))
        highs.cbMipInterrupt.subscribe(on_pause)
        try:
            highs.run()
        finally:
            highs.clearCallbacks()
        if self._has_presolve and any(PRESOLVE_FAULT in message for message in messages):
            raise SolverTrouble("presolve let in a plan that the model refuses")
        if (status := highs.getModelStatus()) in _NOTHING:
            self._check_bound(floor)
            return None
        if status == _Status.kInterrupt and clock.remaining:
            return None
        if status in (_Status.kTimeLimit, _Status.kInterrupt):
            raise Stopped
        if status != _Status.kOptimal:
            raise SolverTrouble(f"HiGHS ended with: {highs.modelStatusToString(status)}")
        if highs.getInfo().primal_solution_status != int(highspy.kSolutionStatusFeasible):
            raise SolverTrouble("HiGHS calls a plan optimal that it does not find feasible")
        flows = self._take(highs.getSolution().col_value)
        self._check_bound(max(floor, self.bound))
        return flows

    def _check_bound(self, bound: float) -> None:
        if (self._best - bound) * self._scale > _OBJECTIVE_NOISE:
            raise SolverTrouble("a verified plan beats the solver's bound")

    def _take(self, values: Sequence[float]) -> Ints:
        core, arcs = self._core, len(self._core.graph.gain)
        flows = np.rint(values[:arcs]).astype(np.int64)
        own = zip(core.problem.program.extras, values[arcs:], strict=False)
        extras = [round(value) if extra.is_whole else value for extra, value in own]
        self.broken = core.broken_rows(flows, extras)
        if not self.broken:
            self._best = max(self._best, value := core.value(flows))
            if value > core.incumbent.value:
                core.offer(flows, extras)
        return flows


def _model(
    core: Core, extras: list[tuple[float, float]], costs: Floats, options: dict[str, Any]
) -> Any:
    problem, graph, arcs = core.problem, core.graph, len(core.graph.gain)
    matrix, highs = problem.matrix, new_highs(options)
    lows, tops = np.array(extras, float).reshape(-1, 2).T
    tops = np.append(problem.units.copies[core.unit_of] * ~core.is_barred, tops)
    accepted(highs.addVars(len(tops), np.append(np.zeros(arcs), lows), tops))
    highs.changeColsCost(arcs, np.arange(arcs, dtype=np.int32), costs)
    _make_whole(highs, np.flatnonzero([True] * arcs + [e.is_whole for e in problem.program.extras]))
    # Each state's arcs take as many copies as its parents' arcs send there.
    states = np.append(core.state_of, graph.child)
    columns = np.append(np.arange(arcs), np.repeat(np.arange(arcs), np.diff(graph.first_link)))
    entries: Floats = np.append(np.ones(arcs), -problem.units.each[graph.unit[graph.child]])
    order, supply = np.argsort(states, kind="stable"), np.eye(1, len(graph.unit))[0]
    firsts = np.searchsorted(states[order], np.arange(len(supply))).astype(np.int32)
    places = columns[order].astype(np.int32)
    accepted(highs.addRows(len(supply), supply, supply, len(order), firsts, places, entries[order]))
    for row in range(1, matrix.size):
        line = core.lines[row]
        entries = np.append(line.coefficients, matrix.by_extra[:, row])
        is_exact = not needs_margin(matrix.is_whole[row], abs(entries).max())
        scale = _scale(entries, LARGEST_COEFFICIENT, is_exact)
        # Let in clearly, a near miss misleads no presolve. It is cut off afterwards.
        margin = 0.0 if is_exact or matrix.by_extra[:, row].any() else MARGIN
        entries *= scale
        # HiGHS would drop the smallest entries, so the limits make up for them.
        faint = abs(entries) < SMALLEST_COEFFICIENT
        if entries[arcs:][faint[arcs:]].any():
            raise unresolved(matrix.names[row])
        margin += abs(entries[faint]).sum() * problem.units.copies.max()
        places = np.flatnonzero(entries * ~faint).astype(np.int32)
        low, high = line.low * scale - margin, line.high * scale + margin
        accepted(highs.addRow(low, high, len(places), places, entries[places]))
    return highs


def _scale(entries: Floats, goal: float, is_whole: bool) -> float:
    """A power of two that brings the largest entry near a goal. Whole numbers are not enlarged."""
    largest = abs(entries).max(initial=0.0)
    power = min(MOST_DOUBLINGS, math.floor(math.log2(goal) - math.log2(largest))) if largest else 0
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
