import subprocess
import sys

import pytest

import bdopt
from bdopt import constraints as rules
from tests.helpers import COMPACT_MODELS, ROOT, assert_answer, instance_of, questions_of, two_posts


@pytest.mark.parametrize(
    "order", ["highspy, ortools.sat.python.cp_model", "ortools.sat.python.cp_model, highspy"]
)
def test_both_solvers_import_into_one_process(order):
    assert subprocess.run([sys.executable, "-c", f"import {order}"], check=False).returncode == 0


@pytest.mark.parametrize("method", COMPACT_MODELS)
def test_a_model_too_large_is_refused_with_its_size(method):
    instance = bdopt.generate("level", nodes=300_000, levels=6, terminals=1)
    result = bdopt.solve(instance, method=method)
    assert result.status == "unsupported"
    assert "e+0" in result.message


@pytest.mark.parametrize(("family", "for_depth"), [("milp", "flow"), ("cpsat", "time")])
def test_the_family_name_picks_a_model_that_suits(family, for_depth):
    assert bdopt.solve(bdopt.load(two_posts()), 7, method=family).method == f"{family}-context"
    deep = bdopt.generate("deep", nodes=30, levels=30)
    assert bdopt.solve(deep, target=0, method=family).method == f"{family}-{for_depth}"


@pytest.mark.parametrize("method", COMPACT_MODELS)
def test_a_type_counts_as_used_only_if_it_is_made(method):
    instance = bdopt.constrain(
        instance_of("traps/discount-flips-the-typage"), rules.TypeCount(min=2)
    )
    assert_answer(bdopt.solve(instance, target=0, method=method), 12 + 19)


@pytest.mark.parametrize("method", COMPACT_MODELS)
def test_a_volume_limit_keeps_the_discount_out_of_reach(method):
    instance = bdopt.constrain(
        instance_of("traps/discount-flips-the-typage"), rules.Volume(type="bulk", max=2)
    )
    assert_answer(bdopt.solve(instance, target=5.4, method=method), 62)


@pytest.mark.parametrize("method", ["milp-context", "cpsat-time"])
def test_the_thread_count_can_change(method):
    for threads in (1, 2, 1):
        assert_answer(bdopt.solve(bdopt.load(two_posts()), 7, method=method, threads=threads), 1.4)


@pytest.mark.parametrize(
    ("method", "status"),
    [
        ("milp@presolve=off@mip_heuristic_effort=0.2", "optimal"),
        ("cpsat@cp_model_presolve=true", "optimal"),
        ("milp@presolv=off", "unsupported"),
        ("cpsat@presolv=off", "unsupported"),
        ("milp@solver=nonesuch", "unsupported"),
        ("bnb@presolve=off", "unsupported"),
    ],
)
def test_options_reach_the_solver_or_are_refused(method, status):
    assert bdopt.solve(bdopt.load(two_posts()), 7, method=method).status == status


@pytest.mark.parametrize("method", ["milp-time", "milp-context"])
def test_another_solver_replaces_highs(method):
    instance = bdopt.example("starter")
    for question in ({"budget": 600}, {"target": 40}, {"budget": 1}):
        result = bdopt.solve(instance, method=f"{method}@solver=scip_direct", **question)
        assert_answer(result, bdopt.solve(instance, **question).objective)


@pytest.mark.parametrize(("name", "optimum"), [("a-value", 2.8305046), ("two-values", 1.984)])
def test_cpsat_does_not_crawl_through_the_time_models_values(name, optimum):
    instance = bdopt.load(ROOT / "tests" / "regressions" / f"cpsat-branches-on-{name}.yaml")
    result = bdopt.solve(instance, method="cpsat-time@starting_plan=off", time_limit=30)
    assert_answer(result, optimum)
    assert result.statistics["nodes"] < 1000


def test_cpsats_first_bound_is_as_tight_as_the_time_models_relaxation():
    (question, optimum), _ = questions_of("bench/direct-m-1")
    method = "cpsat-time@max_deterministic_time=1"
    result = bdopt.solve(instance_of("bench/direct-m-1"), method=method, **question)
    assert optimum <= result.bound < 1.11 * optimum
