import pytest
from hypothesis import given
from hypothesis import strategies as st

import bdopt
from bdopt.evaluation.reach import SignalTracer
from bdopt.lab.dice import Dice
from bdopt.lab.stress.random_instances import random_document
from tests.helpers import instance_of, two_posts

MIXED = {"hq": "top", "post[1]": "dear", "post[2]": "cheap"}


@given(st.integers(0, 10**9))
def test_simulation_and_evaluator_agree(seed):
    instance, dice = bdopt.load(random_document(seed, kinds=[])), Dice(seed)
    tree = instance.tree
    plan = {
        name: dice.pick(tree.choices(row)) for row, names in tree.names.items() for name in names
    }
    assert bdopt.simulate(instance, plan, trials=40_000).is_consistent_with(
        bdopt.evaluate(instance, plan).reach
    )


def test_spread_and_interval_match_two_coins():
    run = bdopt.simulate(bdopt.load(two_posts()), MIXED, trials=100_000)
    assert run.deviation == pytest.approx((0.09 + 0.25) ** 0.5, rel=0.01)
    assert run.interval == pytest.approx((1.4 - 0.0036, 1.4 + 0.0036), abs=0.006)
    assert (run.percentiles[0], run.percentiles[50], run.percentiles[100]) == (0, 1, 2)
    assert not run.is_consistent_with(1.43)


def test_the_seed_decides_the_run():
    runs = [
        bdopt.simulate(bdopt.load(two_posts()), MIXED, trials=999, seed=seed) for seed in (1, 1, 2)
    ]
    assert runs[0] == runs[1]
    assert runs[0].mean != runs[2].mean


def test_times_add_exactly():
    run = bdopt.simulate(instance_of("traps/decimals-add-exactly"), {"hq": "top", "post": "low"})
    assert run.mean == pytest.approx(0.5, abs=0.02)


def test_check_catches_a_wrong_evaluator(monkeypatch):
    instance = bdopt.load(two_posts())
    assert bdopt.check(instance, 7, methods=["enumerate"], simulate=True).agreed
    true = SignalTracer.probabilities
    monkeypatch.setattr(
        SignalTracer,
        "probabilities",
        lambda *given: {row: [0.9 * p for p in own] for row, own in true(*given).items()},
    )
    found = bdopt.check(instance, 7, methods=["enumerate"], simulate=True).findings
    assert ("evaluator", "simulation differs") in [
        (finding.method, finding.kind) for finding in found
    ]
