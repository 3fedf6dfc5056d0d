"""Faults planted in `tables/`, which would mislead all the methods alike."""

import json
from dataclasses import replace
from threading import Event

import pytest

import bdopt
from bdopt.checking.tables import check_tables
from bdopt.encoding import contexts, hops, prices, shapes
from bdopt.presolve import dear_prices, heavy_weights
from tests.helpers import ROOT, cli, two_posts

INSTANCES = {
    "small": bdopt.generate("mesh", 1, nodes=9, kits=3, direct=0.4, installed=0.5),
    "deep": bdopt.generate("backhaul", nodes=100, paths=2, direct=0.2, lateral=0.4, installed=0.5),
}


def spoil(monkeypatch, owner, name, change):
    sound = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args, **more: change(sound(*args, **more)))


def without_last_gains(built):
    """Only the nodes farthest from the root lose a little."""
    built.graph.gain[len(built.graph.gain) * 49 // 50 :] *= 0.999
    return built


def unscaled(built):
    return replace(built, graph=built.graph._replace(scale=built.graph.scale**0))


FAULTS = {
    "a hop's slowest path is lost": (hops, "first_arrival", lambda hop: hop[:-1] or hop, "slacks"),
    "on the dot is late": (hops.Hops, "deadline", lambda steps: steps - 1, "slacks"),
    "timings are too tight": (
        shapes,
        "Timing",
        lambda timing: timing._replace(fastest=timing.fastest + 1),
        "slacks",
    ),
    "discounts are lost": (prices, "subtypes", lambda lines: lines[:1], "the cost"),
    "a module goes unpaid": (prices.Prices, "_order", lambda order: order // 2, "the cost"),
    "deep gains are off": (contexts, "build_contexts", without_last_gains, "of plain contexts"),
    "folding forgets its factor": (contexts, "build_contexts", unscaled, "of folded contexts"),
}


@pytest.mark.parametrize("size", INSTANCES)
@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught_with_a_plan_that_shows_it(monkeypatch, size, fault):
    *planted, named = FAULTS[fault]
    spoil(monkeypatch, *planted)
    found = check_tables(instance := INSTANCES[size], Event()).fault
    assert named in found.message
    assert bdopt.evaluate(instance, found.assignment).reach == found.reach


@pytest.mark.parametrize("size", INSTANCES)
def test_sound_tables_pass(size):
    checked = check_tables(INSTANCES[size], Event(), most_plans=8)
    assert (checked.plans, checked.fault) == (8, None)


@pytest.mark.parametrize(
    ("case", "planted"),
    [
        ("dear-57", (dear_prices, "squeezed", lambda pair: (pair[0], pair[1] - 1))),
        ("heavy-3", (heavy_weights, "clipped", lambda own: heavy_weights.without_heavy(own, 1e6))),
    ],
)
def test_a_fault_in_taking_out_extreme_numbers_is_caught(monkeypatch, case, planted):
    instance = bdopt.load(ROOT / f"tests/cases/extreme/{case}.json")
    assert check_tables(instance, Event()).fault is None
    spoil(monkeypatch, *planted)
    assert "extreme numbers" in check_tables(instance, Event()).fault.message


def test_numbers_that_the_grids_must_round_are_no_fault():
    document = two_posts()
    for index, kit in enumerate(document["kits"], 1):
        kit["cost"], kit["paths"][0]["delay"] = 5000 + 1 / (7000 * index), 1 + 1 / (3e5 * index)
    instance = bdopt.load(document | {"deadline": "2.000005"})
    assert not prices.Prices(instance).grid.exact
    checked = check_tables(instance, Event())
    assert (checked.plans, checked.fault) == (32, None)


def test_methods_that_agree_are_not_confirmed_over_faulty_tables(monkeypatch, write):
    arguments = ["check", write("a.json", two_posts(budget=7)), "--methods", "bnb,dp"]
    assert "The shared tables match the evaluator on 32 random plans." in cli(*arguments).stdout
    spoil(monkeypatch, prices.Prices, "operation", lambda costs: tuple(2 * c for c in costs))
    shown, document = cli(*arguments), json.loads(cli(*arguments, "--json").stdout)
    assert shown.exit_code == 1
    assert "tables differ" in shown.stdout
    assert [result["status"] for result in document["results"]] == ["optimal", "optimal"]
    assert document["verdicts"][0]["agreement"] == "disagreement"
    assert not bdopt.check(bdopt.load(arguments[1]), methods="bnb").agreed


def test_tables_that_raise_are_a_finding(monkeypatch):
    spoil(monkeypatch, hops, "first_arrival", lambda hop: hop[99])
    assert "raise IndexError" in check_tables(INSTANCES["small"], Event()).fault.message
