from threading import Event

import pytest

import bdopt
from bdopt.lab.dice import Dice
from bdopt.lab.stress import rewrites
from bdopt.lab.stress.examiner import Examiner
from bdopt.lab.stress.families import FAMILIES
from bdopt.lab.stress.shrink import shrink
from bdopt.model.constraints import KINDS
from bdopt.solving.registry import select
from bdopt.solving.runner import Runner
from tests.helpers import assert_answer


def optimum(document):
    return bdopt.solve(bdopt.load(document), method="enumerate").objective


def test_the_rules_are_of_every_kind_and_some_are_about_no_node():
    rules = [rule for seed in range(60) for rule in FAMILIES["ruled"].make(seed)["constraints"]]
    assert {rule["kind"] for rule in rules} == set(KINDS)
    assert any(rule.get("nodes") == [] for rule in rules)


def test_networks_with_traits_and_rules_can_be_enumerated():
    documents = [FAMILIES["traits"].make(seed) for seed in range(4)]
    assert any(document["constraints"] for document in documents)
    methods, examiner = [select("enumerate"), select("auto")], Examiner(None, Event(), Runner())
    for document in documents:
        examination = examiner.examine(document, methods)
        assert not examination.failures
        assert {result.status for result in examination.results} <= {"optimal", "infeasible"}


def test_chains_reach_the_deep_search():
    instance = bdopt.load(FAMILIES["chains"].make(0) | {"constraints": []})
    assert bdopt.solve(instance, method="bnb").statistics["opened"]


@pytest.mark.parametrize("seed", range(8))
def test_a_site_list_keeps_its_optimum_when_rewritten_or_on_a_time_grid(seed):
    document = FAMILIES["sites"].make(seed)
    best = optimum(document)
    for twin in (rewrites.expand_counts(document), rewrites.rename_and_reorder(document, Dice(0))):
        assert optimum(twin) == pytest.approx(best)
    rounded = bdopt.solve(bdopt.load(document), method="enumerate", time_step=2)
    if rounded.status in ("optimal", "infeasible"):
        assert_answer(rounded, best)
    else:
        assert best is None or rounded.question.sense * (rounded.bound - best) >= -1e-9


def test_a_site_list_shrinks_to_what_the_fault_needs():
    def has_residents(document):
        return bool(bdopt.load(document).tree.residents)

    document = next(filter(has_residents, map(FAMILIES["sites"].make, range(20))))
    small = bdopt.load(shrink(document, has_residents))
    assert (len(small.nodes), small.curves) == (2, ())
    assert not any(node.position for node in small.nodes)
