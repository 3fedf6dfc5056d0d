import json

import openpyxl
import pytest

import bdopt
from tests.helpers import cli
from tests.plans import refit

PLAN = {"hq": "big", "a": "big", "b": "small", "c": None, "d": None}
REFIT = bdopt.load(refit())


def test_a_plan_made_by_hand_is_saved_with_its_sites_and_worst_served(write, tmp_path):
    file = write("a.json", refit(constraints=[{"kind": "volume", "type": "radio", "max": 1}]))
    shown = cli("evaluate", file, write("plan.json", PLAN), "-o", saved := tmp_path / "plan.xlsx")
    book = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(saved)}
    assert ("a", "small", "big", "upgraded", "3 x radio", 8, pytest.approx(41.333333), 2) in book[
        "sites"
    ]
    assert book["order"][1:] == [
        ("radio", "tier 1", 3, 10, 30),
        ("radio", "set-up", None, None, 20),
        (None, "installing and operating the kits", None, None, 12),
    ]
    assert book["terminals"][1] == ("d-crew", "d", 1, 2, 0, 2, 2)
    assert [row[0] for row in book["summary"]] == ["item", "format", "cost", "reach", "breaks"]
    again = cli("evaluate", file, saved)
    assert (again.exit_code, again.stdout, again.stderr) == (3, shown.stdout, "")


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx"])
def test_a_plan_saved_for_other_prices_is_evaluated_with_a_note(write, tmp_path, name):
    bdopt.save(bdopt.evaluate(REFIT, PLAN), saved := tmp_path / name)
    assert cli("evaluate", write("a.json", refit()), saved).stderr == ""
    shown = cli("evaluate", write("b.json", refit(types=[{"id": "radio"}])), saved, "--json")
    assert json.loads(shown.stdout)["cost"] == 5
    assert shown.stderr.startswith(f"When {saved} was saved, its cost was 62 and its reach 4.86.")


def test_an_edit_among_the_sites_is_not_passed_over_in_silence(write, tmp_path):
    file, found = write("a.json", refit()), bdopt.evaluate(REFIT, PLAN)
    bdopt.save(found, saved := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(saved)
    book["sites"]["C2"] = "small"
    book.save(saved)
    assert "differ at node 'hq'; only 'plan' is read" in cli("evaluate", file, saved).stderr
    document = found.to_dict(detailed=True)
    document["sites"]["d"]["kit"] = "big"
    assert "only 'assignment' is read" in cli("evaluate", file, write("b.json", document)).stderr


@pytest.mark.parametrize("form", ["json", "xlsx"])
def test_a_plan_and_an_instance_in_each_others_place_are_named(tmp_path, form):
    bdopt.save(REFIT, file := tmp_path / f"a.{form}")
    bdopt.save(bdopt.solve(REFIT, 70), plan := tmp_path / f"plan.{form}")
    assert f"{plan}: this is a saved plan, but an instance" in cli("evaluate", plan, file).stderr
    assert f"{file}: this is an instance, but a plan" in cli("evaluate", file, file).stderr


def test_a_fault_names_its_file_once_and_says_how_to_give_no_kit(write):
    file, rows = write("a.json", refit()), "node,kit\nhq,big\na,big\nb,\nc,\n"
    assert "or a blank for none" in cli("evaluate", file, write("1.csv", rows + "d,none")).stderr
    assert cli("evaluate", file, write("2.csv", rows + ",big")).stderr.count("2.csv") == 1


def test_a_result_serves_wherever_a_plan_does(tmp_path):
    cheap, dear = bdopt.solve(REFIT, 5), bdopt.solve(REFIT, 100)
    assert bdopt.evaluate(REFIT, dear).assignment == dear.assignment
    assert bdopt.compare_plans(REFIT, cheap, dear).cost == 95
    bdopt.write_report(REFIT, dear, page := tmp_path / "a.html", before=cheap, time_limit=0)
    assert "Against the earlier plan" in page.read_text(encoding="utf-8")
    for plan, cause in ((bdopt.solve(REFIT, 0), "holds no plan"), (None, "this is None")):
        with pytest.raises(bdopt.InputError, match=cause):
            bdopt.evaluate(REFIT, plan)
    with pytest.raises(bdopt.InputError, match=r"comes from bdopt\.load"):
        bdopt.evaluate("a.json", dear)
