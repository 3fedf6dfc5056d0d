"""What each family of Pyomo's solvers calls the same things."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bdopt.model.result import StopReason
from formulations.common.options import Reserved


@dataclass(frozen=True)
class Dialect:
    gap: str | None = None
    """Several solvers call a gap of 1e-4 optimal unless they are told otherwise."""
    threads: tuple[str, ...] = ()
    seed: tuple[str, ...] = ()
    reserved: Reserved = field(default_factory=Reserved)
    careful: Mapping[str, Any] = field(default_factory=dict)
    bound_in_log: str | None = None
    """Where Pyomo misreads the bound of a search that was cut short."""
    infeasible_in_log: str = r"(?!)"
    """Where Pyomo misses that answer."""
    time_limit: Callable[[float], dict[str, Any]] | None = None
    """Its options for so many seconds left. Pyomo would end a program 1 s after its own limit."""
    usual: Mapping[str, Any] = field(default_factory=dict)


def _spellings(*names: str) -> tuple[str, ...]:
    """CBC takes a name cut short anywhere after the mark."""
    parts = (name.partition("!") for name in names)
    return tuple(head + tail[:end] for head, _, tail in parts for end in range(len(tail) + 1))


def _early(left: float) -> float:
    """GLPK does not count its first relaxation, nor CBC its clean-up."""
    return max(0.8 * left, left - 10)


_DIALECTS = {
    "cbc": Dialect(
        "ratioGap",
        ("threads",),
        ("randomCbcSeed", "randomSeed"),
        Reserved(
            _spellings("sec!onds"),
            _spellings("allow!ablegap"),
            _spellings("cuto!ff", "inc!rement", "max!imize", "direction"),
        ),
        {"preprocess": "off", "presolve": "off", "cuts": "off"},
        r"^Lower bound:\s+(\S+)",
        time_limit=lambda left: {"sec": _early(left), "timeMode": "elapsed"},
    ),
    "cplex": Dialect(
        "mip_tolerances_mipgap",
        ("threads",),
        ("randomseed",),
        Reserved(
            ("timelimit",),
            ("mip_tolerances_absmipgap",),
            ("mip_tolerances_uppercutoff", "mip_tolerances_lowercutoff"),
        ),
        {"preprocessing_presolve": 0},
    ),
    "glpk": Dialect(
        "mipgap",
        reserved=Reserved(("tmlim",), unsound=("nomip", "max")),
        careful={"nointopt": "", "nopresol": ""},
        bound_in_log=r"^\+.*>=\s+(-?\d\S+)",
        infeasible_in_log=r"(LP|PROBLEM) HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION",
        time_limit=lambda left: {"tmlim": max(1, int(_early(left)))},
    ),
    "gurobi": Dialect(
        "MIPGap",
        ("Threads",),
        ("Seed",),
        Reserved(("timelimit",), ("mipgapabs",), ("cutoff", "bestobjstop", "bestbdstop")),
        {"NumericFocus": 3, "Presolve": 0},
    ),
    "highs": Dialect(
        "mip_rel_gap",
        ("threads",),
        ("random_seed",),
        Reserved(
            ("time_limit",),
            ("mip_abs_gap",),
            ("objective_bound", "objective_target", "solve_relaxation"),
        ),
        {"presolve": "off"},
    ),
    "scip": Dialect(
        "limits/gap",
        ("lp/threads", "parallel/maxnthreads"),
        ("randomization/randomseedshift",),
        Reserved(("limits/time",), ("limits/absgap",), ("limits/primal", "limits/dual")),
        {"presolving/maxrounds": 0, "presolving/maxrestarts": 0},
        time_limit=lambda left: {"limits/time": max(0.1, left - 0.3)},
        # Further cuts hardly move the bound, and take several times as long as all the rest.
        usual={"separating/maxroundsroot": 5, "separating/aggregation/freq": -1},
    ),
    "xpress": Dialect(
        "miprelstop",
        ("threads",),
        ("randomseed",),
        Reserved(("maxtime", "timelimit"), ("mipabsstop",), ("mipabscutoff",)),
        {"presolve": 0},
    ),
}

_STOPS_IN_LOG = {
    StopReason.TIME_LIMIT: "time",
    StopReason.NODE_LIMIT: "node",
    StopReason.SOLUTION_LIMIT: "solution(?: improvement)?",
    StopReason.MEMORY: "memory",
    StopReason.GAP_LIMIT: "gap",
}


def dialect_of(solver: str) -> Dialect:
    return next((own for family, own in _DIALECTS.items() if family in solver.lower()), Dialect())


def stop_in_log(log: str) -> StopReason | None:
    """The limit that a solver says it met. Pyomo passes on only some, and mixes others up."""
    for reason, what in _STOPS_IN_LOG.items():
        wordings = rf"{what} (limit|tolerance) (reached|exceeded)|stopped on {what}"
        if re.search(rf"{wordings}|exiting on maximum {what}|within {what} tolerance", log, re.I):
            return reason
    return None


def bound_in_log(dialect: Dialect, log: str) -> float | None:
    """The last one, less what rounding it for print may have added."""
    found = re.findall(dialect.bound_in_log or r"(?!)", log, re.M)
    return float(found[-1]) - 1e-3 - 1e-9 * abs(float(found[-1])) if found else None
