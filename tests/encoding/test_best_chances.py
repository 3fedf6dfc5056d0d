import pytest
from hypothesis import given
from hypothesis import strategies as st

import bdopt
from bdopt.constraints import MinProbability
from bdopt.encoding.best_chances import short_of_their_minimum
from bdopt.lab.stress.random_instances import random_document
from bdopt.runtime.clock import Clock
from tests.helpers import two_posts


@given(st.integers(0, 10**9))
def test_each_is_the_optimum_when_only_that_terminal_counts(seed):
    document = random_document(seed, kinds=[])
    instance = bdopt.constrain(bdopt.load(document), MinProbability(min=0.8))
    expected = {}
    for row in instance.tree.terminals:
        name = instance.tree.nodes[row].id
        nodes = [
            node if "kits" in node else node | {"weight": int(node["id"] == name)}
            for node in document["nodes"]
        ]
        reach = bdopt.solve(bdopt.load(document | {"nodes": nodes}), 10**20, method="bnb").reach
        if (chance := reach / instance.tree.copies[row]) < 0.8 - 1e-9:
            expected[name] = chance
    assert short_of_their_minimum(instance, Clock()) == pytest.approx(expected, rel=1e-5)


def test_a_kit_cannot_depend_on_the_arrival_time():
    instance = bdopt.constrain(bdopt.example("optimistic"), MinProbability(min=0.75))
    assert list(short_of_their_minimum(instance, Clock()).values()) == [pytest.approx(0.7)]


def test_the_message_names_the_terminals_and_their_best():
    instance = bdopt.constrain(bdopt.load(two_posts()), MinProbability(min=0.95))
    assert "The best that each can get: 'crew' 0.9." in bdopt.solve(instance, 100).message
