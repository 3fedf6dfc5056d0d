"""No command loses a file that it reads, or passes an earlier run's file off as its own."""

import json
import os
from pathlib import Path

import pytest

import bdopt
from tests.helpers import cli, two_posts

LEFT = "Not written by this run, and left from before: "


@pytest.fixture(autouse=True)
def _posts(write, tmp_path, monkeypatch):
    write("posts.json", two_posts(budget=7))
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("ending", ["json", "csv"])
@pytest.mark.parametrize(
    "options",
    [
        ["--budget", 3],
        ["--budget", 5, "--time-limit", 0],
        ["--budget", 5, "--method", "tests.wrong_methods:raises"],
        ["--budget", 5, "--method", "tests.wrong_methods:over_budget"],
    ],
)
def test_a_run_without_an_answer_keeps_the_plan_that_it_started_from(ending, options):
    cli("solve", "posts.json", "-o", plan := Path(f"plan.{ending}"))
    before = plan.read_bytes()
    shown = cli("solve", "posts.json", "--start", plan, "-o", plan.absolute(), *options)
    assert plan.read_bytes() == before
    assert f"{LEFT}{plan.absolute()}." in shown.stderr


def test_a_better_plan_takes_the_place_of_the_start():
    cli("solve", "posts.json", "-o", "plan.json")
    shown = cli("solve", "posts.json", "--budget", 10, "--start", "plan.json", "-o", "plan.json")
    assert json.loads(Path("plan.json").read_text())["cost"] == 10
    assert LEFT not in shown.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", "--budget", 3, "-o", "old.xlsx"],
        ["solve", "--method", "tests.wrong_methods:raises", "--report", "old.html"],
        ["solve", "--budget", "lots", "--log", "old.log"],
        ["evaluate", "missing.json", "-o", "old.json"],
        ["frontier", "--budget", 3, "--plot", "old.png"],
        ["export", "--method", "bnb", "old.lp"],
    ],
)
def test_an_old_file_in_the_place_of_a_new_one_is_named(arguments):
    command, *options, name = arguments
    Path(name).write_text("old")
    assert f"{LEFT}{name}." in cli(command, "posts.json", *options, name).stderr
    assert Path(name).read_text() == "old"


def test_old_alternatives_beside_new_ones_are_named():
    for name in ("a[1]-1.json", "a[1]-7.json", "a[1]-notes.json", "a[1]-2.csv"):
        Path(name).write_text("old")
    shown = cli("alternatives", "posts.json", "-o", "a[1].json")
    assert shown.stderr.splitlines() == ["Wrote a[1]-1.json.", f"{LEFT}a[1]-7.json."]


def test_an_input_is_not_written_over_under_another_name():
    bdopt.save(bdopt.load("posts.json"), "tables")
    os.link("posts.json", "linked.log")
    for arguments in (["tables", "-o", "tables/kits.csv"], ["posts.json", "--log", "linked.log"]):
        assert "reads or writes that file already" in cli("solve", *arguments).stderr
    assert bdopt.load("tables") == bdopt.load("posts.json")
