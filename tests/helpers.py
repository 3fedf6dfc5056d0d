import json
import os
import subprocess
import sys
from functools import cache
from itertools import pairwise
from pathlib import Path

import pytest
from click.testing import CliRunner

import bdopt
from bdopt.cli.main import main

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
COMPACT_MODELS = ["milp-time", "milp-context", "cpsat-time", "cpsat-context"]
EXACT_METHODS = ["enumerate", "bnb", "dp", *COMPACT_MODELS, "milp-price"]


@cache
def answers(folder):
    return json.loads((CASES / f"{folder}.answers.json").read_text())


def names(*folders):
    return [f"{folder}/{name}" for folder in folders for name in answers(folder)]


def path_of(case):
    return CASES / f"{case}.json"


@cache
def instance_of(case):
    return bdopt.load(path_of(case))


def known(case):
    folder, name = case.split("/")
    return answers(folder)[name]


def questions_of(case):
    for entry in known(case)["questions"]:
        yield {key: value for key, value in entry.items() if key != "optimum"}, entry["optimum"]


def assert_answer(result, optimum):
    if optimum is None:
        assert (result.status, result.assignment) == ("infeasible", None), result.message
    else:
        assert result.status == "optimal", result.message
        assert result.objective == pytest.approx(optimum, rel=1e-6, abs=1e-9)
        assert result.gap <= 1e-6 or abs(result.bound - result.objective) < 1e-9


def two_posts(**changes):
    """Its frontier is (4, 1.0), (7, 1.4) and (10, 1.8)."""
    return {
        "deadline": 5,
        "kits": [
            {"id": "top", "paths": [{"delay": 1, "p": 1}]},
            {"id": "cheap", "cost": 2, "paths": [{"delay": 1, "p": 0.5}]},
            {"id": "dear", "cost": 5, "paths": [{"delay": 1, "p": 0.9}]},
        ],
        "nodes": [
            {"id": "hq", "kits": ["top"]},
            {"id": "post", "parent": "hq", "count": 2, "kits": ["cheap", "dear"]},
            {"id": "crew", "parent": "post"},
        ],
    } | changes


def chain(levels, kits, **changes):
    nodes = [{"id": f"n{level}", "kits": [kit["id"] for kit in kits]} for level in range(levels)]
    nodes.append({"id": "end"})
    for parent, node in pairwise(nodes):
        node["parent"] = parent["id"]
    return {"kits": kits, "nodes": nodes} | changes


def cli(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def start_cli(*arguments, **environment):
    return subprocess.Popen(
        [sys.executable, "-m", "bdopt", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, "PYTHONPATH": str(ROOT), **environment},
    )
