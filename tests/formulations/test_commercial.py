"""Gurobi, CPLEX and Xpress. Their free editions suffice: pip install gurobipy cplex xpress."""

import io
import time
from functools import cache

import pyomo.environ as pyo
import pytest

import bdopt
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Task
from tests.formulations.running import run_here
from tests.helpers import ROOT, assert_answer, instance_of, names, questions_of, two_posts

STARTER = bdopt.example("starter")
PACKAGES = {"gurobi": "gurobipy", "cplex": "cplex", "xpress": "xpress"}
NAMES = [
    *(f"{family}{ending}" for family in PACKAGES for ending in ("", "_direct", "_persistent")),
    *(f"{f}_{kind}_v2" for f in ("gurobi", "xpress") for kind in ("direct", "persistent")),
    *("appsi_gurobi", "appsi_cplex", "gurobi_direct_minlp"),
]


def method_with(solver, model="milp-context"):
    package = next(package for family, package in PACKAGES.items() if family in solver)
    pytest.importorskip(package, reason=f"{package} is not installed")
    return f"{model}@solver={solver}"


@cache
def hard():
    """With its optimum. It takes some branching, and is within the free editions' sizes."""
    instance = bdopt.generate("correlated", nodes=12, seed=1)
    return instance, bdopt.solve(instance).reach


@pytest.mark.parametrize("solver", NAMES)
def test_every_name_proves_an_optimum_and_an_infeasible_target(solver, capfd):
    method = method_with(solver)
    assert_answer(run_here(STARTER, method, seed=7, threads=2), bdopt.solve(STARTER).reach)
    assert_answer(run_here(STARTER, method, question={"target": 44.9}), None)
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("solver", NAMES)
def test_every_name_takes_a_product_of_choices(solver):
    built = bdopt.open_model(bdopt.load(two_posts()), 10, method=method_with(solver))
    one, other = (built.choice[f"post[{number}]", "dear"] for number in (1, 2))
    built.model.product = pyo.Constraint(expr=one * other <= 0)
    assert_answer(built.solve(time_limit=60), 1.4)


@pytest.mark.parametrize(
    ("solver", "reason"),
    [
        ("gurobi@NodeLimit=1@Cuts=0@Presolve=0@Heuristics=0.01", "node limit"),
        ("gurobi@SolutionLimit=3", "solution limit"),
        ("gurobi@WorkLimit=0.01", "solver limit"),
        ("gurobi@MIPGap=0.2", "gap limit"),
        ("gurobi@MIPGapAbs=30", "gap limit"),
        ("cplex_direct@mip_limits_nodes=1@mip_limits_cutpasses=-1", "node limit"),
        ("cplex_direct@mip_limits_solutions=1", "solution limit"),
        ("cplex_direct@dettimelimit=5", "solver limit"),
        ("cplex_direct@mipgap=0.2", "gap limit"),
        ("xpress@maxnode=1@cutstrategy=0", "node limit"),
        ("xpress@maxmipsol=1", "solution limit"),
        ("xpress@worklimit=0.01", "solver limit"),
        ("xpress@miprelstop=0.2", "gap limit"),
    ],
)
def test_a_limit_keeps_the_plan_and_the_bound_and_is_named(solver, reason):
    method, (instance, optimum) = method_with(solver), hard()
    result = run_here(instance, f"{method}@starting_plan=off")
    assert (result.status, result.stop_reason) == ("feasible", reason), result.message
    assert result.reach <= optimum + 1e-9 <= result.bound + 1e-6


def test_a_limit_keeps_the_bound_beside_a_product_of_choices():
    """The other two free editions take only 200 variables beside a product."""
    method, (instance, _) = method_with("cplex@mip_limits_solutions=2"), hard()
    built = bdopt.open_model(instance, method=f"{method}@starting_plan=off")
    one, other = list(built.choice.values())[:2]
    built.model.product = pyo.Constraint(expr=one * other <= 0)
    result = built.solve()
    assert (result.status, result.stop_reason) == ("feasible", "solution limit"), result.message
    assert result.bound > result.reach


@pytest.mark.parametrize("solver", ["gurobi", "cplex_direct", "xpress"])
def test_the_time_limit_reaches_the_solver(solver, monkeypatch):
    """The clock never runs out here, so only the solver's own limit can end the search."""
    method, (instance, _) = method_with(solver), hard()
    monkeypatch.setattr(Clock, "remaining", 1e-3)
    assert run_here(instance, method).stop_reason == "time limit"


@pytest.mark.parametrize("solver", ["gurobi", "cplex_direct", "xpress"])
def test_a_run_that_is_cut_short_stops_the_solver_and_keeps_its_plan(solver, monkeypatch):
    method, (instance, _) = method_with(solver), hard()
    report_plan = Task.report_plan

    def report_and_stop(*arguments):
        report_plan(*arguments)
        monkeypatch.setattr(Clock, "remaining", 0)
        time.sleep(0.3)

    monkeypatch.setattr(Task, "report_plan", report_and_stop)
    assert run_here(instance, f"{method}@starting_plan=off").status == "feasible"


@pytest.mark.parametrize(
    "solver",
    [
        *(f"{solver}@nonesuch=1" for solver in ("gurobi", "cplex_direct", "xpress")),
        *("gurobi@Cuts=many", "cplex_direct@emphasis_mip=99", "xpress@cutstrategy=many"),
        "gurobi@Cutoff=1",
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused_by_name(solver):
    result = run_here(STARTER, method_with(solver))
    assert result.status == "unsupported"
    assert repr(solver.split("@")[1].split("=")[0]) in result.message


@pytest.mark.parametrize(
    "solver",
    [
        "cplex_direct@mip_tolerances_relobjdifference=0.05",
        "gurobi@IntFeasTol=0.1",
        "gurobi@Cut_off=-1",
        "xpress@miprelcutoff=0.05",
    ],
)
def test_an_option_that_may_lose_plans_leaves_no_proof(solver):
    result = run_here(STARTER, method_with(solver))
    assert (result.status, result.bound, "no proof" in result.message) == ("feasible", None, True)


@pytest.mark.parametrize(
    ("solver", "mark"), [("gurobi", "Gurobi"), ("cplex_direct", "CPXPARAM"), ("xpress", "Xpress")]
)
def test_the_log_goes_only_where_it_is_asked_for(solver, mark, capfd):
    assert run_here(STARTER, method_with(solver), (log := io.StringIO()).write).status == "optimal"
    assert mark in log.getvalue()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", ["gurobi", "cplex_direct", "xpress"])
@pytest.mark.parametrize("case", names("extreme"))
def test_the_extreme_cases_are_proved(case, solver):
    method = method_with(solver, "milp-time")
    for question, optimum in questions_of(case):
        assert_answer(run_here(instance_of(case), method, question=question), optimum)


@pytest.mark.parametrize("solver", ["gurobi", "cplex_direct", "xpress"])
def test_a_solvers_tolerance_stays_inside_the_margin(solver):
    instance = bdopt.load(ROOT / "tests" / "regressions" / "margin-inside-cplex-tolerance.yaml")
    assert_answer(run_here(instance, f"{method_with(solver)}@starting_plan=off"), 1)
