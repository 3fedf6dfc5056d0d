"""The shared tables held against the evaluator, on random plans.

All methods but `enumerate` read these tables, so they would agree on an answer that a fault there
has made wrong.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from random import Random
from threading import Event

from bdopt.checking.findings import Finding
from bdopt.checking.table_readings import (
    Plan,
    cost_range,
    evaluate_plan,
    objective_when_tamed,
    reach_by_contexts,
    reach_by_slacks,
)
from bdopt.encoding.shapes import Structure
from bdopt.evaluation.evaluator import Evaluation, Evaluator
from bdopt.jit.compiling import compile_kernels
from bdopt.jit.kernel_cache import CONTEXT_KERNELS
from bdopt.model.errors import InputError, Stopped, Unsupported
from bdopt.model.fields import EXACT, ZERO
from bdopt.model.instance import Instance
from bdopt.model.question import Question
from bdopt.runtime.clock import Clock
from bdopt.solving.audit import Fault

_MOST_SECONDS = 10.0
"""This comes before the methods run, and must not keep the user waiting much longer than they."""
_ROWS_IN_ALL = 10_000
"""Fewer plans are drawn for a larger tree, so that about so many rows are walked."""
_FEWEST_PLANS = 3
"""One for each way of drawing that `_plan` most needs: a few changes, all changed, and one."""
_MOST_ARCS = 100_000
"""So many contexts are listed in some milliseconds. Beyond it, most nodes keep the plan's kit."""
_MOST_CELLS = 2_000_000
"""Room for twenty slacks in each of those."""
_OPEN_MENUS_ON_A_ROUTE = 3
_FEWEST_CONTEXTS = 8
"""Where menus are narrowed, a few stay whole, so that contexts still have something to merge."""
_TOLERANCE = 1e-9
"""Far above the rounding of sums in another order, and far below any fault."""
_UNDERFLOW = 1e-99
"""The tables may drop a chance so small."""
_JUST_MORE = 1e-6, 1e-8
"""A share and an amount, each clear of the tolerance with which a reach meets a target."""


@dataclass(frozen=True)
class TableCheck:
    plans: int = 0
    """How many were compared."""
    fault: Finding | None = None

    def findings(self, question: Question) -> list[Finding]:
        """A fault in the tables undoes the answer to every question."""
        return [replace(self.fault, question=question)] if self.fault else []


