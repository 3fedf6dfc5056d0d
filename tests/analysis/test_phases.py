import json
import random
from decimal import Decimal
from itertools import accumulate, product

import openpyxl
import pytest

import bdopt
from bdopt.analysis.copies import told_apart
from bdopt.evaluation.evaluator import Evaluator
from bdopt.lab.stress.random_instances import random_document
from tests.helpers import cli, instance_of, names, two_posts
from tests.plans import first_kits, refit

REFIT = bdopt.load(refit())


def with_any_kit(document):
    """Every kit, or none, may stand at every control node, and no rule binds."""
    parents = {node.get("parent") for node in document["nodes"]}
    free = {"kits": [kit["id"] for kit in document["kits"]], "optional": True}
    nodes = [node | free if node["id"] in parents else node for node in document["nodes"]]
    return bdopt.load(document | {"nodes": nodes, "constraints": []})


def small_case(seed):
    dice, document = random.Random(seed), random_document(seed)
    parents = {node.get("parent") for node in document["nodes"]}
    for node in document["nodes"]:
        if node["id"] in parents and dice.random() < 0.3:
            node["installed"] = dice.choice(document["kits"])["id"]
    return document, dice


def test_each_phase_is_the_best_that_can_follow_the_last():
    checked = split = 0
    for seed in range(50):
        document, dice = small_case(seed)
        instance = bdopt.load(document)
        tree, evaluator = instance.tree, Evaluator(with_any_kit(document))
        plan = {n: dice.choice(tree.choices(row)) for row, own in tree.names.items() for n in own}
        if tree.control_count > 7 or (final := bdopt.evaluate(instance, plan)).violations:
            continue
        budgets = [final.bill.total * Decimal(share) for share in ("0.4", "0.3", "0.3")]
        found = bdopt.phases(instance, budgets, final=plan if seed % 2 else None, gap=0)
        goal = found[-1].assignment
        assert goal == plan or found[-1].reach >= final.reach * (1 - 1e-9)
        now = {n: tree.nodes[row].installed for row, own in tree.names.items() for n in own}
        for phase, money in zip(found[:-1], accumulate(budgets), strict=False):
            plans = product(*({kit, goal[name]} for name, kit in now.items()))
            options = [evaluator(dict(zip(now, kits, strict=True))) for kits in plans]
            options = [option for option in options if option.bill.total <= money]
            assert phase.status == ("optimal" if options else "infeasible"), seed
            if options:
                reach = max(option.reach for option in options)
                cost = min(o.cost for o in options if o.reach >= reach * (1 - 1e-13))
                assert (phase.reach, phase.cost) == pytest.approx((reach, cost)), seed
                assert all(phase.assignment[name] in (kit, goal[name]) for name, kit in now.items())
                now, checked = phase.assignment, checked + 1
                split += any(len({now[name] for name in own}) > 1 for own in tree.names.values())
    assert checked > 20
    assert split


@pytest.mark.parametrize("case", names("sites"))
def test_copies_in_a_site_list_can_be_told_apart(case):
    instance = instance_of(case)
    regrouped, plan = told_apart(instance, str), first_kits(instance)
    old = bdopt.evaluate(instance, plan)
    new = bdopt.evaluate(regrouped.instance, regrouped.own_plan(plan))
    assert (new.cost, new.reach) == pytest.approx((old.cost, old.reach))


def test_copies_without_a_position_keep_their_lateral_curve():
    posts = two_posts(curves=[{"id": "c", "points": [{"km": 5, "p": 0.5}]}])
    posts["kits"][0] |= {"paths": [{"p": 0.5}], "lateral": {"curve": "c"}}
    first, _, last = bdopt.phases(bdopt.load(posts), [5, 0, 5])
    assert first.reach == pytest.approx(last.reach / 2) == 0.625 * 0.9


def test_a_set_up_is_paid_once_and_discounts_and_money_carry_over():
    radio = {
        "id": "radio",
        "setup": 20,
        "unit_cost": 10,
        "discounts": [{"above": 2, "unit_cost": 1}],
    }
    posts = two_posts(types=[radio])
    posts["nodes"][1] |= {"count": 3, "kits": ["dear"]}
    posts["kits"][2] |= {"cost": 0, "modules": {"radio": 1}}
    found = bdopt.phases(bdopt.load(posts), [35, 5, 1])
    assert [(phase.cost, phase.reach) for phase in found] == [(30, 0.9), (40, 1.8), (41, 2.7)]
    orders = [work.order["radio"] for work in found.work]
    assert [(o.setup, o.tiers[0].number, o.amount) for o in orders] == [
        (20, 1, 30),
        (0, 1, 10),
        (0, 2, 1),
    ]
    assert [work.alone.status for work in found.work] == ["infeasible", "infeasible", "optimal"]
    assert sorted(found.phase_of.values()) == [1, 1, 2, 3]


def test_a_phase_that_cannot_pay_for_what_is_installed_changes_nothing():
    first, second, last = bdopt.phases(REFIT, [1, 50, 100])
    assert (first.status, second.status, last.status) == ("infeasible", "optimal", "optimal")
    assert "What is installed costs 5 to operate" in first.message


def test_without_a_final_plan_there_are_no_phases(write):
    found = bdopt.phases(bdopt.load(two_posts()), [1, 2])
    assert [(phase.status, phase.assignment) for phase in found] == [("infeasible", None)] * 2
    assert cli("phases", write("a.json", two_posts()), "--budget", 1, "--budget", 2).exit_code == 3


def test_with_no_time_the_phases_claim_no_proof():
    final = bdopt.solve(REFIT, 100)
    found = bdopt.phases(REFIT, [50, 50], final=final, time_limit=0)
    assert [phase.status for phase in found] == ["feasible", "feasible"]
    assert found[0].assignment == found.today.assignment


@pytest.mark.parametrize(
    ("budgets", "rules", "cause"),
    [
        ([], [], "one for each phase"),
        (100, [], "one for each phase"),
        ("100", [], "one for each phase"),
        ([200, -1], [], "budget"),
        ([10, 10], [], "costs 100, but the budgets add up to only 20"),
        ([200], [{"kind": "volume", "type": "radio", "max": 0}], "breaks constraint 1"),
    ],
)
def test_bad_budgets_and_a_final_plan_that_cannot_be_are_refused(budgets, rules, cause):
    with pytest.raises(bdopt.InputError, match=cause):
        bdopt.phases(bdopt.constrain(REFIT, *rules), budgets, final=bdopt.solve(REFIT, 100))


def test_the_command_shows_and_saves_each_phases_order_and_sites(write, tmp_path):
    file, budgets = write("a.json", refit()), ("--budget", 50, "--budget", 50)
    shown = cli("phases", file, *budgets, "-o", saved := tmp_path / "phases.xlsx")
    text = " ".join(shown.stdout.split())
    assert "best that can follow the last on the way to the final plan" in text
    assert "Phase 1 changes" in text
    printed = json.loads(cli("phases", file, *budgets, "--json").stdout)
    assert printed["phases"][0]["alone"]["reach"] == bdopt.solve(REFIT, 50).reach
    book = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(saved)}
    for phase in printed["phases"]:
        number = phase["phase"]
        assert sum(row[-1] for row in book["order"] if row[0] == number) == phase["spent"]
        assert [row[0] for row in book["sites"] if row[-1] == number] == phase["changed"]
    again = cli("phases", file, *budgets, "--final", saved, "--json")
    assert (again.stderr, json.loads(again.stdout)["assignment"]) == ("", printed["assignment"])
