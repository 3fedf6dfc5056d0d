"""What each family of Pyomo's solvers calls the same things."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bdopt.model.errors import Unsupported
from bdopt.model.result import StopReason
from bdopt.runtime.method import Settings
from formulations.common.backend import TOLERANCE
from formulations.common.options import KnownOptions
from formulations.milp import known_options

_FINEST_GAP_IN_LOG = 1e-5
"""A bound read from a log has too few digits for a smaller gap."""

_LAST_DECIMAL, _LAST_DIGIT = 1e-3, 1e-9
"""CBC prints a bound with three decimals, and GLPK with ten digits."""

_EARLY_SHARE, _MOST_SECONDS_EARLY = 0.8, 10
"""GLPK does not count its first relaxation toward its time limit, nor CBC its clean-up."""

_SCIP_SECONDS_EARLY, _LEAST_SECONDS = 0.3, 0.1
"""SCIP frees its search before it answers."""


@dataclass(frozen=True)
class Dialect:
    gap: str | None = None
    """Several solvers call a gap of 1e-4 optimal unless they are told otherwise."""
    threads: tuple[str, ...] = ()
    seed: tuple[str, ...] = ()
    known: KnownOptions = field(default_factory=KnownOptions)
    careful: Mapping[str, Any] = field(default_factory=dict)
    """Slower and safer settings, for delicate numbers and after a contradiction."""
    usual: Mapping[str, Any] = field(default_factory=dict)
    time_limit: Callable[[float], dict[str, Any]] | None = None
    """Its options for so many seconds left. Pyomo's own limit reaches only some solvers."""
    bound_in_log: str | None = None
    """Where Pyomo misreads the bound of a search that was cut short."""
    infeasible_in_log: str = r"(?!)"
    """Where Pyomo misses that answer."""
    own_threads: int = 0
    """To CBC, one thread is one beside its own."""
    package: str | None = None
    """What to install with pip."""

    def options(self, settings: Settings, gap: float) -> dict[str, Any]:
        options = dict(self.usual)
        if self.gap:
            options[self.gap] = 0 if self.bound_in_log and gap < _FINEST_GAP_IN_LOG else gap
        if settings.threads > self.own_threads:
            options |= dict.fromkeys(self.threads, settings.threads)
        # Seed 0 stands for the solver's own: to CBC it would be the time of day.
        return options | dict.fromkeys(self.seed if settings.seed else (), settings.seed)


def _early(left: float) -> float:
    return max(_EARLY_SHARE * left, left - _MOST_SECONDS_EARLY)


_DIALECTS = {
    "cbc": Dialect(
        "ratioGap",
        ("threads",),
        ("randomCbcSeed", "randomSeed"),
        known_options.CBC,
        careful={"preprocess": "off", "presolve": "off", "cuts": "off"},
        time_limit=lambda left: {"sec": _early(left), "timeMode": "elapsed"},
        bound_in_log=r"^Lower bound:\s+(\S+)",
        own_threads=1,
    ),
    "cplex": Dialect(
        "mip_tolerances_mipgap",
        ("threads",),
        ("randomseed",),
        known_options.CPLEX,
        careful={"preprocessing_presolve": 0},
        usual={"mip_tolerances_integrality": TOLERANCE},
        time_limit=lambda left: {"timelimit": left},
        package="cplex",
    ),
    "glpk": Dialect(
        "mipgap",
        known=known_options.GLPK,
        careful={"nointopt": "", "nopresol": ""},
        time_limit=lambda left: {"tmlim": max(1, int(_early(left)))},
        bound_in_log=r"^\+.*>=\s+(-?\d\S+)",
        infeasible_in_log=r"(LP|PROBLEM) HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION",
    ),
    "gurobi": Dialect(
        "MIPGap",
        ("Threads",),
        ("Seed",),
        known_options.GUROBI,
        careful={"NumericFocus": 3, "Presolve": 0},
        usual={"IntFeasTol": TOLERANCE},
        time_limit=lambda left: {"TimeLimit": left},
        package="gurobipy",
    ),
    "highs": Dialect(
        "mip_rel_gap",
        ("threads",),
        ("random_seed",),
        known_options.HIGHS,
        careful={"presolve": "off"},
    ),
    "scip": Dialect(
        "limits/gap",
        ("lp/threads", "parallel/maxnthreads"),
        ("randomization/randomseedshift",),
        known_options.SCIP,
        careful={"presolving/maxrounds": 0, "presolving/maxrestarts": 0},
        # Further cuts hardly move the bound, and take several times as long as all the rest.
        usual={"separating/maxroundsroot": 5, "separating/aggregation/freq": -1},
        time_limit=lambda left: {"limits/time": max(_LEAST_SECONDS, left - _SCIP_SECONDS_EARLY)},
        package="bdopt[scip]",
    ),
    "xpress": Dialect(
        "miprelstop",
        ("threads",),
        ("randomseed",),
        known_options.XPRESS,
        careful={"presolve": 0},
        # Left to itself, it drops every plan that gains less than 1e-4 on its best one.
        usual={"miptol": TOLERANCE, "miprelcutoff": 0.0, "mipaddcutoff": 0.0},
        time_limit=lambda left: {"timelimit": left},
        package="xpress",
    ),
}

_LICENCE = (
    r"^.*(size-limited|too large for|size limits?|too many rows"
    r"|licen[cs]e.*(limit|expired)|no \w+ licen[cs]e|licensing (error|problem)).*"
)
_STOPS_IN_LOG = {
    StopReason.TIME_LIMIT: "time",
    StopReason.NODE_LIMIT: "node",
    StopReason.SOLUTION_LIMIT: "solution(?: improvement)?",
    StopReason.MEMORY: "memory",
    StopReason.GAP_LIMIT: "gap",
}
_LIMITS_BY_OPTION = {
    StopReason.NODE_LIMIT: "nodelimit|mip.limits.nodes|maxnode",
    StopReason.SOLUTION_LIMIT: "solutionlimit|mip.limits.solutions|maxmipsol",
    StopReason.SOLVER_LIMIT: "(work|iteration|lpiter|dettime)limit",
}


def dialect_of(solver: str) -> Dialect:
    return next((own for family, own in _DIALECTS.items() if family in solver.lower()), Dialect())


def refuse_if_licence(solver: str, complaint: str) -> None:
    if line := re.search(_LICENCE, complaint, re.I | re.M):
        raise Unsupported(f"the licence of {solver} does not cover this: {line[0].strip()}")


def stop_in_log(log: str) -> StopReason | None:
    """The limit that a solver says it met. Pyomo passes on only some, and mixes others up."""
    for reason, what in _STOPS_IN_LOG.items():
        wordings = rf"{what} (limit|tolerance) (reached|exceeded)|stopped on {what}"
        if re.search(rf"{wordings}|exiting on maximum {what}|within {what} tolerance", log, re.I):
            return reason
    return None


def limit_among(options: Sequence[str]) -> StopReason | None:
    """The limit behind an ending that Pyomo has no name for, if the user has set any."""
    limits = [
        reason
        for reason, pattern in _LIMITS_BY_OPTION.items()
        if any(re.fullmatch(pattern, name, re.I) for name in options)
    ]
    return StopReason.SOLVER_LIMIT if len(limits) > 1 else next(iter(limits), None)


def bound_in_log(dialect: Dialect, log: str) -> float | None:
    """The last one, less what rounding it for print may have added."""
    found = re.findall(dialect.bound_in_log or r"(?!)", log, re.M)
    if not found:
        return None
    return float(found[-1]) - _LAST_DECIMAL - _LAST_DIGIT * abs(float(found[-1]))
