import csv
import io
import json
import subprocess
import sys
import threading

import pytest

import bdopt
from bdopt.cli import shared
from bdopt.cli.main import COMMANDS
from bdopt.lab.examples import example_summaries
from tests.helpers import cli, path_of, start_cli, two_posts


@pytest.fixture
def file(write):
    return write("posts.json", two_posts(budget=7, target=1.8))


def test_solve_prints_the_contracts_keys_and_says_which_question_it_asked(file):
    shown = cli("solve", file, "--json")
    document = json.loads(shown.stdout)
    assert "asking the budget 7" in shown.stderr
    assert (document["status"], document["cost"], document["volumes"], document["format"]) == (
        "optimal",
        7,
        {},
        1,
    )
    assert sorted(document["assignment"].values()) == ["cheap", "dear", "top"]
    assert {"stop_reason", "message", "reach", "bound", "gap", "method"} <= document.keys()
    assert document["seconds"].keys() == {"build", "solve", "total"}


@pytest.mark.parametrize(
    ("command", "options", "code"),
    [
        ("solve", ["--target", 1.8], 0),
        ("solve", ["--method", "tests.wrong_methods:raises"], 1),
        ("solve", ["--method", "tests.wrong_methods:over_budget"], 1),
        ("solve", ["--budget", "lots"], 2),
        ("solve", ["--budget", 7, "--target", 1], 2),
        ("solve", ["-o", "plan.doc"], 2),
        ("solve", ["--budget", 3], 3),
        ("solve", ["--time-limit", 0], 4),
        ("check", ["--methods", "enumerate", "--budget", 3, "--simulate"], 0),
        ("check", ["--methods", "enumerate", "--time-limit", 0], 4),
        ("frontier", ["--budget", 3], 3),
        ("explain", [], 0),
        ("explain", ["--budget", 3, "--json"], 3),
        ("simulate", ["--trials", 1], 2),
        ("simulate", ["--budget", 3], 3),
    ],
)
def test_exit_codes(file, command, options, code):
    assert cli(command, file, *options).exit_code == code


def test_unsupported_is_exit_code_2():
    shown = cli("solve", path_of("bench/single-s-1"), "--method", "enumerate")
    assert shown.exit_code == 2
    assert "plans exist" in shown.stderr


@pytest.mark.parametrize(
    "command",
    [
        "solve",
        "check",
        "frontier",
        "explain",
        "simulate",
        "validate",
        "compare",
        "convert",
        "export",
        "evaluate",
    ],
)
def test_every_command_reports_bad_input_alike(write, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    second = ["out.lp"] if command in ("convert", "export", "evaluate") else []
    shown = cli(command, write("bad.json", two_posts(budgte=1)), *second)
    assert (shown.exit_code, shown.stdout) == (2, "")
    assert "bad.json: unknown key 'budgte'" in shown.stderr


def test_a_person_sees_typage_cost_split_and_kits(tmp_path):
    cli("examples", "flood-warning", file := tmp_path / "flood.yaml")
    small, large = cli("solve", file).stdout, cli("solve", path_of("bench/single-l-1")).stdout
    assert all(part in small for part in ("= set-up", "+ operation", "tier", "market-town[5]"))
    assert "level" in large
    assert len(large.splitlines()) < 30


def test_ids_stay_text_in_the_terminal(write):
    document = (
        json.dumps(two_posts(budget=7)).replace("dear", "[red]:smile:").replace("hq", "\\u001b[2J")
    )
    shown = cli("solve", write("a.json", document)).stdout
    assert "[red]:smile:" in shown
    assert "\\x1b[2J" in shown


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_a_saved_result_goes_back_into_evaluate_and_simulate(file, tmp_path, ending):
    cli("solve", file, "-o", plan := tmp_path / f"plan.{ending}")
    assert json.loads(cli("evaluate", file, plan, "--json").stdout)["reach"] == pytest.approx(1.4)
    assert json.loads(cli("simulate", file, plan, "--json").stdout)["mean"] == pytest.approx(
        1.4, abs=0.02
    )


def test_evaluate_names_a_broken_constraint(write):
    file = write("a.json", two_posts(constraints=[{"kind": "same_kit", "nodes": ["post"]}]))
    shown = cli("evaluate", file, write("plan.yaml", "hq: top\npost[1]: dear\npost[2]: cheap"))
    assert shown.exit_code == 3
    assert "Breaks constraint 1 (same_kit" in shown.stdout


def test_frontier_forms(file):
    rows = list(csv.DictReader(io.StringIO(cli("frontier", file, "--csv", "--plans").stdout)))
    assert [(row["cost"], row["kit of hq"]) for row in rows] == [
        ("4", "top"),
        ("7", "top"),
        ("10", "top"),
    ]
    assert [
        point["cost"] for point in json.loads(cli("frontier", file, "--json").stdout)["points"]
    ] == [4, 7, 10]


@pytest.mark.parametrize("name", ["a.yaml", "a.json", "a.xlsx", "folder"])
def test_init_writes_a_starter_and_overwrites_nothing(tmp_path, name):
    assert [cli("init", tmp_path / name).exit_code for _ in range(2)] == [0, 2]
    assert bdopt.load(tmp_path / name) == bdopt.example("starter")


@pytest.mark.parametrize("name", example_summaries())
def test_every_example_is_listed_and_clean(tmp_path, name):
    assert name in cli("examples").stdout
    cli("examples", name, tmp_path / "a.yaml")
    assert cli("validate", tmp_path / "a.yaml").stderr == ""


def test_methods_shows_what_each_takes():
    methods = json.loads(cli("methods", "--json").stdout)["methods"]
    assert [methods["bnb"]["constraints"][kind] for kind in ("fix", "volume", "linear")] == [
        "yes",
        "ban only",
        "no",
    ]
    assert "ortools" in methods["cpsat-time"]["versions"]


def test_help_imports_nothing_heavy():
    shown = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bdopt", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert all(command in shown.stdout for command in COMMANDS)
    assert not {"numpy", "pydantic", "rich", "numba"} & {
        line.split("|")[-1].strip() for line in shown.stderr.splitlines()
    }


def test_every_public_name_exists():
    assert all(callable(getattr(bdopt, name)) for name in bdopt.__all__)


def test_files_are_written_though_the_reader_of_the_output_has_left(file, tmp_path):
    plan = tmp_path / "plan.json"
    with start_cli("solve", file, "--method", "enumerate", "-o", plan) as command:
        command.stdout.close()
        command.stderr.close()
    assert (command.returncode, json.loads(plan.read_text())["cost"]) == (0, 7)


def test_a_slow_page_says_what_it_waits_for(monkeypatch):
    lines, told = [], threading.Event()
    monkeypatch.setattr(shared, "_PATIENT_SECONDS", 0)
    monkeypatch.setattr(shared, "tell", lambda line: (lines.append(line), told.set()))
    with shared.writing_page("plan.html"):
        told.wait()
    assert [line.split()[0] for line in lines] == ["Solving", "Wrote"]
