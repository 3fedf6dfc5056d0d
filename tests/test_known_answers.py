import pytest

import bdopt
from tests.helpers import (
    COMPACT_MODELS,
    EXACT_METHODS,
    assert_answer,
    instance_of,
    known,
    names,
    questions_of,
)


@pytest.mark.parametrize("case", names("traps", "tiny"))
@pytest.mark.parametrize("method", EXACT_METHODS)
def test_every_method_gives_every_answer(method, case):
    for question, optimum in questions_of(case):
        assert_answer(bdopt.solve(instance_of(case), method=method, **question), optimum)


@pytest.mark.parametrize("case", names("constrained", "installed"))
@pytest.mark.parametrize("method", [*EXACT_METHODS, "auto"])
def test_side_constraints_are_honoured_or_refused_by_name(method, case):
    for question, optimum in questions_of(case):
        result = bdopt.solve(instance_of(case), method=method, **question)
        if result.status == "unsupported" and method in ("bnb", "dp"):
            assert any(rule.kind in result.message for rule in instance_of(case).constraints)
        else:
            assert_answer(result, optimum)


@pytest.mark.parametrize("case", names("bench"))
def test_bnb_proves_the_benchmarks(case):
    for question, optimum in questions_of(case):
        assert_answer(bdopt.solve(instance_of(case), method="bnb", **question), optimum)


@pytest.mark.parametrize("case", ["single-s-1", "mesh-s-1", "direct-s-1", "level-1", "deep-1"])
def test_dp_proves_the_small_and_the_regular_benchmarks(case):
    for question, optimum in questions_of(f"bench/{case}"):
        assert_answer(bdopt.solve(instance_of(f"bench/{case}"), method="dp", **question), optimum)


@pytest.mark.parametrize("method", COMPACT_MODELS)
def test_solver_models_prove_a_benchmark(method):
    for question, optimum in questions_of("bench/mesh-s-1"):
        assert_answer(
            bdopt.solve(instance_of("bench/mesh-s-1"), method=method, **question), optimum
        )


@pytest.mark.parametrize("case", names("traps", "tiny", "constrained"))
def test_frontier_has_every_point(case):
    points = bdopt.frontier(instance_of(case))
    assert [[p.cost, p.reach] for p in points] == [
        pytest.approx(pair, rel=1e-12) for pair in known(case)["frontier"]
    ]
