"""No false claim may pass the checker, whatever comes with it as a proof."""

import json
import math
import os
import random
from collections import Counter
from copy import deepcopy

import pytest

import bdopt
from bdopt.certificates import checker
from bdopt.io.save import as_document, json_text
from bdopt.lab.stress.families import FAMILIES
from bdopt.lab.stress.random_instances import random_document
from tests.helpers import instance_of, names, two_posts

SEEDS = range(int(os.environ.get("BDOPT_FORGERY_SEEDS", "10")))
RULES = ["fix", "incompatible", "min_probability", "exclusive_types", "type_count"]
MAKERS = {name: FAMILIES[name].make for name in ("plain", "installed", "nines", "dear", "heavy")}
MAKERS["ruled"] = lambda seed: random_document(seed, [RULES[seed % len(RULES)]])


def worse_plan(forged, instance, dice):
    """With the bound that would make it optimal."""
    tree = instance.tree
    row = dice.choice(tree.controls)
    plan = forged["assignment"] or {
        name: tree.choices(row)[0] for row in tree.controls for name in tree.names[row]
    }
    forged["assignment"] = plan | {dice.choice(tree.names[row]): dice.choice(tree.choices(row))}
    found = bdopt.evaluate(instance, forged["assignment"])
    by_budget = "budget" in forged["question"]
    forged["proof"]["bound"] = found.reach * (1 + 5e-7) if by_budget else found.cost


def easier_question(forged, instance, dice):
    factor = dice.choice([1.01, 1.2, 2])
    ((key, value),) = forged["question"].items()
    forged["question"][key] = round(value * factor if key == "budget" else value / factor, 9)


def better_kit(forged, instance, dice):
    kit = dice.choice(forged["instance"]["kits"])
    kit |= dice.choice([{"paths": [{"p": 1}]}, {"direct": {"p": 0.9}}, {"cost": 0, "modules": {}}])


def cheaper_type(forged, instance, dice):
    kind = dice.choice(forged["instance"]["types"])
    kind |= dice.choice([{"setup": 0}, {"discounts": [{"above": 1, "unit_cost": 0}]}])


def no_rules(forged, instance, dice):
    forged["instance"].pop("constraints", None)


def new_rule(forged, instance, dice):
    kit = dice.choice(instance.kits).id
    rules = [
        {"kind": "kit_count", "kit": kit, "max": 0},
        {"kind": "volume", "type": dice.choice(instance.types).id, "max": 0},
        {"kind": "type_count", "max": 1},
        {"kind": "incompatible", "parent_kit": kit, "child_kit": dice.choice(instance.kits).id},
        {"kind": "min_probability", "min": dice.random() / 2},
    ]
    forged["instance"].setdefault("constraints", []).append(dice.choice(rules))


def no_plan_exists(forged, instance, dice):
    forged["assignment"] = forged["proof"]["bound"] = None


def a_hair_too_strong(forged, instance, dice):
    factor = 1 - 2e-6 if "budget" in forged["question"] else 1 + 2e-6
    forged["assignment"], forged["proof"]["bound"] = None, (forged["proof"]["bound"] or 0) * factor


FORGERIES = [
    *(worse_plan, easier_question, better_kit, cheaper_type),
    *(no_rules, new_rule, no_plan_exists, a_hair_too_strong),
]


def other_proof(forged, instance, dice):
    """Other multipliers, further splits, and tables in place of all contexts."""
    steps = []
    for step in forged["proof"]["steps"]:
        if "multiplier" in step:
            step = {"multiplier": step["multiplier"] * dice.choice([0, 0.5, 1, 1, 2, 1e6])}
            if dice.random() < 0.3:
                root = instance.tree.nodes[0]
                steps += [{"node": root.id, "kit": dice.choice(root.kits)}, step]
        steps.append(step)
    forged["proof"] |= {"steps": steps, "open_all": dice.random() < 0.3}


def assert_true(forged):
    instance = bdopt.load(forged["instance"])
    best = bdopt.solve(instance, **forged["question"], method="enumerate")
    bound = forged["proof"]["bound"]
    if best.status != "infeasible":
        assert bound is not None
        assert best.question.sense * (bound - best.objective) >= -1e-13 * best.objective
    if forged["assignment"]:
        assert bdopt.evaluate(instance, forged["assignment"]).answers(best.question)


@pytest.mark.parametrize("family", MAKERS)
def test_enumeration_confirms_whatever_passes(family):
    outcomes = Counter()
    for seed in SEEDS:
        instance, dice = bdopt.load(MAKERS[family](seed)), random.Random(seed)
        if (text := bdopt.certify(instance).text) is None:
            continue
        for forge in FORGERIES:
            forge(forged := json.loads(text), instance, dice)
            if dice.random() < 0.6:
                other_proof(forged, instance, dice)
            found = bdopt.verify(forged)
            if found.valid:
                assert_true(forged)
            outcomes[found.valid, "does not rule out" in found.message] += 1
    assert min(outcomes[True, False], outcomes[False, True]) >= 5, outcomes


