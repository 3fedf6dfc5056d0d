"""Every method against `enumerate`, on random instances."""

from decimal import Decimal
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bdopt
from bdopt.lab.stress.random_instances import random_document
from bdopt.model.constraints import KINDS
from tests.helpers import EXACT_METHODS, ROOT, assert_answer, two_posts

seeds = st.integers(0, 10**9)
BNB_KINDS = {"fix", "incompatible", "exclusive_types", "min_probability"}


def assert_agrees(instance, method):
    assert_answer(
        bdopt.solve(instance, method=method), bdopt.solve(instance, method="enumerate").objective
    )


@pytest.mark.parametrize("method", EXACT_METHODS[1:])
@given(seeds)
def test_without_constraints(method, seed):
    assert_agrees(bdopt.load(random_document(seed, kinds=[])), method)


@cache
def cases_of(kind):
    """Instances with one rule of a kind, and their optima."""
    cases, changed = [], False
    for seed in range(12):
        document = random_document(seed, kinds=[kind])
        instance, (rule,) = bdopt.load(document), document["constraints"]
        optimum = bdopt.solve(instance, method="enumerate").objective
        if not changed:
            free = bdopt.load(document | {"constraints": []})
            changed = optimum != bdopt.solve(free, method="enumerate").objective
        cases.append((instance, rule, optimum))
    assert changed, "the constraint never binds, so these seeds test nothing"
    return cases


@pytest.mark.parametrize("method", [*EXACT_METHODS[1:], "dp-relaxed", "auto"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_with_every_method(kind, method):
    for instance, rule, optimum in cases_of(kind):
        result = bdopt.solve(instance, method=method)
        is_upper_limit = not rule.get("min") and (
            kind == "type_count" or (kind, rule.get("max")) == ("volume", 0)
        )
        if method.startswith("dp") or (
            method == "bnb" and not (kind in BNB_KINDS or is_upper_limit)
        ):
            assert result.status == "unsupported"
            assert f"constraint 1 ({kind}" in result.message
        else:
            assert_answer(result, optimum)


@pytest.mark.parametrize("method", EXACT_METHODS[1:])
@given(seeds)
@settings(max_examples=15)
def test_numbers_with_all_the_digits_of_a_float(method, seed):
    document = random_document(seed, kinds=[])
    for index, kit in enumerate(document["kits"], 1):
        kit["cost"] = float(kit["cost"]) + 1 / (7 * index)
        for path in kit["paths"]:
            path["delay"] = float(path["delay"]) + 1 / (3001 * index)
    assert_agrees(bdopt.load(document), method)


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_a_reported_cost_pays_for_its_own_plan(method):
    document = two_posts()
    document["kits"][1]["cost"], document["kits"][2]["cost"] = 2000 / 3, 1e-3 / 7 + 5000
    instance = bdopt.load(document)
    for point in bdopt.frontier(instance):
        assert_answer(bdopt.solve(instance, point.cost, method=method), point.reach)


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_one_cent_short_of_a_trillion_is_infeasible(method):
    document = two_posts()
    document["kits"][0]["cost"] = Decimal("999999999996.01")
    assert_answer(bdopt.solve(bdopt.load(document), 10**12, method=method), None)


@pytest.mark.parametrize("method", EXACT_METHODS[1:])
def test_a_target_a_hair_above_a_plan_that_many_twins_can_make(method):
    document = two_posts()
    document["nodes"][1]["count"] = 24
    assert_answer(bdopt.solve(bdopt.load(document), target=16.8 + 1e-7, method=method), 87)


@pytest.mark.parametrize("method", EXACT_METHODS[1:])
@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/regressions").glob("*.yaml")), ids=lambda path: path.stem
)
def test_instances_that_stress_found(path, method):
    instance = bdopt.load(path)
    if method not in ("bnb", "dp") or not instance.constraints:
        assert_agrees(instance, method)
    else:
        assert bdopt.check(instance, methods=[method, "enumerate"]).agreed
