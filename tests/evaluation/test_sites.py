"""Site lists in the evaluator and the encoding, against known answers and plain arithmetic."""

import math
from decimal import Decimal
from random import Random

import pytest

import bdopt
from bdopt.evaluation import arrivals
from bdopt.model import distances
from bdopt.model.distances import apart, known_distance, terminals_in_range
from bdopt.model.parts import Node
from tests.helpers import (
    COMPACT_MODELS,
    EXACT_METHODS,
    assert_answer,
    instance_of,
    known,
    names,
    questions_of,
)


@pytest.mark.parametrize("case", names("sites"))
def test_the_known_frontiers_and_the_simulator_agree(case):
    points = bdopt.frontier(instance := instance_of(case))
    assert [[point.cost, point.reach] for point in points] == [
        pytest.approx(pair, rel=1e-12) for pair in known(case)["frontier"]
    ]
    for point in list(points)[-1:]:
        assert bdopt.simulate(instance, point).is_consistent_with(point.reach)


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_every_method_takes_site_lists(method):
    answered = 0
    for number, case in list(enumerate(names("sites")))[:: 3 if method in COMPACT_MODELS else 1]:
        question, optimum = list(questions_of(case))[number // 2 % 4]
        result = bdopt.solve(instance_of(case), method=method, **question)
        if not (result.status == "unsupported" and instance_of(case).constraints):
            assert_answer(result, optimum)
            answered += 1
    assert answered >= 6


@pytest.mark.parametrize(
    ("here", "there", "km"),
    [
        ({"lat": 0, "lon": 179.5}, {"lat": 0, "lon": -179.5}, round(6371 * math.pi / 180, 3)),
        ({"lat": 90, "lon": 10}, {"lat": -90, "lon": 70}, round(6371 * math.pi, 3)),
        ({"x": 1.1, "y": -2}, {"x": 4.1, "y": 2}, 5),
        ({"x": 16.1, "y": 0}, {"x": 16.1005, "y": 0}, 0.001),
    ],
)
def test_distances(here, there, km):
    assert apart(Node(id="a", **here), Node(id="b", **there)) == Decimal(str(km))


def village(**changes):
    return bdopt.load(
        {
            "deadline": 5,
            "curves": [{"id": "c", "points": [{"km": 2, "p": 0.9}, {"km": 10, "p": 0.5}]}],
            "kits": [
                {"id": "radio", "paths": [{"delay": 3, "curve": "c"}]},
                {"id": "cable", "cost": 1, "cost_per_km": 0.125, "paths": [{"p": 1}]},
                {"id": "mast", "direct": {"delay": 5, "curve": "c"}},
            ],
            "defaults": {"kits": ["radio", "cable", "mast"], "optional": True},
            "nodes": [
                {"id": "town", "x": 0, "y": 0, "weight": 100},
                {"id": "village", "parent": "town", "x": 6, "y": 0, "count": 2, "weight": 10},
                {"id": "farm", "parent": "village", "x": 10, "y": 0, "km": 1},
                {"id": "isle", "parent": "town", "x": 0, "y": 10.001},
            ],
        }
        | changes
    )


@pytest.mark.parametrize(
    ("top", "below", "cost", "chances"),
    [
        (None, None, 0, [0, 0, 0]),
        ("radio", None, 0, [0.7, 0, 0]),
        ("radio", "radio", 0, [0.7, 0, 0]),
        ("cable", "radio", 3.75, [1, 0.9, 1]),
        ("radio", "cable", 2.26, [0.7, 0.7, 0]),
        ("mast", "cable", 2.26, [0.7, 0.5, 0]),
    ],
)
def test_by_hand(top, below, cost, chances):
    found = bdopt.evaluate(village(), {"town": top, "village[1]": below, "village[2]": below})
    assert found.cost == cost
    shown = [found.probabilities[name] for name in ("town", "village[2]", "farm[1]", "isle")]
    assert shown == pytest.approx([1, *chances])


@pytest.mark.parametrize("method", ["enumerate", "milp-time", "milp-price"])
def test_rules_count_those_at_a_control_node(method):
    for rule, cost in (
        ({"kind": "min_probability", "nodes": ["village"], "min": 0.7}, 0),
        ({"kind": "min_probability", "nodes": ["village"], "min": 0.71}, 3.75),
        ({"kind": "subtree_reach", "node": "village", "min": "90%"}, 3.75),
        ({"kind": "subtree_reach", "node": "village", "min": "100%"}, 6.01),
    ):
        assert_answer(bdopt.solve(village(constraints=[rule]), target=0, method=method), cost)


def wandering(seed, length, step):
    draw, nodes, x, y = Random(seed), [], 0.0, 0.0
    for level in range(length):
        x, y = x + draw.uniform(*step), y + draw.uniform(*step)
        node = {"id": f"n{level}", "x": x, "y": y, "weight": 1}
        node |= {"parent": f"n{level - 1}"} if level else {}
        nodes.append(node | ({"km": draw.randrange(9)} if draw.random() < 0.2 else {}))
    return bdopt.load({"defaults": {"kits": ["k"]}, "kits": [{"id": "k"}], "nodes": nodes}).tree


@pytest.mark.parametrize("seed", range(5))
def test_no_terminal_in_range_is_skipped(seed):
    tree = wandering(seed, 60, (-3, 3))
    sources = set(Random(seed).sample(tree.controls, 45))
    assert sorted(terminals_in_range(tree, sources, Decimal(4))) == sorted(
        (source, end, km)
        for end in tree.terminals
        for source in sources.intersection(tree.ancestors(end))
        if tree.residents.get(source) != end and (km := known_distance(tree, source, end)) <= 4
    )


def test_a_long_chain_is_not_measured_pair_by_pair(monkeypatch):
    tree, measured = wandering(0, 500, (0, 3)), []
    monkeypatch.setattr(distances, "apart", lambda *pair: measured.append(1) or apart(*pair))
    assert list(terminals_in_range(tree, set(tree.controls), Decimal(4)))
    assert len(measured) < 15 * 500


@pytest.mark.parametrize("longest", [400, 10**6])
def test_arrays_of_arrivals_give_what_mappings_give(monkeypatch, longest):
    draw, nodes = Random(1), [{"id": "n0"}]
    for level in range(12):
        nodes.append({"id": f"n{level + 1}", "parent": f"n{level}"})
        nodes.append({"id": f"t{level}", "parent": f"n{level}", "deadline": 2 + level / 2})
    delays = [[{"delay": draw.randrange(200) / 100, "p": 0.4} for _ in range(4)] for _ in range(12)]
    kits = [
        {"id": level, "paths": paths, "direct": {"delay": 1 + level % 3, "p": 0.1}}
        for level, paths in enumerate(delays)
    ]
    defaults = {"kits": list(range(12))}
    instance = bdopt.load({"deadline": 7, "defaults": defaults, "kits": kits, "nodes": nodes})
    plan, thinned = {f"n{level}": str(level) for level in range(12)}, []
    thin = arrivals.ManyArrivals.thinned
    monkeypatch.setattr(arrivals.ManyArrivals, "thinned", lambda *a: thinned.append(1) or thin(*a))
    monkeypatch.setattr(arrivals, "_LONGEST_ARRAY", longest)
    monkeypatch.setattr(arrivals, "_BLOCK", 16)
    monkeypatch.setattr(arrivals, "_FEWEST_SUMS_FOR_AN_ARRAY", 10)
    by_arrays = dict(bdopt.evaluate(instance, plan).probabilities)
    assert thinned
    monkeypatch.setattr(arrivals, "_LONGEST_ARRAY", 0)
    assert by_arrays == pytest.approx(dict(bdopt.evaluate(instance, plan).probabilities), rel=1e-12)
