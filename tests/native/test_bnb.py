from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bdopt
from bdopt.deep import engine
from bdopt.encoding import contexts
from bdopt.encoding.shapes import Structure
from bdopt.lab.dice import Dice
from bdopt.lab.stress.families import FAMILIES
from bdopt.lab.stress.random_instances import random_document
from bdopt.model.question import questions
from bdopt.native.bnb import branching, method, queue, sharing_trial
from bdopt.native.bnb.deep import swept
from bdopt.native.bnb.listed import ListedBound
from bdopt.native.fronts.front import TooManyPoints
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Settings, Task
from bdopt.solving.registry import select
from tests.helpers import assert_answer, chain, instance_of, names, questions_of, two_posts

seeds = st.integers(0, 10**9)
TAKEN = ["fix", "incompatible", "exclusive_types", "min_probability"]
LAZY = "bnb@contexts=lazy"
MIDDLING = [f"bench/{family}-m-1" for family in ("single", "mesh", "direct", "typage")]


def random_case(seed, kinds=TAKEN):
    instance = bdopt.load(random_document(seed, kinds=Dice(seed).some(kinds, seed % 2)))
    return instance, bdopt.solve(instance, method="enumerate").objective


def solve_deep(instance, **question):
    result = bdopt.solve(instance, method=LAZY, **question)
    assert result.statistics["shared_deep_search"]
    return result


def facility_location(seed, sites=14, clients=30):
    dice = Dice(seed)
    names = [f"s{site}" for site in range(sites)]
    nodes = [{"id": "root", "kits": ["free"]}]
    for client in range(clients):
        costs = {name: dice.whole(10, 100) for name in names}
        nodes += [
            {"id": f"c{client}", "parent": "root", "kits": names, "operating_cost": costs},
            {"id": f"t{client}", "parent": f"c{client}"},
        ]
    kits = [
        {"id": name, "modules": {name: 1}, "paths": [{"p": dice.decimal(0.8, 1, 2)}]}
        for name in names
    ]
    types = [{"id": name, "setup": dice.whole(80, 200)} for name in names]
    return bdopt.load(
        {"types": types, "kits": [{"id": "free", "paths": [{"p": 1}]}, *kits], "nodes": nodes}
    )


@given(seeds)
def test_the_lazy_search_gives_the_same_optimum(seed):
    instance, optimum = random_case(seed)
    assert_answer(result := bdopt.solve(instance, method=LAZY), optimum)
    assert optimum is None or result.statistics["shared_deep_search"]


@pytest.mark.parametrize("case", names("traps", "extreme", "installed") + MIDDLING)
def test_the_lazy_search_gives_the_known_answers(case):
    for question, optimum in questions_of(case):
        result = bdopt.solve(instance_of(case), method=LAZY, **question)
        if result.status == "unsupported":
            assert instance_of(case).constraints
        else:
            assert_answer(result, optimum)
            assert optimum is None or result.statistics["shared_deep_search"]


@given(seeds)
def test_a_kit_can_be_banned(seed):
    dice, document = Dice(seed), random_document(seed, kinds=[])
    posts = [node["id"] for node in document["nodes"] if node.get("kits")]
    ban = {"kind": "kit_count", "kit": dice.pick(document["kits"])["id"], "max": 0}
    ban |= {"nodes": dice.some(posts, 1)} if posts and seed % 2 else {}
    instance = bdopt.load(document | {"constraints": [ban]})
    optimum = bdopt.solve(instance, method="enumerate").objective
    assert_answer(bdopt.solve(instance, method="bnb"), optimum)


@pytest.mark.parametrize("name", ["bnb", LAZY])
@pytest.mark.parametrize("seed", [7366, 13132])
def test_a_small_target_beside_a_vast_weight_is_proved(seed, name):
    instance = bdopt.load(FAMILIES["heavy"].make(seed))
    optimum = bdopt.solve(instance, method="enumerate").objective
    assert_answer(bdopt.solve(instance, method=name), optimum)


