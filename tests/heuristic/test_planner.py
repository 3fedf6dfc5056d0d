import pytest

import bdopt
from bdopt import constraints as rules
from bdopt.evaluation.plan import kits_by_row
from bdopt.evaluation.reach import SignalTracer
from bdopt.heuristic.planner import Planner
from bdopt.heuristic.puzzle import Puzzle
from bdopt.lab.recipes import TRAITS, with_traits
from bdopt.model.constraints import KINDS
from bdopt.model.question import Question, questions
from bdopt.runtime.clock import Clock
from tests.helpers import instance_of, names

NETWORK = bdopt.generate("backhaul", 3, nodes=40, paths=2, tightness=0.3)
BUDGET, TARGET = questions(NETWORK, None, None)
RELAYS = [node.id for node in NETWORK.nodes if node.kits]
REGION = max(RELAYS[1:], key=lambda name: len(NETWORK.tree.subtree(NETWORK.tree.row_of[name])))
DISHES = tuple(rules.Term(node=node, kit="dish", coef=2) for node in RELAYS[:12])
BINDING = [
    rules.TypeCount(max=2),
    rules.Volume(type="vhf", max=8),
    rules.ExclusiveTypes(types=("vhf", "mast")),
    rules.TypeRequires(type="vhf", requires="satellite"),
    rules.Fix(node=REGION, kit="dish"),
    rules.KitCount(kit="fibre", min=6),
    rules.SameKit(nodes=tuple(RELAYS[1::2])),
    rules.Incompatible(parent_kit="microwave", child_kit="microwave"),
    rules.MinProbability(min=0.81),
    rules.SubtreeReach(node=REGION, min="95%"),
    rules.SubtreeCost(node=REGION, max=150),
    rules.Linear(terms=(*DISHES, rules.Term(uses="mast", coef=-1)), min=3),
]


def planned(instance, question):
    planner = Planner(instance, question)
    found = bdopt.evaluate(instance, planner.plan(Clock()))
    assert found.answers(question)
    return found.objective(question)


def optimum(instance, question):
    return bdopt.solve(instance, question.budget, target=question.target, method="bnb", gap=0.005)


@pytest.fixture(scope="module")
def free_plan():
    return optimum(NETWORK, BUDGET)


@pytest.mark.parametrize("rule", BINDING, ids=lambda rule: rule.kind)
def test_the_optimum_without_a_rule_is_repaired(rule, free_plan):
    instance = bdopt.constrain(NETWORK, rule)
    assert bdopt.evaluate(instance, free_plan).violations
    ample = Question(budget=BUDGET.budget + 500)
    found = bdopt.evaluate(
        instance, Planner(instance, ample).improved(free_plan.assignment, Clock())
    )
    assert found.answers(ample)
    assert found.reach > 0.97 * free_plan.reach


def test_every_kind_of_rule_is_tried():
    assert {rule.kind for rule in BINDING} == set(KINDS)


@pytest.mark.parametrize("question", [BUDGET, TARGET], ids=str)
def test_a_mixture_of_rules_is_kept(question):
    assert planned(bdopt.constrain(NETWORK, *(BINDING[n] for n in (1, 3, 6, 7, 10))), question)


@pytest.mark.parametrize("traits", [("measured", "ranged"), ("chains", "catalogue"), ("direct",)])
def test_the_plan_is_within_a_few_percent_of_the_best(traits):
    instance = bdopt.generate("backhaul", 1, nodes=20, **with_traits(*traits))
    for question in questions(instance, None, None):
        best = optimum(instance, question).objective
        assert planned(instance, question) == pytest.approx(best, rel=0.05)


def test_a_target_is_met_on_the_true_delays_with_all_traits_at_once():
    instance = bdopt.generate("backhaul", 1, nodes=40, tightness=0.9, **with_traits(*TRAITS))
    assert planned(instance, questions(instance, None, None)[1])


def test_money_left_over_equips_a_whole_chain():
    nodes = [{"id": "r0", "kits": ["k"]}, {"id": "far", "parent": "r9", "weight": 5}]
    nodes += [
        {"id": f"r{n + 1}", "parent": f"r{n}", "kits": ["k"], "optional": True} for n in range(9)
    ]
    chain = bdopt.load({"kits": [{"id": "k", "cost": 1, "paths": [{"p": 1}]}], "nodes": nodes})
    bare = {f"r{n}": None if n else "k" for n in range(10)}
    assert set(Planner(chain, Question(budget=10)).improved(bare, Clock()).values()) == {"k"}


def test_without_time_it_keeps_the_plan_that_it_was_given(free_plan):
    assert Planner(NETWORK, BUDGET).plan(Clock(0)) is None
    assert Planner(NETWORK, BUDGET).improved(free_plan.assignment, Clock(0)) == free_plan.assignment


def test_its_own_chances_are_the_true_ones_where_it_says_so():
    exact = 0
    for instance in map(instance_of, [*names("tiny"), *names("sites")]):
        puzzle = Puzzle(instance, Question(target=0), Clock())
        network = puzzle.network
        options = (network.units.all * 7 + 1) % (network.kits >= -1).sum(axis=1)
        kits = kits_by_row(instance.tree, network.assignment(options))
        true = network.leaf_chances(SignalTracer(instance).probabilities(kits))
        trial = puzzle.trial(options, puzzle.surest().options)
        assert trial.chances == pytest.approx(true, abs=1e-9 if network.is_exact else 0.2)
        exact += network.is_exact
    assert exact > 5
