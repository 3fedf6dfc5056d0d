import json
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bdopt
from bdopt.analysis.copies import told_apart
from bdopt.lab.stress.random_instances import random_document
from tests.helpers import cli, two_posts
from tests.plans import answers_by_brute_force

POSTS = bdopt.load(two_posts())


def test_one_copy_gets_the_kit_and_the_rest_adapts():
    kits = bdopt.explain(POSTS, 7, node="post[2]").kits
    assert {kit: (r.reach, r.assignment["post[1]"]) for kit, r in kits.items()} == {
        "cheap": (1.4, "dear"),
        "dear": (1.4, "cheap"),
    }
    assert kits["dear"].sites["post[2]"].kit == "dear"


def test_an_id_gives_the_kit_to_all_its_copies():
    kits = bdopt.explain(POSTS, 7, node="post").kits
    assert [(kit, r.status, r.reach) for kit, r in kits.items()] == [
        ("cheap", "optimal", 1.0),
        ("dear", "infeasible", None),
    ]


@settings(max_examples=15)
@given(st.integers(0, 10**9))
def test_each_kit_has_the_best_of_all_plans_with_it(seed):
    instance = bdopt.load(random_document(seed))
    question = {"target": instance.tree.total_weight / 20}
    if not (answers := answers_by_brute_force(instance, question)):
        return
    node = list(answers[0][0])[-1]
    for kit, result in bdopt.explain(instance, **question, node=node).kits.items():
        cost = next((cost for plan, cost, _ in answers if plan[node] == kit), None)
        assert result.cost == (cost and pytest.approx(cost, rel=2e-6))
        assert cost is None or result.assignment[node] == kit


@settings(max_examples=80)
@given(st.integers(0, 10**9))
def test_telling_copies_apart_changes_no_plans_worth(seed):
    dice, document = random.Random(seed), random_document(seed)
    for node in document["nodes"]:
        node |= {"count": dice.randint(1, 3)} if node.get("parent") else {}
    instance = bdopt.load(document)
    labels = {name: dice.random() < 0.2 for own in instance.tree.names.values() for name in own}
    rewritten = told_apart(instance, labels.get)
    assert all(len(set(map(labels.get, names))) == 1 for names in rewritten.names.values())
    tree = rewritten.instance.tree
    plan = {name: dice.choice(tree.choices(r)) for r, names in tree.names.items() for name in names}
    new = bdopt.evaluate(rewritten.instance, plan)
    old = bdopt.evaluate(instance, rewritten.original_plan(plan))
    assert (new.cost, bool(new.violations)) == (old.cost, bool(old.violations))
    assert new.reach == pytest.approx(old.reach)


def test_one_of_ten_thousand_copies_is_explained_natively():
    document = two_posts()
    document["nodes"][1]["count"] = 10_000
    kits = bdopt.explain(bdopt.load(document), target=5000, node="post[77]").kits
    assert [(kit, r.cost) for kit, r in kits.items()] == [("cheap", 20_000), ("dear", 20_003)]


@pytest.mark.parametrize(
    ("node", "cause"), [("crew", "terminal"), ("crew[1]", "terminal"), ("post[3]", "did you mean")]
)
def test_what_is_no_control_node_is_refused(node, cause):
    with pytest.raises(bdopt.InputError, match=cause):
        bdopt.explain(POSTS, 7, node=node)


def test_the_command_lists_each_kit(write):
    file = write("a.json", two_posts(budget=4))
    shown = cli("explain", file, "--node", "post[1]")
    assert shown.exit_code == 0
    assert "With kit 'dear' at 'post[1]': No plan meets the budget 4." in shown.stdout
    kits = json.loads(cli("explain", file, "--node", "post[1]", "--json").stdout)["kits"]
    assert [(entry["kit"], entry["cost"]) for entry in kits] == [("cheap", 4), ("dear", None)]
    assert cli("explain", file, "--node", "hq", "--budget", 1).exit_code == 3


def test_a_share_keeps_its_weight_when_a_copy_is_singled_out():
    document = two_posts(constraints=[{"kind": "subtree_reach", "node": "post", "min": "60%"}])
    document["nodes"][2]["weight"] = 10
    kits = bdopt.explain(bdopt.load(document), target=0, node="post[1]").kits
    assert [(kit, result.cost) for kit, result in kits.items()] == [("dear", 10), ("cheap", None)]
    document["constraints"][0]["min"] = "95%"
    rewritten = told_apart(bdopt.load(document), str).instance
    assert [rule.min for rule in rewritten.constraints] == [9.5, 9.5]


def test_copies_that_differ_in_the_best_plan_are_shown_as_the_baseline(write):
    shown = cli("explain", write("a.json", two_posts(budget=7)), "--node", "post").stdout
    assert "(free to differ) optimal 1.4 7 cheap optimal 1 -0.4 4 -3 1" in " ".join(shown.split())