def test_an_unknown_option_is_refused():
    result = bdopt.solve(bdopt.load(two_posts()), 7, method="bnb@contexts=some")
    assert result.status == "unsupported"
    assert "contexts=auto or lazy" in result.message


@given(seeds)
def test_shared_setup_costs_give_the_same_optimum(seed):
    instance, optimum = random_case(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sharing_trial, "_LEAST_TYPES", 1)
        patch.setattr(sharing_trial, "_GAP_SHARE_TO_WIN", -1e9)
        assert_answer(bdopt.solve(instance, method="bnb"), optimum)


@pytest.mark.parametrize("question", [{"target": 0}, {"target": 27.5}, {"budget": 1500}])
@pytest.mark.parametrize("seed", range(3))
def test_many_competing_types(seed, question):
    instance = facility_location(seed)
    reference = bdopt.solve(instance, method="cpsat-context", **question)
    assert_answer(bdopt.solve(instance, method="bnb", **question), reference.objective)


@pytest.mark.parametrize("question", [{"target": 0}, {"target": 76}, {"budget": 2200}])
def test_sharing_keeps_facility_location_to_few_regions(question):
    result = bdopt.solve(facility_location(0, sites=50, clients=80), method="bnb", **question)
    assert result.status == "optimal"
    assert result.statistics["nodes"] < 5000


def test_without_room_for_contexts_regions_are_split(monkeypatch):
    splits, split = [], branching.for_room
    monkeypatch.setattr(branching, "for_room", lambda *given: splits.append(1) or split(*given))
    monkeypatch.setattr(engine, "_MOST_BYTES", 0)
    for seed in (1, 2, 3):
        instance = bdopt.generate("backhaul", seed, nodes=12, paths=2, stretch=16)
        for asked in ({"budget": instance.budget}, {"target": instance.target}):
            listed = bdopt.solve(instance, method="bnb", **asked)
            assert "arcs" in listed.statistics
            assert_answer(solve_deep(instance, **asked), listed.objective)
    assert splits


@pytest.mark.parametrize("links", [{}, {"paths": 2}, {"direct": 0.2}])
def test_a_deep_network_is_proved_as_by_an_independent_method(links):
    instance = bdopt.generate("backhaul", 3, nodes=22, **links)
    for asked in ({"budget": instance.budget}, {"target": instance.target}):
        reference = bdopt.solve(instance, method="milp-price", **asked)
        assert "shared_deep_search" not in reference.statistics
        assert_answer(solve_deep(instance, **asked), reference.objective)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", ["mesh", "direct"])
def test_regions_split_without_a_sweep_or_on_a_lump_lose_no_plan(monkeypatch, family, seed):
    monkeypatch.setattr(swept, "_LARGE_CORE", 0)
    instance = bdopt.generate(family, seed, nodes=40, levels=4, kits=4, types=6)
    for question in ({"budget": instance.budget}, {"target": instance.target}):
        listed = bdopt.solve(instance, method="bnb", **question)
        assert "arcs" in listed.statistics
        assert_answer(solve_deep(instance, **question), listed.objective)


def test_an_exact_lazy_sweep_finds_the_plan_that_attains_its_ceiling(monkeypatch):
    excesses, sweep_at = [], swept.SweptBound._sweep

    def watched(bound, multiplier):
        if (sweep := sweep_at(bound, multiplier)) and sweep.working.is_exact:
            excesses.append(sweep.excess / sweep.point.reach)
        return sweep

    monkeypatch.setattr(swept.SweptBound, "_sweep", watched)
    instance = bdopt.example("backhaul")
    assert bdopt.solve(instance, instance.budget, method="bnb").status == "optimal"
    assert max(excesses) < 1e-10


