import io
import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.console import Console

import bdopt
from bdopt.io.plans import read_plan
from bdopt.native.enumeration import solve as enumerate_plans
from bdopt.report.alternatives import show_alternatives
from tests.helpers import EXACT_METHODS, cli, instance_of, two_posts
from tests.plans import answers_by_brute_force, many_typages

SUPPLIERS = two_posts(
    budget=30,
    types=[{"id": name, "setup": 10} for name in "abc"],
    kits=[
        {"id": name, "modules": dict.fromkeys(name, 1), "paths": [{"p": p}]}
        for name, p in {"ab": 0.9, "bc": 0.8, "a": 0.7, "c": 0.5, "b": 0.4}.items()
    ],
    nodes=[
        {"id": "hq", "kits": ["ab", "bc", "a", "c", "b"]},
        {"id": "spare", "parent": "hq", "kits": ["ab"], "optional": True},
        {"id": "crew", "parent": "hq"},
        {"id": "nobody", "parent": "spare", "weight": 0.001},
    ],
)


@settings(max_examples=15)
@given(st.integers(0, 10**9), st.booleans())
def test_each_is_the_best_without_a_type_of_each_earlier_one(seed, by_target):
    instance, plan = many_typages(seed)
    question = {"target": plan.reach / 2} if by_target else {"budget": plan.cost}
    left = answers_by_brute_force(instance, question)
    found = bdopt.alternatives(instance, **question, count=4)
    for result in found:
        assert result.status == "optimal"
        assert result.assignment in [plan for plan, _, _ in left]
        assert result.objective == pytest.approx(left[0][1], rel=2e-6, abs=1e-9)
        left = [entry for entry in left if not result.volumes.keys() <= entry[2].keys()]
    assert len(found) == 4 or not left


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_every_method_gives_the_same_list_and_it_ends_early(method):
    found = bdopt.alternatives(bdopt.load(SUPPLIERS), count=9, method=method)
    assert [result.assignment["hq"] for result in found] == ["ab", "bc", "a", "c", "b"]
    assert {result.status for result in found} == {"optimal"}
    assert [result.bound for result in found[1:]] == pytest.approx([0.8, 0.7, 0.5, 0.4], rel=1e-5)


def test_a_large_case_has_five_proved_alternatives():
    found = bdopt.alternatives(instance_of("bench/direct-l-1"))
    assert [(result.status, round(result.reach)) for result in found] == [
        ("optimal", reach) for reach in (7403, 7313, 7104, 6925, 6734)
    ]


def test_no_plan_gives_no_list_but_no_time_is_told_apart():
    instance = bdopt.load(SUPPLIERS)
    assert bdopt.alternatives(instance, budget=1) == []
    assert [result.status for result in bdopt.alternatives(instance, time_limit=0)] == ["unknown"]
    with pytest.raises(bdopt.InputError, match="count"):
        bdopt.alternatives(instance, count=0)


def test_unproved_plans_are_in_order_and_never_called_optimal():
    def weak_at_first(task):
        if len(task.instance.nodes[0].kits) == 5:
            return bdopt.Outcome("feasible", {"hq": "c", "spare": None})
        return replace(enumerate_plans(task), status="feasible", bound=None)

    method = bdopt.Method(weak_at_first, in_process=True)
    found = bdopt.alternatives(bdopt.load(SUPPLIERS), count=2, method=method)
    assert [(r.status, r.assignment["hq"]) for r in found] == [
        ("feasible", "ab"),
        ("feasible", "c"),
    ]


def test_the_command_shows_losses_differences_and_why_the_list_ends(write):
    file = write("a.json", json.dumps(SUPPLIERS).replace('"c"', '"[red]c"'))
    shown = cli("alternatives", file, "--count", 6)
    assert shown.exit_code == 0
    for part in (
        "-0.1008",
        "drops a; adds [red]c",
        "ab -> bc at hq",
        "The list ends here. No plan",
    ):
        assert part in shown.stdout
    document = json.loads(cli("alternatives", file, "--count", 2, "--json").stdout)
    assert ([plan["cost"] for plan in document["alternatives"]], document["end"]) == (
        [20, 20],
        None,
    )
    refused = cli("alternatives", file, "--budget", 1)
    assert (refused.exit_code, "The least possible cost is 10." in refused.stderr) == (3, True)
    assert cli("alternatives", file, "--time-limit", 0).exit_code == 4


def test_each_alternative_is_saved_as_a_plan(write, tmp_path):
    cli("alternatives", write("a.json", SUPPLIERS), "--count", 2, "-o", tmp_path / "plan.xlsx")
    saved = {path.name: read_plan(path)["hq"] for path in tmp_path.glob("*.xlsx")}
    assert saved == {"plan-1.xlsx": "ab", "plan-2.xlsx": "bc"}


def test_a_narrow_terminal_breaks_no_figure():
    out = Console(file=io.StringIO(), width=50)
    show_alternatives(out, bdopt.alternatives(bdopt.load(SUPPLIERS)))
    lines = out.file.getvalue().splitlines()
    reaches = [figure for line in lines if line.startswith("reach") for figure in line.split()[1:]]
    assert reaches == ["0.90081", "0.8", "0.7", "0.5", "0.4"]
