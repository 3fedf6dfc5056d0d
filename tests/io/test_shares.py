"""A target or a subtree's reach given as a share of the weight."""

import copy
import json
import pickle

import jsonschema
import pytest

import bdopt
from bdopt.constraints import SubtreeReach
from bdopt.io.save import as_document
from bdopt.io.schema import json_schema
from tests.helpers import cli, two_posts


def weighted(weight=10, **changes):
    """Its frontier is (4, 30), (7, 42) and (10, 54), of a weight of 60."""
    document = two_posts(**changes)
    document["nodes"][2] |= {"count": 3, "weight": weight}
    return document


RULE = {"kind": "subtree_reach", "node": "post", "min": "62.5%"}


def test_a_share_reads_as_its_reach():
    instance = bdopt.load(weighted(target="70%", constraints=[RULE]))
    assert (instance.target, instance.constraints[0].min) == (42, 18.75)
    assert (f"{instance.target}", json.dumps(instance.target)) == ("42.0", "42.0")
    assert bdopt.solve(bdopt.load(weighted(target="70 %")), method="enumerate").cost == 7
    assert bdopt.solve(instance, method="enumerate").cost == 10


@pytest.mark.parametrize(
    ("target", "cost"), [("50%", 4), ("50,1 %", 7), ("90%", 10), ("91%", None)]
)
def test_a_share_as_an_argument(write, target, cost):
    assert bdopt.solve(bdopt.load(weighted()), target=target, method="enumerate").cost == cost
    file = write("a.json", weighted())
    shown = cli("solve", file, "--target", target, "--method", "enumerate", "--json")
    assert json.loads(shown.stdout)["cost"] == cost


@pytest.mark.parametrize("form", ["a.json", "a.yaml", "a.xlsx", "folder"])
def test_a_share_and_installed_kits_survive_saving(tmp_path, form):
    document = weighted(target="12.345%", constraints=[RULE])
    document["nodes"][1]["installed"] = "cheap"
    bdopt.save(bdopt.load(document), tmp_path / form)
    again = as_document(bdopt.load(tmp_path / form))
    assert (again["target"], again["constraints"]) == ("12.345%", [RULE])
    assert again["nodes"][1]["installed"] == "cheap"
    jsonschema.validate(document, json_schema())


def test_a_share_follows_the_weights():
    instance = bdopt.constrain(
        bdopt.load(weighted(target="70%")), SubtreeReach(node="post", min="50%")
    )
    for twin in (instance, copy.deepcopy(instance), pickle.loads(pickle.dumps(instance))):
        heavier = twin.model_copy(update={"nodes": weighted(100)["nodes"]})
        assert (heavier.target, heavier.constraints[0].min) == (420, 150)
        assert (twin.target, twin.constraints[0].min) == (42, 15)
    # Methods change weights in their own copies, and must still meet the same reach.
    assert instance._replace(nodes=heavier.nodes).constraints[0].min == 15
    assert bdopt.load(instance.model_dump(by_alias=True)) == instance


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"target": "120%"}, "target: a share lies between 0% and 100%"),
        ({"budget": "90%"}, "budget: '90%' is a percentage"),
        ({"constraints": [RULE | {"node": "pots"}]}, "unknown node 'pots'"),
        ({"target": "9%", "nodes": [{"id": "a", "parent": "a"}]}, "form a cycle"),
        ({"target": "9%", "nodes": [{"id": "a"}, {"id": "a", "parent": "a"}]}, "given 2 times"),
    ],
)
def test_faults_around_a_share(changes, message):
    with pytest.raises(bdopt.InstanceError, match=message):
        bdopt.load(two_posts(**changes))


def test_a_fraction_that_was_meant_as_a_share_gets_a_warning(write):
    assert "write 90%" in cli("validate", write("a.json", weighted(target=0.9))).stderr
    assert not cli("validate", write("a.json", two_posts(target=0.9))).stderr
