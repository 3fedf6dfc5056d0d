import io

import pytest
from pyomo import environ as pyo

import bdopt
from formulations.milp import backends
from formulations.milp.other_solvers import PyomoBackend
from tests.formulations.running import run_here
from tests.helpers import (
    COMPACT_MODELS,
    ROOT,
    assert_answer,
    instance_of,
    names,
    questions_of,
    two_posts,
)

STARTER = bdopt.example("starter")
HARD = bdopt.generate("correlated", nodes=12, seed=1)
OPTIMUM = bdopt.solve(HARD).reach
SCIP, CBC, GLPK = (f"milp-context@solver={name}" for name in ("scip_direct", "cbc", "glpk"))


@pytest.mark.parametrize(
    ("method", "reason"),
    [
        (f"{SCIP}@limits/gap=0.2", "gap limit"),
        (f"{SCIP}@limits/absgap=50", "gap limit"),
        (f"{SCIP}@limits/nodes=1", "node limit"),
        (f"{SCIP}@limits/solutions=1", "solution limit"),
        (f"{CBC}@ratioGap=0.2", "gap limit"),
        (f"{CBC}@maxNodes=1@cuts=off", "node limit"),
        (f"{CBC}@maxSolutions=1", "solution limit"),
        (f"{GLPK}@mipgap=0.2", "gap limit"),
        ("milp-context@solver=appsi_highs@mip_max_nodes=1", "node limit"),
        ("milp-context@mip_rel_gap=0.2", "gap limit"),
        ("milp-context@mip_abs_gap=50", "gap limit"),
        ("milp-context@mip_max_nodes=1", "node limit"),
        ("milp-context@mip_max_improving_sols=1", "solution limit"),
        ("cpsat-context@relative_gap_limit=0.2", "gap limit"),
        ("cpsat-context@absolute_gap_limit=50", "gap limit"),
        ("cpsat-context@stop_after_first_solution=true", "solution limit"),
        ("cpsat-time@max_number_of_conflicts=2", "solver limit"),
    ],
)
def test_a_limit_keeps_the_plan_and_is_named(method, reason):
    result = run_here(HARD, f"{method}@starting_plan=off")
    assert (result.status, result.stop_reason) == ("feasible", reason), result.message
    assert result.reach <= OPTIMUM + 1e-9 <= result.bound + 1e-6
    assert "cuts" not in result.statistics


@pytest.mark.parametrize(
    "method",
    ["milp-time@time_limit=0", "cpsat-time@max_time_in_seconds=0", f"{SCIP}@limits/time=0"],
)
def test_a_solvers_own_time_limit_is_honoured(method):
    result = run_here(STARTER, method)
    assert (result.status, result.stop_reason) == ("feasible", "time limit")