def test_lists_that_outgrow_memory_give_way_to_branching(monkeypatch):
    def overflow(*_):
        raise TooManyPoints

    monkeypatch.setattr(ListedBound, "_close", overflow)
    for question, optimum in questions_of("bench/direct-s-1"):
        assert_answer(
            bdopt.solve(instance_of("bench/direct-s-1"), method="bnb", **question), optimum
        )


def test_a_crowded_queue_loses_no_plan(monkeypatch):
    monkeypatch.setattr(queue, "_CROWDED_BYTES", 100_000)
    for question, optimum in questions_of("bench/mesh-l-1"):
        assert_answer(bdopt.solve(instance_of("bench/mesh-l-1"), method="bnb", **question), optimum)


@pytest.mark.parametrize("threads", [2, 3])
def test_more_threads_find_the_same_optimum(threads):
    for question, optimum in questions_of("bench/mesh-xl-1"):
        assert_answer(
            bdopt.solve(instance_of("bench/mesh-xl-1"), method="bnb", threads=threads, **question),
            optimum,
        )


def test_threads_build_the_same_graph(monkeypatch):
    used = []
    parallel = contexts.expand_in_parallel
    monkeypatch.setattr(
        contexts, "expand_in_parallel", lambda *given: used.append(parallel(*given)) or used[-1]
    )
    structure = Structure(instance_of("bench/single-xl-1"), Clock())
    one, three = (
        contexts.build_contexts(structure, Clock(), 10**7, threads=n).graph for n in (1, 3)
    )
    assert used == [True]
    assert all((a == b).all() for a, b in zip(one, three, strict=True))


def test_a_wide_gap_stops_early_with_a_true_bound():
    question, optimum = next(questions_of("bench/mesh-l-1"))
    result = bdopt.solve(instance_of("bench/mesh-l-1"), method="bnb", gap=0.2, **question)
    assert result.status == "optimal"
    assert 0.8 * result.bound <= result.reach <= optimum + 1e-6 <= result.bound


@pytest.mark.parametrize("name", ["bnb", "dp"])
def test_a_chain_of_5000_levels(name):
    kits = [
        {"id": "a", "paths": [{"delay": 1, "p": 0.9999}]},
        {"id": "b", "cost": 1, "paths": [{"delay": 1, "p": 1}]},
    ]
    document = chain(5000, kits, deadline=5000)
    for level, node in enumerate(document["nodes"][:-1]):
        node["kits"] = ["a"] if level % 100 else ["a", "b"]
    result = bdopt.solve(bdopt.load(document), 10, method="auto" if name == "bnb" else name)
    assert result.method == name
    assert_answer(result, 0.9999**4990)


@given(seeds, st.sampled_from(["bnb", LAZY]))
def test_ties_that_it_calls_settled_are(seed, name):
    document = random_document(seed, kinds=[])
    for kit in document["kits"]:  # So that many plans reach alike.
        kit["paths"] = [path | {"p": 0.5 if path["p"] < 0.8 else 1} for path in kit["paths"]]
    instance = bdopt.load(document)
    outcome = bnb_with_ties(instance, name)
    if outcome.status == "optimal" and outcome.ties_settled:
        plan = bdopt.evaluate(instance, outcome.assignment)
        best = bdopt.solve(instance, plan.bill.total, method="enumerate")
        assert best.reach <= plan.reach * (1 + 1e-9)
        if plan.cost:
            cheaper = bdopt.solve(instance, plan.bill.total - Decimal("1e-9"), method="enumerate")
            assert cheaper.status == "infeasible" or cheaper.reach < plan.reach * (1 - 1e-14)


@pytest.mark.parametrize("name", ["bnb", LAZY])
def test_ties_are_settled_without_a_second_search(name):
    for question, _ in questions_of("bench/mesh-m-1"):
        assert bnb_with_ties(instance_of("bench/mesh-m-1"), name, **question).ties_settled


def bnb_with_ties(instance, name, budget=None, target=None):
    settings = Settings(options=select(name).options, settle_ties=True)
    return method.solve(Task(instance, questions(instance, budget, target)[0], settings, Clock()))
