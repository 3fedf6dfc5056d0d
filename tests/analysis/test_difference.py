import json

import pytest

import bdopt
from tests.helpers import cli
from tests.plans import refit

BEFORE = {"hq": "big", "a": "small", "b": None, "c": "small", "d": None}
AFTER = BEFORE | {"a": "big", "b": "small", "c": None}


def test_a_difference_has_cost_reach_volumes_nodes_and_terminals():
    found = bdopt.compare_plans(bdopt.load(refit()), BEFORE, AFTER)
    assert (found.cost, found.volumes) == (20 + 3 * 10 + 5 + 2, {"radio": 3})
    assert found.reach == pytest.approx(1.62 + 1.08 - 0.54)
    assert found.nodes == {"a": ("small", "big"), "b": (None, "small"), "c": ("small", None)}
    assert [(s.name, round(s.gain, 9)) for s in found.gains] == [("b-crew", 1.62), ("a-crew", 1.08)]
    assert [(s.name, s.before, s.after) for s in found.losses] == [("c-crew", 0.54, 0)]


def test_the_command_compares_two_plans_and_names_the_one_that_does_not_fit(write):
    file, first = write("a.json", refit()), write("1.json", BEFORE)
    shown = cli("evaluate", file, first, second := write("2.json", AFTER)).stdout
    for part in ("+57", "Kits differ at 3 of 5", "2 terminals gain a weight of 2.7", "c-crew"):
        assert part in shown
    document = json.loads(cli("evaluate", file, first, second, "--json").stdout)
    assert (document["nodes"]["b"], document["after"]["cost"]) == ([None, "small"], 62)
    refused = cli("evaluate", file, first, write("3.json", {"x": "big"}))
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "3.json: this seems to be a plan for another instance" in refused.stderr


def test_the_terminal_shows_changes_deliveries_and_the_worst_served(write):
    shown = cli("evaluate", write("a.json", refit()), write("1.json", AFTER)).stdout
    lines = [" ".join(line.split()) for line in shown.splitlines()]
    assert "Sites 1 kept, 1 upgraded, 1 new, 1 removed, 1 empty" in lines
    assert "a big upgraded (was small) 2 x radio" in lines
    assert lines[-4] == "d-crew d 1 2 0% 2"
