"""`milp-price` down each of its paths. `test_agreement` has it with every kind and family."""

import io
import random
from collections import Counter

import highspy
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bdopt
from bdopt import constraints as rules
from bdopt.deep import engine
from bdopt.io.save import as_document
from bdopt.lab.stress.random_instances import random_document
from bdopt.model.constraints import KINDS
from bdopt.model.question import Question
from bdopt.model.result import StopReason
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Settings
from bdopt.solving.job import Job, attempt
from formulations.methods import MILP_PRICE
from formulations.price import search
from formulations.price.pricing import choosing
from tests.helpers import assert_answer, instance_of, two_posts

STARTER = bdopt.example("starter")
PATHS = ["lists", "highs", "lazy"]


def solve_by(path, instance, **arguments):
    with pytest.MonkeyPatch.context() as patch:
        if path == "highs":
            patch.setattr(search, "solve_by_lists", lambda *_: None)
        if path == "lazy":
            patch.setattr(choosing, "MOST_LISTED_ARCS", 0)
        result = bdopt.solve(instance, method="milp-price", **arguments)
    if result.assignment:
        assert ("shared_deep_search" in result.statistics) == (path == "lazy")
    return result


def rules_against(instance, free):
    """Rules on the whole tree, on subtrees and on siblings that each cut off a plan."""
    tree, plan = instance.tree, free.assignment
    most_made = max(free.volumes, key=free.volumes.get)
    common, times = Counter(filter(None, plan.values())).most_common(1)[0]
    regions = [tree.nodes[row].id for row in tree.children[0] if tree.children[row]]
    return [
        rules.Volume(type=most_made, max=free.volumes[most_made] * 3 // 4),
        rules.KitCount(kit=common, max=times - 1),
        rules.SameKit(nodes=regions[1:]),
        *(rules.SubtreeReach(node=name, min=free.reach / len(regions) / 4) for name in regions),
        rules.SubtreeCost(node=regions[0], max=free.cost // 25),
    ]


@given(st.integers(0, 10**9), st.lists(st.sampled_from(list(KINDS)), max_size=4))
@settings(max_examples=60)
def test_mixtures_of_rules(seed, kinds):
    instance = bdopt.load(random_document(seed, kinds))
    optimum = bdopt.solve(instance, method="enumerate").objective
    for path in PATHS:
        assert_answer(solve_by(path, instance), optimum)


@pytest.mark.parametrize(
    ("family", "question"), [("mesh", "budget"), ("direct", "target"), ("single", "target")]
)
def test_more_plans_than_can_be_tried(family, question):
    instance = bdopt.generate(family, 2 if family == "direct" else 1, nodes=14, types=4, kits=4)
    asked = {question: getattr(instance, question) * 9 // 10}
    free = bdopt.solve(instance, **asked)
    instance = bdopt.constrain(instance, *rules_against(instance, free))
    optimum = bdopt.solve(instance, method="cpsat-context", **asked).objective
    assert optimum not in (None, free.objective)
    for path in PATHS:
        assert_answer(solve_by(path, instance, **asked), optimum)


def test_copies_may_differ_under_a_rule_on_their_number():
    document = two_posts(constraints=[{"kind": "kit_count", "kit": "dear", "max": 70}])
    document["nodes"][1]["count"] = 500
    result = bdopt.solve(bdopt.load(document), 5000, method="milp-price")
    assert_answer(result, 70 * 0.9 + 430 * 0.5)


def test_a_deep_network_agrees_with_the_listed_contexts_of_bnb():
    instance = bdopt.generate("backhaul", 3, nodes=22, paths=2)
    instance = bdopt.constrain(instance, rules.Incompatible(parent_kit="fibre", child_kit="fibre"))
    listed = bdopt.solve(instance, method="bnb")
    assert "shared_deep_search" not in listed.statistics
    assert_answer(solve_by("lazy", instance), listed.reach)


def test_without_room_for_contexts_regions_are_split(monkeypatch):
    monkeypatch.setattr(engine, "_MOST_BYTES", 0)
    splits = 0
    for seed in (1, 2, 3):
        instance = bdopt.generate("backhaul", seed, nodes=12, paths=2, stretch=16)
        for asked in ({"budget": instance.budget}, {"target": instance.target}):
            result = solve_by("lazy", instance, **asked)
            assert_answer(result, solve_by("lists", instance, **asked).objective)
            splits += result.statistics.get("splits_for_room", 0)
    assert splits


@given(st.integers(0, 10**9), st.lists(st.sampled_from(list(KINDS)), max_size=2))
def test_least_probabilities_in_a_lazy_search(seed, kinds):
    instance = bdopt.load(random_document(seed, [*kinds, "min_probability"]))
    assert_answer(solve_by("lazy", instance), bdopt.solve(instance, method="enumerate").objective)


def test_auto_serves_every_town_of_a_deep_network():
    instance = bdopt.generate("backhaul", 1, nodes=120)
    instance = bdopt.constrain(instance, rules.MinProbability(min=0.2))
    result = bdopt.solve(instance, target=instance.target, gap=0.05)
    assert (result.status, result.method) == ("optimal", "bnb")


@pytest.mark.parametrize("question", [{"budget": 30537}, {"target": 4000}])
def test_a_wide_gap_is_kept_and_saves_work(question):
    instance = bdopt.constrain(instance_of("bench/mesh-l-1"), rules.Volume(type="m2", max=205))
    rough = bdopt.solve(instance, method="milp-price", gap=0.9, **question)
    assert rough.status == "optimal"
    assert 0.021 < rough.gap <= 0.9


@pytest.mark.parametrize(
    ("case", "question", "rule", "optimum"),
    [
        ("mesh-l-1", {"budget": 30537}, rules.Volume(type="m2", max=205), 4820.737497511941),
        ("single-l-1", {"target": 3772.87}, rules.TypeCount(min=6), 37914),
    ],
)
def test_auto_proves_a_large_case_with_a_rule(case, question, rule, optimum):
    result = bdopt.solve(bdopt.constrain(instance_of(f"bench/{case}"), rule), **question)
    assert_answer(result, optimum)
    assert result.method == "milp-price"


def test_an_interrupt_keeps_the_plan_and_the_bound():
    instance = bdopt.constrain(instance_of("bench/mesh-l-1"), rules.Volume(type="m2", max=205))
    clock = Clock()

    def interrupt_at_a_plan(report):
        if report.assignment:
            clock.interrupt.set()

    job = Job(instance, Question(budget=30537), Settings())
    outcome = attempt(MILP_PRICE, job, clock, interrupt_at_a_plan)
    assert (outcome.status, outcome.stop_reason) == ("feasible", StopReason.INTERRUPT)
    assert not bdopt.evaluate(instance, outcome.assignment).violations
    assert outcome.objective <= 4820.7375 <= outcome.bound


def test_it_runs_after_highs_has_had_other_threads():
    highspy.Highs.resetGlobalScheduler(True)
    other = highspy.Highs()
    other.setOptionValue("output_flag", False)
    other.setOptionValue("threads", 2)
    other.run()
    assert_answer(solve_by("highs", STARTER), bdopt.solve(STARTER, method="bnb").reach)


def test_the_log_tells_of_the_cores():
    bdopt.solve(STARTER, method="milp-price", log=(log := io.StringIO()))
    assert "a core of" in log.getvalue()


def own_rules(seed):
    """Random rows over every handle, with a variable of each sort."""

    def add(built):
        dice, model = random.Random(seed), built.model
        model.whole = pyo.Var(domain=pyo.Integers, bounds=(-2, dice.choice([3, None])))
        model.real = pyo.Var(bounds=(dice.choice([-1, None]), 4))
        model.mine = pyo.ConstraintList()
        choices = [built.choice[key] for key in sorted(built.choice, key=str)]
        pools = [choices, choices, *(list(by.values()) for by in (built.volume, built.uses))]
        pools += [[built.cost / 200, built.reach / 10], [model.whole, model.real]]
        for _ in range(dice.randint(1, 3)):
            terms = [dice.choice(dice.choice(pools)) for _ in range(dice.randint(1, 3))]
            total = sum(dice.choice([-2, -1, 0.1, 1 / 3, 1, 3]) * term for term in terms)
            limit = dice.choice([-1, 0, 0, 1, 2.5])
            model.mine.add(dice.choice([total <= limit, total >= limit]))

    return add


@pytest.mark.parametrize("seed", range(25))
def test_a_users_rows_mean_what_they_do_in_a_compact_model(seed):
    asked, results = {"target": 25} if seed % 2 else {"budget": 900}, []
    for method in ("milp-context", "milp-price"):
        own_rules(seed)(built := bdopt.open_model(STARTER, method=method, **asked))
        results.append(built.solve())
    assert_answer(results[1], results[0].objective)
    for row in built.model.mine.values() if results[1].assignment else ():
        assert min(row.lslack(), row.uslack()) > -1e-6


def test_a_users_variables_get_their_values():
    built = bdopt.open_model(STARTER, budget=1000, method="milp-price")
    crates = built.model.crates = pyo.Var(domain=pyo.NonNegativeIntegers)
    built.model.whole_crates = pyo.Constraint(expr=built.volume["radio"] == 5 * crates)
    result = built.solve()
    assert (result.volumes["radio"], built.value(crates)) == (10, 2)
    assert (built.value(built.cost), built.value(built.reach)) == (result.cost, result.reach)
    crates.setlb(1000)
    assert built.solve().status == "infeasible"
    with pytest.raises(bdopt.InputError, match="no plan"):
        built.value(crates)


def test_a_fixed_handle_is_a_rule_and_a_start_that_breaks_it_is_no_answer():
    built, free = bdopt.open_model(STARTER, method="milp-price"), bdopt.solve(STARTER)
    assert_answer(built.solve(start=free), free.reach)
    built.choice["hq", free.assignment["hq"]].fix(0)
    without = bdopt.constrain(
        STARTER, rules.KitCount(kit=free.assignment["hq"], nodes=["hq"], max=0)
    )
    assert_answer(built.solve(start=free), bdopt.solve(without).reach)


def test_what_the_open_model_cannot_do_is_refused(tmp_path):
    built = bdopt.open_model(STARTER, method="milp-price")
    assert "no options" in built.solve(solver="cbc").message
    with pytest.raises(bdopt.InputError, match="use the method milp"):
        built.export(tmp_path / "model.lp")
    built.model.bent = pyo.Constraint(expr=built.volume["radio"] * built.volume["dish"] <= 3)
    assert "bent is not" in built.solve().message
    built.model.bent.deactivate()
    built.model.objective.sense = pyo.minimize
    assert "objective has been changed" in built.solve().message


def test_a_whole_reach_is_refused():
    built = bdopt.open_model(STARTER, method="milp-price")
    built.reach.domain = pyo.Integers
    result = built.solve()
    assert result.status == "unsupported"
    assert "reach cannot be held to whole numbers" in result.message


def test_a_users_rows_hold_beside_a_prohibitive_price():
    document = as_document(STARTER)
    document["kits"].append({"id": "gold", "cost": 10**15, "paths": [{"p": 1}]})
    document["nodes"][0]["kits"] = [*document["nodes"][0]["kits"], "gold"]
    built = bdopt.open_model(bdopt.load(document), target=20, method="milp-price")
    built.uses["dish"].fix(1)
    same = bdopt.constrain(STARTER, rules.Volume(type="dish", min=1))
    assert_answer(built.solve(), bdopt.solve(same, target=20).cost)
    built.cost.setlb(300)
    assert built.solve().status == "unsupported"
