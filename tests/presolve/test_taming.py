from decimal import Decimal

import pytest

import bdopt
from bdopt import constraints as rules
from bdopt.model.constraints import KINDS, roles
from bdopt.model.fields import Role
from bdopt.model.question import Question
from bdopt.presolve.taming import tamed
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Outcome, Settings, Task
from tests.helpers import COMPACT_MODELS, assert_answer, instance_of, names, questions_of, two_posts

METHODS = ["bnb", "dp", *COMPACT_MODELS, "milp-price"]
VAST = 10**15


def with_gold(cost=VAST, **changes):
    """`two_posts` with cents, and a kit that is certain but prohibitive."""
    document = two_posts(**changes)
    document["kits"][1]["cost"] = 2.01
    document["kits"].append({"id": "gold", "cost": cost, "paths": [{"delay": 1, "p": 1}]})
    document["nodes"][1]["kits"].append("gold")
    return document


@pytest.mark.parametrize("case", names("extreme"))
@pytest.mark.parametrize("method", METHODS)
def test_the_extreme_cases_are_proved(method, case):
    for question, optimum in questions_of(case):
        assert_answer(bdopt.solve(instance_of(case), method=method, **question), optimum)


@pytest.mark.parametrize("method", METHODS)
def test_cents_still_count_beside_a_prohibitive_price(method):
    instance = bdopt.load(with_gold())
    for budget, reach in [("7.01", 1.4), (VAST, 1.8), (VAST + Decimal("4.99"), 1.8)]:
        assert_answer(bdopt.solve(instance, budget, method=method), reach)
    assert_answer(bdopt.solve(instance, VAST + 5, method=method), 1.9)
    assert_answer(bdopt.solve(instance, target=1.4, method=method), 7.01)
    assert_answer(bdopt.solve(instance, target=1.85, method=method), VAST + 5)
    assert_answer(bdopt.solve(instance, target=2.1, method=method), None)


@pytest.mark.parametrize("method", METHODS)
def test_a_price_by_the_kilometre_can_be_the_prohibitive_one(method):
    document = with_gold(cost=0)
    document["kits"][-1]["cost_per_km"] = VAST // 4
    document["nodes"][2]["km"] = 4
    instance = bdopt.load(document)
    for budget, reach in [("7.01", 1.4), (VAST + Decimal("4.99"), 1.8), (VAST + 5, 1.9)]:
        assert_answer(bdopt.solve(instance, budget, method=method), reach)
    assert_answer(bdopt.solve(instance, target=1.85, method=method), VAST + 5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("km", "reach"), [(9.9, 0.01e18), (10, 1.4)])
def test_a_vast_weight_on_a_control_node_at_the_end_of_a_curve(method, km, reach):
    document = two_posts(curves=[{"id": "c", "points": [{"km": 0, "p": 1}, {"km": 10, "p": 0}]}])
    document["kits"].append({"id": "link", "paths": [{"curve": "c"}]})
    document["nodes"] += [
        {"id": "far", "parent": "hq", "kits": ["link"]},
        {"id": "capital", "parent": "far", "kits": ["top"], "weight": 1e18, "km": km},
        {"id": "beyond", "parent": "capital", "weight": 0},
    ]
    assert_answer(bdopt.solve(bdopt.load(document), 7, method=method), reach)


def test_every_rule_says_which_of_its_numbers_presolve_must_mind():
    """A new field must be `Money` as a most, `Reach` as a least, or be added here as neither."""
    neither = {("linear", "min"), ("linear", "max")}
    for name, kind in KINDS.items():
        for key, field in kind.model_fields.items():
            role = roles(kind).get(key)
            if "Decimal" in str(field.annotation) or "float" in str(field.annotation):
                assert role or (name, key) in neither
            assert key == {Role.MONEY: "max", Role.REACH: "min"}.get(role, key)
    assert roles(rules.SubtreeCost) == {"max": Role.MONEY}
    assert roles(rules.SubtreeReach) == {"min": Role.REACH}


def test_a_rule_can_force_a_prohibitive_kit():
    instance = bdopt.constrain(bdopt.load(with_gold()), rules.Fix(node="post", kit="gold"))
    assert_answer(bdopt.solve(instance, target=0, method="bnb"), 2 * VAST)
    assert_answer(bdopt.solve(instance, 100, method="bnb"), None)


@pytest.mark.parametrize("method", METHODS)
def test_a_vast_weight_that_takes_two_kits_together_hides_nothing(method):
    document = two_posts()
    document["kits"].append({"id": "link", "cost": 6, "paths": [{"p": 0.7}]})
    document["nodes"] += [
        {"id": "far", "parent": "hq", "kits": ["link"], "optional": True},
        {"id": "farther", "parent": "far", "kits": ["link"], "optional": True},
        {"id": "capital", "parent": "farther", "weight": 1e18},
    ]
    instance = bdopt.load(document)
    assert_answer(bdopt.solve(instance, 15, method=method), 1.8)
    assert_answer(bdopt.solve(instance, 16, method=method), 0.49e18)
    assert_answer(bdopt.solve(instance, target=1.4, method=method), 7)
    assert_answer(bdopt.solve(instance, target=2, method=method), 16)


def test_an_ordinary_task_goes_straight_through():
    task = Task(instance_of("bench/mesh-s-1"), Question(target=50), Settings(), Clock())
    given = []
    tamed(lambda own: given.append(own) or Outcome())(task)
    assert len(given) == 1
    assert given[0] is task
