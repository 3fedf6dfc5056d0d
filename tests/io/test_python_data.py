"""Instances made and changed in Python."""

import copy
import io
import math
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import bdopt
from tests.helpers import two_posts

NODES = """id,parent,count,kits,optional,weight,deadline,installed
100,,,top,,,,
101,100,2,"cheap, dear",True,,,cheap
102,101,,,,2.5,4,
"""
PLAIN = [
    {"id": "100", "kits": ["top"]},
    {"id": "101", "parent": "100", "count": 2, "kits": ["cheap", "dear"], "optional": True}
    | {"installed": "cheap"},
    {"id": "102", "parent": "101", "weight": 2.5, "deadline": 4},
]


def best(instance, budget=10):
    result = bdopt.solve(instance, budget, method="enumerate")
    return result.cost, pytest.approx(result.reach)


def pickled(item):
    return pickle.loads(pickle.dumps(item))


@pytest.mark.parametrize("twin", [lambda same: same, copy.copy, copy.deepcopy, pickled])
@pytest.mark.parametrize("deep", [False, True])
def test_a_changed_copy_answers_for_the_new_data(twin, deep):
    instance = bdopt.load(two_posts())
    assert best(instance) == (10, 1.8)
    assert twin(instance) == instance == bdopt.load(two_posts())
    *controls, crew = instance.nodes
    nodes = [*controls, crew.model_copy(update={"weight": 5})]
    changed = twin(instance).model_copy(update={"nodes": nodes}, deep=deep)
    assert (best(twin(changed)), best(instance)) == ((10, 9), (10, 1.8))
    assert changed != instance


def test_an_update_is_read_and_checked_as_a_file_is():
    link = {"kind": "path", "kit": "top", "from": "hq", "to": "post", "p": 1}
    instance = bdopt.load(two_posts(links=[link]))
    assert instance.model_copy(update={"budget": 0.3}).budget == Decimal("0.3")
    assert instance.kits[1].model_copy(update={"cost": 0.1}).cost == Decimal("0.1")
    assert instance.links[0].model_copy(update={"from": "post"}).source == "post"
    for update, message in [
        ({"budgte": 1}, "did you mean 'budget'"),
        ({"budget": -1}, "budget: must not be negative"),
        ({"format": 2}, "reads format 1"),
        ({"kits": instance.kits[:2]}, "node 'post': unknown kit 'dear'"),
    ]:
        with pytest.raises(bdopt.InstanceError, match=message):
            instance.model_copy(update=update)


@pytest.mark.parametrize(
    "records",
    [
        lambda frame: frame.to_dict("records"),
        lambda frame: frame.convert_dtypes().to_dict("records"),
        lambda frame: frame.astype({"id": float}).to_dict("records"),
        lambda frame: [dict(row) for _, row in frame.convert_dtypes().iterrows()],
        lambda frame: frame,
    ],
)
def test_records_of_a_data_frame(records):
    nodes = records(pd.read_csv(io.StringIO(NODES)))
    assert bdopt.load(two_posts(nodes=nodes)) == bdopt.load(two_posts(nodes=PLAIN))


def test_rules_of_several_kinds_in_one_data_frame():
    rules = [{"kind": "fix", "node": "101", "kit": None}, {"kind": "type_count", "max": 1}]
    records = pd.DataFrame(rules).to_dict("records")
    assert bdopt.load(two_posts(nodes=PLAIN, constraints=records)) == bdopt.load(
        two_posts(nodes=PLAIN, constraints=rules)
    )


def test_numpy_values():
    document = two_posts()
    document["kits"][2] |= {"cost": np.int64(5), "paths": [{"delay": 1, "p": np.float32(0.9)}]}
    document["nodes"][1] |= {
        "count": np.float64(2),
        "kits": np.array(["cheap", "dear"]),
        "optional": np.False_,
    }
    assert bdopt.load(document) == bdopt.load(two_posts())


def test_a_blank_price_in_a_record_gets_a_warning_and_the_record_is_left_alone(caplog):
    types = [{"id": "radio", "unit_cost": math.nan}]
    assert bdopt.load(two_posts(types=types)).types[0].unit_cost == 0
    assert "type 'radio': unit_cost is blank" in caplog.text
    assert math.isnan(types[0]["unit_cost"])


@pytest.mark.parametrize("form", ["a.json", "a.yaml", "a.xlsx", "folder"])
def test_tiny_probabilities_are_kept_whole(tmp_path, form):
    document = two_posts(target=math.exp(-36))
    document["kits"][0]["paths"] = [{"p": math.exp(-35)}, {"p": 1e-300}]
    bdopt.save(bdopt.load(document), tmp_path / form)
    instance = bdopt.load(tmp_path / form)
    assert [path.p for path in instance.kits[0].paths] == [math.exp(-35), 1e-300]
    assert instance.target == math.exp(-36)
