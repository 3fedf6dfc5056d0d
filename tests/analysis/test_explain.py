import pytest
from hypothesis import given
from hypothesis import strategies as st

import bdopt
from bdopt import constraints as rules
from bdopt.encoding.unreachable import unreachable_terminals
from bdopt.lab.stress.random_instances import random_document
from tests.helpers import two_posts

POSTS = bdopt.load(two_posts())
ALL_DEAR = rules.Fix(node="post", kit="dear")
HARMLESS = rules.Fix(node="hq", kit="top")


def test_the_conflict_leaves_out_bystanders():
    instance = bdopt.constrain(
        POSTS, HARMLESS, ALL_DEAR, rules.SameKit(nodes=["post"]), rules.KitCount(kit="dear", max=1)
    )
    explanation = bdopt.explain(instance, 100)
    assert [effect.index for effect in explanation.conflict] == [1, 3]
    assert explanation.complete
    assert not explanation.conflict_needs_question


def test_the_question_can_be_part_of_the_conflict():
    explanation = bdopt.explain(bdopt.constrain(POSTS, HARMLESS, ALL_DEAR), 7)
    assert (
        [effect.index for effect in explanation.conflict],
        explanation.conflict_needs_question,
    ) == ([1], True)
    assert bdopt.explain(bdopt.constrain(POSTS, ALL_DEAR), 3).conflict == []


def test_each_constraint_has_its_price():
    instance = bdopt.constrain(POSTS, HARMLESS, rules.SameKit(nodes=["post"]))
    assert [effect.price for effect in bdopt.explain(instance, 7).effects] == [
        0,
        pytest.approx(0.4),
    ]
    assert [effect.price for effect in bdopt.explain(instance, target=1.2).effects] == [0, 3]


@given(st.integers(0, 10**9))
def test_unreachable_terminals_are_those_with_no_chance_under_any_plan(seed):
    document = random_document(seed, kinds=[])
    terminals = [node["id"] for node in document["nodes"] if "kits" not in node]

    def best_chance(name):
        nodes = [
            node | {"weight": int(node["id"] == name)} if "kits" not in node else node
            for node in document["nodes"]
        ]
        return bdopt.solve(bdopt.load(document | {"nodes": nodes}), 10**20, method="bnb").reach

    assert set(unreachable_terminals(bdopt.load(document))) == {
        name for name in terminals if not best_chance(name)
    }
