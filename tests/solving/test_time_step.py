import pytest
from hypothesis import given
from hypothesis import strategies as st

import bdopt
from bdopt.lab.stress.random_instances import random_document
from tests.helpers import EXACT_METHODS, assert_answer, two_posts


@given(st.integers(0, 10**9), st.sampled_from([0.3, 1, 2.5]))
def test_rounded_times_never_give_a_false_claim(seed, step):
    instance = bdopt.load(random_document(seed, kinds=[]))
    optimum = bdopt.solve(instance, method="enumerate").objective
    result = bdopt.solve(instance, method="bnb", time_step=step)
    if result.status in ("optimal", "infeasible"):
        assert_answer(result, optimum)
    else:
        assert result.status in ("feasible", "unknown")
        assert optimum is None or result.question.sense * (result.bound - optimum) >= -1e-9


@pytest.mark.parametrize("method", [*EXACT_METHODS, "dp-relaxed"])
def test_optimal_only_where_plan_and_bound_meet(method):
    assert_answer(bdopt.solve(bdopt.load(two_posts()), 7, method=method, time_step=2), 1.4)
    document = two_posts(deadline=4)
    document["kits"][2]["paths"][0]["delay"] = 3.5
    result = bdopt.solve(bdopt.load(document), 7, method=method, time_step=2)
    assert (result.status, result.reach, result.bound) == ("feasible", 1.0, pytest.approx(1.4))


def test_a_coarser_grid_shrinks_the_time_model():
    instance = bdopt.generate("fine", nodes=8, kits=3, types=0, tightness=0.9)
    fine, coarse = (bdopt.solve(instance, method="milp-time", time_step=step) for step in (None, 2))
    assert coarse.statistics["variables"] < fine.statistics["variables"]
