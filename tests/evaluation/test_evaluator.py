from decimal import Decimal

import pytest

import bdopt
from bdopt import constraints as rules
from tests.helpers import chain, instance_of, two_posts

MIXED = {"hq": "top", "post[1]": "dear", "post[2]": "cheap"}
STARTER_PLAN = {
    "hq": "satellite",
    "district[1]": "mesh",
    "district[2]": "basic",
    "district[3]": None,
}


def test_cost_is_split_and_priced_tier_by_tier():
    plan = {"hq": "top"} | {f"post[{n}]": "b" for n in range(1, 6)} | {"post[6]": "a"}
    found = bdopt.evaluate(instance_of("traps/discount-flips-the-typage"), plan)
    assert found.volumes == {"flat": 1, "bulk": 5}
    assert (found.bill.setup, found.bill.production) == (7, 10 + 2 * 14 + 2 * 6 + 1)
    assert found.bill.types["bulk"].tier == 3
    assert found.cost == 58


def test_decimals_add_exactly():
    found = bdopt.evaluate(instance_of("traps/decimals-add-exactly"), {"hq": "top", "post": "low"})
    assert (found.bill.total, found.reach) == (Decimal("0.3"), 0.5)


def test_copies_are_named_by_every_counted_ancestor():
    document = two_posts()
    document["nodes"][2:] = [
        {"id": "relay", "parent": "post", "count": 1, "kits": ["top"]},
        {"id": "crew", "parent": "relay"},
    ]
    assert list(bdopt.solve(bdopt.load(document), 4).assignment) == [
        "hq",
        "post[1]",
        "post[2]",
        "relay[1,1]",
        "relay[2,1]",
    ]


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ({"hq": "top", "post[1]": "dear"}, r"'post\[2\]' is missing"),
        (MIXED | {"hq": None}, "'hq' is not optional"),
        (MIXED | {"hq": "dear"}, "cannot have kit 'dear'"),
        (MIXED | {"post[3]": "dear"}, r"unknown control node 'post\[3\]'"),
        (None, "a plan maps"),
    ],
)
def test_what_is_no_plan_is_refused(plan, cause):
    with pytest.raises(bdopt.InputError, match=cause):
        bdopt.evaluate(bdopt.load(two_posts()), plan)


@pytest.mark.parametrize(
    ("broken", "kept", "evidence"),
    [
        (rules.TypeCount(max=1), rules.TypeCount(max=2), "is 2"),
        (rules.Volume(type="radio", min=7), rules.Volume(type="radio", min=6, max=6), "is 6"),
        (
            rules.ExclusiveTypes(types=["radio", "dish"]),
            rules.ExclusiveTypes(types=["dish"]),
            "both",
        ),
        (
            rules.Fix(node="district", kit="mesh"),
            rules.Fix(node="hq", kit="satellite"),
            "district[2]",
        ),
        (
            rules.KitCount(kit="mesh", max=0),
            rules.KitCount(kit="mesh", nodes=["hq"], max=0),
            "is 1",
        ),
        (rules.SameKit(nodes=["district"]), rules.SameKit(nodes=["hq"]), "'mesh'"),
        (
            rules.Incompatible(parent_kit="satellite", child_kit="basic"),
            rules.Incompatible(parent_kit="mesh", child_kit="basic"),
            "district[2]",
        ),
        (rules.MinProbability(min=0.41), rules.MinProbability(min=0.4), "probability 0.4"),
        (
            rules.SubtreeReach(node="district", min=6.01),
            rules.SubtreeReach(node="district", min=6),
            "district[3]",
        ),
        (
            rules.SubtreeCost(node="district", max=21),
            rules.SubtreeCost(node="district", max=22),
            "cost 22",
        ),
        (
            rules.Linear(terms=[rules.Term(uses="dish", coef=0.1)] * 3, max=0.29),
            rules.Linear(terms=[rules.Term(uses="dish", coef=0.1)] * 3, max=0.3),
            "is 0.3",
        ),
    ],
    ids=lambda value: getattr(value, "kind", ""),
)
def test_each_violation_is_named(broken, kept, evidence):
    (violation,) = bdopt.evaluate(
        bdopt.constrain(bdopt.example("starter"), kept, broken), STARTER_PLAN
    ).violations
    assert violation.startswith(f"constraint 3 ({broken.kind}")
    assert evidence in violation


def test_type_requires_holds_one_way():
    plan = STARTER_PLAN | {"hq": "mesh"}
    both = [
        rules.TypeRequires(type="dish", requires="radio"),
        rules.TypeRequires(type="radio", requires="dish"),
    ]
    (violation,) = bdopt.evaluate(bdopt.constrain(bdopt.example("starter"), *both), plan).violations
    assert "'radio' is used without 'dish'" in violation


def test_an_exploding_time_grid_is_refused():
    document = chain(20, [{"id": "k", "paths": [{"p": 0.5}]}], deadline=3**20)
    ids = [node["id"] for node in document["nodes"]]
    document["links"] = [
        {
            "kind": "path",
            "kit": "k",
            "from": ids[level],
            "to": ids[level + 1],
            "delay": delay,
            "p": 0.5,
        }
        for level in range(20)
        for delay in (0, 3**level)
    ]
    with pytest.raises(bdopt.InputError, match="different times"):
        bdopt.evaluate(bdopt.load(document), dict.fromkeys(ids[:-1], "k"))