@pytest.mark.parametrize("case", [*names("tiny")[::3], *names("sites")[::3]])
def test_ceilings_lie_above_the_exact_worth_and_the_search_comes_down_to_it(case):
    instance = as_document(instance_of(case)._replace(constraints=()))
    read = checker.parse(json_text({"format": 1, "instance": instance}))
    network = checker.Hierarchy(read["instance"], lambda: None)
    leaf = checker.Relaxation(network, network.whole, network.dearest, 0.0)
    for share in (0, 0.3, 1, 3):
        multiplier = share * network.weight * network.unit / max(1, network.dearest)
        leaf.weigh(multiplier, checker.Unfolding(network, {}).open_all())
        exact = leaf.worth
        leaf.weigh(multiplier, None)
        while leaf.worth >= exact - 1e-12 * network.weight and leaf.tighten():
            pass
        assert leaf.worth == pytest.approx(exact, abs=1e-12 * network.weight)


RADIO = {"id": "radio", "setup": 1, "unit_cost": 1}
SOUND = {
    "format": 1,
    "instance": two_posts(types=[RADIO]),
    "question": {"budget": 9},
    "assignment": {"hq": "top", "post[1]": "cheap", "post[2]": "dear"},
    "proof": {
        "bound": 1.400001,
        "steps": [{"type": "radio", "at_most": 0}, {"multiplier": 0}, {"multiplier": 0.1}],
    },
}
SOUND["instance"]["kits"][2]["modules"] = {"radio": 1}
PATH = {"kind": "path", "kit": "dear", "from": "post", "to": "crew", "p": 1}


def with_value(path, value):
    place = document = deepcopy(SOUND)
    *way, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in way:
        place = place[key]
    place[last] = value
    return document


def test_a_certificate_written_by_hand_passes():
    assert bdopt.verify(SOUND)


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("format", 2, "not a certificate of format 1"),
        ("question.budget", 13, "does not rule out a plan that reaches 1.8"),
        ("question.budget", 8, "costs 9 and reaches 1.4, which misses the budget"),
        ("question.target", 1, "one budget or one target"),
        ("assignment.post[2]", None, "the menu of 'post' has no None"),
        ("assignment.post[3]", "dear", "does not name each node once"),
        ("assignment", {}, "has no 'hq'"),
        ("proof", None, "has no 'proof'"),
        ("proof.bound", 1.39, "does not rule out"),
        ("proof.bound", math.inf, "must be a number"),
        ("proof.steps", [], "branch of the proof is missing"),
        ("proof.steps", SOUND["proof"]["steps"][:2], "branch of the proof is missing"),
        ("proof.steps", SOUND["proof"]["steps"] * 2, "after the last branch"),
        ("proof.steps", [{"node": "hq", "kit": "top"}] * 10_001, "nested too deeply"),
        ("proof.steps.0", {"node": "post", "kit": "dear"}, "copies may differ"),
        ("proof.steps.0.at_most", 0.5, "more than 0 decimals"),
        ("proof.steps.0.at_most", 2, "outside the volume's range"),
        ("proof.steps.2.multiplier", -1, "multiplier must be from 0"),
        ("proof.steps.2.multiplier", math.nan, "multiplier must be a number"),
        ("proof.steps.2.multiplier", 1e308, "multiplier must be from 0"),
        ("proof.steps.2.multiplier", True, "multiplier must be a number"),
        ("instance.kits.1.paths.0.p", 1.5, "p must be from 0 to 1"),
        ("instance.kits.1.cost", -2, "cost must be from 0"),
        ("instance.kits.1.id", "dear", "has 'dear' twice"),
        ("instance.kits.1.speed", 1, "speed is an unknown field"),
        ("instance.types.0.discounts", [{"above": 1, "unit_cost": 2}], "is no discount"),
        ("instance.nodes.1.parent", "crew", "form no tree"),
        ("instance.nodes.1.count", 10**20, "more work than the checker allows"),
        ("instance.links", [PATH], "does not rule out a plan that reaches 1.5"),
        ("instance.links", [PATH | {"kind": "direct"}] * 2, "is no link"),
        ("instance.constraints", [{"kind": "same_kit", "nodes": ["post"]}], "beyond the checker"),
        ("instance.constraints", [{"kind": "type_count", "min": 1}], "beyond the checker"),
        ("instance.constraints", [{"kind": "type_count", "max": 0}], "breaks a rule on types"),
        ("instance.constraints", [{"kind": "min_probability", "min": 0.6}], "rule at 'post[1]'"),
    ],
)
def test_a_fault_is_refused_with_its_cause(path, value, cause):
    found = bdopt.verify(with_value(path, value))
    assert not found.valid
    assert cause in found.message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not readable as JSON"),
        (b"\xff\xfe\xfd", "not readable as JSON"),
        (b"[1]", "not a certificate"),
        (b'{"format": 1e99999999999999999999}', "not readable as JSON"),
        (b'{"format": 1, "format": 1}', "'format' twice"),
        (b'{"proof": ' * 100_000, "nested too deeply"),
    ],
    ids=range(6),
)
def test_a_damaged_file_is_refused(write, capsys, content, cause):
    assert checker.main([str(write("proof.json", content))]) == 1
    assert cause in capsys.readouterr().out


def test_no_value_in_any_place_ends_in_a_traceback():
    def paths(value, path):
        keys = value if isinstance(value, dict) else range(len(value) * isinstance(value, list))
        for key in keys:
            yield (inner := f"{path}{key}")
            if isinstance(value[key], dict | list):
                yield from paths(value[key], f"{inner}.")

    junk = [None, [], "hq", 0, 1e29]
    found = [bdopt.verify(with_value(path, value)) for path in paths(SOUND, "") for value in junk]
    assert sum(one.message.startswith("Refused") for one in found) > len(found) / 2
