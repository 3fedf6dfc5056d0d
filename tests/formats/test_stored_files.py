"""Files written in each released format. They are never rewritten, and must always open whole."""

from pathlib import Path

import pytest

import bdopt
from bdopt.io.plans import read_plan, read_saved

FIRST = Path(__file__).parent / "1"
COST, REACH = 886, 44.3520487


@pytest.mark.parametrize("result", ["result.json", "result.csv", "result.xlsx"])
@pytest.mark.parametrize(
    "instance", ["instance.json", "instance.yaml", "instance.xlsx", "instance"]
)
def test_format_1_instances_and_results(instance, result):
    loaded = bdopt.load(FIRST / instance)
    assert loaded == bdopt.load(FIRST / "instance.json")
    assert (len(loaded.links), len(loaded.constraints), loaded.budget) == (1, 2, 1000)
    found = bdopt.evaluate(loaded, read_plan(FIRST / result))
    assert (found.cost, found.reach, found.violations) == (COST, pytest.approx(REACH), [])


@pytest.mark.parametrize("form", ["json", "xlsx"])
def test_format_1_with_installed_kits_shares_and_sites(form):
    loaded = bdopt.load(FIRST / "refit" / f"instance.{form}")
    assert (loaded.nodes[0].installed, loaded.target) == ("big", 6)
    saved = read_saved(FIRST / "refit" / f"result.{form}")
    found = bdopt.evaluate(loaded, saved)
    assert (found.cost, found.reach) == pytest.approx(saved.figures)
    assert found.sites["hq"].change == "kept"
