import json
import pickle
from dataclasses import asdict, replace

import openpyxl
import pytest

import bdopt
from tests.helpers import cli, instance_of, names, questions_of, two_posts
from tests.plans import refit

PLAN = {"hq": "big", "a": "big", "b": "big", "c": None, "d": None}


def test_each_site_has_its_change_deliveries_and_cost():
    found = bdopt.evaluate(bdopt.load(refit()), PLAN)
    assert {
        name: (s.change, s.deliver, s.operation, s.cost) for name, s in found.sites.items()
    } == {
        "hq": ("kept", {}, 3, 3),
        "a": ("upgraded", {"radio": 2}, 8, 8 + 2 * 14),
        "b": ("new", {"radio": 3}, 8, 8 + 3 * 14),
        "c": ("removed", {}, 0, 0),
        "d": ("empty", {}, 0, 0),
    }
    assert found.sites["hq"].modules == {"radio": 3}


@pytest.mark.parametrize("case", names("installed"))
def test_sites_and_terminals_add_up_to_the_plan(case):
    instance = instance_of(case)
    question = next(question for question, optimum in questions_of(case) if optimum is not None)
    result = bdopt.solve(instance, **question, method="enumerate")
    sites = result.sites.values()
    assert sum(site.cost for site in sites) == pytest.approx(result.cost)
    for name, volume in result.volumes.items():
        assert sum(site.deliver.get(name, 0) for site in sites) == volume
    lost = sum(terminal.lost * terminal.copies for terminal in result.terminals)
    assert lost == pytest.approx(instance.tree.total_weight - result.reach)


def test_terminals_that_lose_most_weight_come_first():
    document = two_posts()
    document["nodes"][2]["count"] = 10**8
    document["nodes"].append({"id": "clinic", "parent": "post", "weight": 3})
    found = bdopt.evaluate(
        bdopt.load(document), {"hq": "top", "post[1]": "dear", "post[2]": "cheap"}
    )
    assert [(row.name, row.parent, row.copies, round(row.lost, 9)) for row in found.terminals] == [
        ("clinic[2]", "post[2]", 1, 1.5),
        ("crew[2,*]", "post[2]", 10**8, 0.5),
        ("clinic[1]", "post[1]", 1, 0.3),
        ("crew[1,*]", "post[1]", 10**8, 0.1),
    ]
    chances = found.probabilities
    assert (len(chances), chances["crew[1,77]"], chances["clinic[2]"]) == (2 * 10**8 + 2, 0.9, 0.5)
    assert [name for name, _ in zip(chances, range(2), strict=False)] == ["clinic[2]", "crew[2,1]"]
    assert not any(name in chances for name in ("crew[1,0]", "crew[3,1]", "crew[1,]", "crew", 1))


def test_a_result_is_plain_data_that_keeps_its_details_when_copied():
    result = bdopt.solve(bdopt.load(refit()), target=1, method="enumerate")
    assert pickle.loads(pickle.dumps(result)).sites == replace(result).sites == result.sites != {}
    assert json.loads(json.dumps(asdict(result)))["cost"] == result.cost


def test_json_and_the_workbook_hold_sites_and_terminals(write, tmp_path):
    file = write("a.json", json.dumps(refit(budget=40)).replace('"a"', '"=a"'))
    document = json.loads(cli("solve", file, "--json", "-o", tmp_path / "plan.xlsx").stdout)
    assert document["sites"]["=a"]["change"] == "kept"
    assert document["terminals"][0]["name"] == "d-crew"
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    sites, terminals = (list(book[name].values) for name in ("sites", "terminals"))
    assert sites[0][-2:] == ("cost", "deliver radio")
    assert sites[3] == ("b", None, "small", "new", "1 x radio", 1, 31, 1)
    assert terminals[1] == ("d-crew", "d", 1, 2, 0, 2, 2)
    assert (book["sites"]["A3"].value, book["sites"]["A3"].data_type) == ("=a", "s")


def test_a_plan_for_another_instance_is_called_that(write):
    plan = write("plan.json", {f"site-{number}": "mesh" for number in range(300)})
    shown = cli("evaluate", write("a.json", refit()), plan)
    assert shown.exit_code == 2
    assert "plan.json: this seems to be a plan for another instance: it fits 0 of" in shown.stderr
    assert len(shown.stderr.splitlines()) < 10