def check_tables(instance: Instance, interrupt: Event, most_plans: int = 32) -> TableCheck:
    """It compares fewer plans, or none, where the tables refuse the instance or take too long."""
    if not most_plans:
        return TableCheck()
    compile_kernels([CONTEXT_KERNELS], Clock(None, interrupt))
    wanted = min(most_plans, max(_FEWEST_PLANS, _ROWS_IN_ALL // len(instance.tree.nodes)))
    clock, compared = Clock(_MOST_SECONDS, interrupt), 0
    try:
        clock.check()
        examination = _Examination(instance, clock)
        while compared < wanted:
            fault = examination.fault(compared)
            compared += 1
            if fault:
                return TableCheck(compared, fault)
    except (Stopped, Unsupported, InputError, MemoryError):
        pass
    except Exception as error:
        return TableCheck(compared, _finding(f"raise {type(error).__name__}: {error}"))
    return TableCheck(compared)


class _Examination:
    def __init__(self, instance: Instance, clock: Clock) -> None:
        self._instance, self._tree, self._clock = instance, instance.tree, clock
        self._structure = Structure(instance, clock)
        self._evaluator = Evaluator(instance)
        self._random = Random(0)
        self._pace = {
            kit.id: min(
                ((path.delay, -(path.p or 0)) for path in kit.paths), default=(math.inf, 0.0)
            )
            for kit in instance.kits
        }

    def fault(self, number: int) -> Finding | None:
        plan, tree = self._plan(number), self._tree
        reaches = dict(self._reaches(plan))
        low, high = cost_range(self._structure, plan)
        found = evaluate_plan(self._evaluator, tree, plan)
        if not low <= found.bill.total <= high:
            return self._witnessed(f"give a plan the cost {float(low):.15g}", plan, found)
        for table, reach in reaches.items():
            # Delays that the grid had to round down can only make more arrivals timely.
            excused = reach > found.reach and not self._structure.hops.grid.exact
            if not (excused or _is_close(reach, found.reach)):
                return self._witnessed(
                    f"of {table} give a plan the reach {reach:.15g}", plan, found
                )
        for question in _questions_around(found):
            tamed = objective_when_tamed(self._instance, question, plan, found, self._clock)
            right = found.objective(question) if found.answers(question) else None
            if tamed != right and not (tamed and right and _is_close(tamed, right)):
                value = "no answer" if tamed is None else f"worth {tamed:.15g}"
                claim = f"make a plan {value} for the {question} once extreme numbers are taken out"
                return self._witnessed(claim, plan, found)
        return None

    def _plan(self, number: int) -> Plan:
        """Most nodes keep their fastest kit, or no signal would reach the foot of a deep tree."""
        tree, draw = self._tree, self._random
        changes_on_a_route = (2, math.inf, 1, 4)[number % 4]
        return {
            row: draw.choice(tree.choices(row))
            if draw.random() * tree.depths[-1] < changes_on_a_route
            else min(tree.nodes[row].kits, key=self._pace.__getitem__)
            for row in tree.controls
        }

    def _reaches(self, plan: Plan) -> Iterator[tuple[str, float]]:
        from bdopt.encoding.contexts import TooManyContexts, build_contexts

        structure = self._structure
        yield "slacks", reach_by_slacks(structure, plan, self._clock)
        if structure.unmerged_arcs > _MOST_ARCS:
            structure = Structure(self._instance, self._clock, self._menus_around(plan))
        for form in ("plain", "folded", "tracked"):
            fold, track = form == "folded", form == "tracked"
            with suppress(TooManyContexts):
                contexts = build_contexts(
                    structure, self._clock, _MOST_CELLS, fold=fold, track=track
                )
                yield f"{form} contexts", reach_by_contexts(contexts, plan, track)

    def _menus_around(self, plan: Plan) -> dict[int, tuple[str | None, ...]]:
        """The plan's own kits, and the whole menu at a few nodes on each route."""
        tree, menus, contexts = self._tree, {}, {-1: 1}
        most = max(_FEWEST_CONTEXTS, _MOST_ARCS // len(plan))
        for row, kit in plan.items():
            above, whole = contexts[tree.parent[row]], tree.choices(row)
            is_open = (
                above * len(whole) <= most
                and self._random.random() * tree.depths[-1] < _OPEN_MENUS_ON_A_ROUTE
            )
            menus[row] = whole if is_open else (kit,)
            contexts[row] = above * len(menus[row])
        return menus

    def _witnessed(self, claim: str, plan: Plan, found: Evaluation) -> Finding:
        truth = f"the evaluator gives it cost {found.bill.total:f} and reach {found.reach:.15g}"
        return replace(
            _finding(f"{claim}, but {truth}"),
            witness="a random draw",
            cost=found.cost,
            reach=found.reach,
            assignment={name: kit for row, kit in plan.items() for name in self._tree.names[row]},
        )


def _questions_around(found: Evaluation) -> list[Question]:
    """Those that a plan just answers, and that it just misses."""
    cost = found.bill.total
    just_short = max(EXACT.subtract(cost, Decimal(1).scaleb(int(cost.as_tuple().exponent))), ZERO)
    share, amount = _JUST_MORE
    targets = found.reach, found.reach * (1 + share) + amount
    return [Question(cost), Question(just_short), *(Question(target=reach) for reach in targets)]


def _is_close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_TOLERANCE, abs_tol=_UNDERFLOW)


def _finding(claim: str) -> Finding:
    return Finding(Fault.TABLES_DIFFER, "tables", Question(), f"The shared tables {claim}.")
