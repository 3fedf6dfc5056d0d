import json
import shlex

import pytest

import bdopt
from tests.helpers import cli


def stress(tmp_path, methods, count):
    shown = cli(
        "stress", "--methods", methods, "--count", count, "-o", tmp_path / "found", "--json"
    )
    return shown.exit_code, json.loads(shown.stdout)


def test_the_built_in_methods_pass(tmp_path):
    shown = cli("stress", "--count", 24, "-o", tmp_path, "--json")
    assert (shown.exit_code, json.loads(shown.stdout)["instances"]) == (0, 24)


@pytest.mark.parametrize("bug", ["strict_deadline", "no_setup", "recurrence_as_exact"])
def test_a_planted_bug_is_found_shrunk_and_reproduced(tmp_path, bug):
    code, summary = stress(tmp_path, f"enumerate,tests.wrong_methods:{bug}", 2000)
    assert code == 1
    for failure in summary["failures"]:
        assert failure["method"].endswith(bug)
        assert sum(bdopt.load(failure["file"]).tree.copies) <= 5
        assert cli(*shlex.split(failure["command"])[1:]).exit_code == 1


def test_a_method_alone_is_held_against_itself(tmp_path):
    code, summary = stress(tmp_path, "tests.wrong_methods:first_kit_only", 200)
    failure = summary["failures"][0]
    assert (code, failure["check"]) == (1, "renaming and reordering")
    assert cli(*shlex.split(failure["command"])[1:]).exit_code == 1
