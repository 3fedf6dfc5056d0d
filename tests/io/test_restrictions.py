"""A result is best only under its restrictions, and keeps them in every form."""

import json

import pytest

import bdopt
from bdopt.io.plans import read_saved
from tests.helpers import cli
from tests.plans import RESTRICTED, restricted_result

STARTER = bdopt.example("starter")


def test_the_best_of_all_plans_has_no_restriction():
    for result in bdopt.alternatives(STARTER, count=1)[0], bdopt.phases(STARTER, [600, 400])[-1]:
        assert result.restrictions == ()


@pytest.mark.parametrize("form", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("kind", RESTRICTED)
def test_restrictions_are_saved_and_read_back(kind, tmp_path, form):
    restricted = restricted_result(kind)
    assert [restriction.kind for restriction in restricted.restrictions] == [kind]
    bdopt.save(STARTER, file := tmp_path / "starter.json")
    bdopt.save(restricted, saved := tmp_path / f"plan.{form}")
    assert read_saved(saved).restrictions == restricted.restrictions
    shown = cli("evaluate", file, saved, "-o", again := tmp_path / f"again.{form}")
    assert (shown.exit_code, shown.stderr) == (0, "")
    assert f"This plan was chosen {restricted.restrictions[0].text}." in shown.stdout
    assert read_saved(again).restrictions == restricted.restrictions
    assert cli("simulate", file, saved, "--trials", 10).exit_code == 0


def test_a_phase_may_leave_a_node_without_the_kit_that_it_must_have_in_the_end():
    phase = bdopt.phases(STARTER, [10, 990])[0]
    assert phase.assignment["hq"] is None
    for form in (phase, json.loads(json.dumps(phase.to_dict()))):
        assert bdopt.evaluate(STARTER, form).reach == 0
    with pytest.raises(bdopt.InputError, match="not optional"):
        bdopt.evaluate(STARTER, phase.assignment)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("plan.json", {"assignment": {}, "restrictions": ["phase"]}),
        ("plan.csv", "node,kit,restriction\nhq,mesh,phase\n"),
    ],
)
def test_a_damaged_restriction_is_refused(write, name, content):
    with pytest.raises(bdopt.InputError, match="restriction"):
        read_saved(write(name, content))