@pytest.mark.parametrize(
    ("method", "named"),
    [
        ("milp-time@solve_relaxation=true", "solve_relaxation"),
        ("milp-time@time_limit=soon", "time_limit"),
        ("milp-time@output_flag=true", "output_flag"),
        ("milp-time@starting_plan=maybe", "starting_plan"),
        ("cpsat-time@solver=cbc", "solver"),
        (f"{SCIP}@limits/gaps=1", "limits/gaps"),
        (f"{CBC}@nonesuch=1", "nonesuch"),
        (f"{CBC}@cutof=-1e9", "cutof"),
        (f"{GLPK}@nonesuch=1", "nonesuch"),
        (f"{GLPK}@max=", "max"),
        ("milp-time@solver=appsi_highs@nonesuch=1", "nonesuch"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused_by_name(method, named):
    result = run_here(STARTER, method)
    assert result.status == "unsupported"
    assert named in result.message


@pytest.mark.parametrize(
    ("method", "mark"),
    [
        ("milp-time", "HiGHS"),
        ("cpsat-context", "CP-SAT"),
        (SCIP, "SCIP Status"),
        (CBC, "CBC MILP"),
        (GLPK, "GLPSOL"),
    ],
)
def test_the_solvers_log_goes_only_where_it_is_asked_for(method, mark, capfd):
    assert run_here(STARTER, method, (log := io.StringIO()).write).status == "optimal"
    assert mark in log.getvalue()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("method", "mark"),
    [("milp-time@output_flag", "HiGHS"), ("cpsat-time@log_search_progress", "CP-SAT")],
)
def test_a_solvers_own_log_switch_is_honoured(method, mark, capfd):
    bdopt.open_model(STARTER, method=f"{method}=true").solve()
    assert mark in capfd.readouterr().err
    run_here(STARTER, f"{method}=false", (log := io.StringIO()).write)
    assert not log.getvalue()


@pytest.mark.parametrize("method", [SCIP, CBC, GLPK])
@pytest.mark.parametrize("case", names("extreme"))
def test_other_solvers_prove_the_extreme_cases(case, method):
    for question, optimum in questions_of(case):
        result = run_here(instance_of(case), method.replace("context", "time"), question=question)
        assert_answer(result, optimum)


@pytest.mark.parametrize("method", [SCIP, CBC, GLPK])
def test_other_solvers_prove_a_near_miss_infeasible(method):
    document = two_posts()
    document["kits"][2]["paths"][0]["p"] = 0.999999
    instance, question = bdopt.load(document), {"target": 1.9999981}
    assert_answer(run_here(instance, method, question=question), None)


@pytest.mark.parametrize(("method", "option"), [(CBC, "-sec"), (GLPK, "--tmlim")])
def test_a_separate_program_is_told_to_stop_in_good_time(method, option):
    run_here(STARTER, method, (log := io.StringIO()).write, seconds=1000)
    assert 500 < float(log.getvalue().split(f"{option} ")[1].split()[0]) <= 990


def test_time_is_held_back_for_handing_a_large_model_over(monkeypatch):
    build = PyomoBackend._model

    def slow_build(backend, task):
        task.clock.start -= 50
        return build(backend, task)

    monkeypatch.setattr(PyomoBackend, "_model", slow_build)
    monkeypatch.setattr(pyo, "SolverFactory", lambda _: stand_in)
    stand_in = StandIn()
    run_here(STARTER, SCIP, seconds=1000)
    assert 500 < stand_in.options["limits/time"] < 800


def test_a_solvers_rounding_is_not_taken_for_a_gap_limit():
    instance = bdopt.load(ROOT / "tests" / "regressions" / "glpk-rounds-its-solution.yaml")
    assert_answer(run_here(instance, f"{GLPK}@starting_plan=off"), 522622.83)


class StandIn:
    """A commercial solver whose licence is too small. It notes what it is given."""

    def available(self, exception_flag):
        return True

    def solve(self, model, options, **_):
        self.options = options
        raise RuntimeError("Model too large for size-limited license")


@pytest.mark.parametrize(
    ("solver", "expected", "limit"),
    [
        ("gurobi_direct", {"Seed": 7, "Threads": 2, "IntFeasTol": 1e-6}, "TimeLimit"),
        ("cplex", {"randomseed": 7, "threads": 2, "mip_tolerances_integrality": 1e-6}, "timelimit"),
        ("xpress", {"randomseed": 7, "threads": 2, "miprelcutoff": 0}, "timelimit"),
        ("appsi_highs", {"random_seed": 7, "threads": 2}, None),
    ],
)
def test_settings_reach_a_solver_and_its_licence_is_no_error(solver, expected, limit, monkeypatch):
    stand_in = StandIn()
    monkeypatch.setattr(pyo, "SolverFactory", lambda _: stand_in)
    monkeypatch.setattr(backends, "_commercial", lambda _: None)
    result = run_here(STARTER, f"milp-time@solver={solver}", seed=7, threads=2)
    assert (result.status, "licence" in result.message) == ("unsupported", True)
    assert expected.items() <= stand_in.options.items()
    assert limit is None or 0 < stand_in.options[limit] <= 60


@pytest.mark.parametrize(
    ("method", "option"),
    [
        ("milp-context", "mip_feasibility_tolerance=0.3"),
        ("milp-context", "small_matrix_value=0.001"),
        ("milp-context@solver=appsi_highs", "infinite_cost=1e15"),
        ("cpsat-context", "presolve_inclusion_work_limit=100"),
        (SCIP, "numerics/epsilon=1e-4"),
        (CBC, "integerTolerance=0.3"),
        (GLPK, "xcheck="),
    ],
)
def test_an_option_not_known_to_be_harmless_leaves_a_plan_and_no_proof(method, option):
    result = run_here(STARTER, f"{method}@{option}")
    assert (result.status, result.bound) == ("feasible", None)
    assert f"no proof under {option}" in result.message
    beyond_reach = run_here(STARTER, f"{method}@{option}", question={"target": 44.9})
    assert (beyond_reach.status, option in beyond_reach.message) == ("unknown", True)


@pytest.mark.parametrize(
    "method",
    [
        "milp-context@presolve=off@mip_heuristic_effort=0.2@mip_feasibility_tolerance=1e-7",
        "cpsat-context@cp_model_presolve=true@num_workers=2@cut_level=1",
        f"{SCIP}@separating/gomory/freq=-1@heuristics/rens/freq=-1",
        f"{CBC}@cuts=off@maxN=100000",
        f"{GLPK}@cuts=@pcost=",
    ],
)
def test_harmless_options_leave_the_proof(method):
    assert_answer(run_here(STARTER, method), bdopt.solve(STARTER).reach)


def test_presolve_is_not_harmless_where_the_numbers_are_delicate():
    document = two_posts()
    document["kits"][2]["paths"][0]["p"] = 0.999999
    instance, question = bdopt.load(document), {"budget": 10}
    assert run_here(instance, "milp-time@presolve=off", question=question).status == "optimal"
    assert run_here(instance, "milp-time@presolve=on", question=question).status == "feasible"


@pytest.mark.parametrize("method", [SCIP, CBC, GLPK, "milp-time@solver=appsi_highs"])
def test_installed_solvers_take_their_seed_and_threads(method):
    assert_answer(run_here(STARTER, method, seed=7, threads=2), bdopt.solve(STARTER).reach)


@pytest.mark.parametrize("method", COMPACT_MODELS)
def test_the_starting_plan_can_be_switched_off(method):
    limit = "time_limit" if method.startswith("milp") else "max_time_in_seconds"
    assert run_here(HARD, f"{method}@{limit}=0").reach > OPTIMUM / 2
    assert run_here(HARD, f"{method}@{limit}=0@starting_plan=off").status == "unknown"
