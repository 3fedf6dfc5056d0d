import hashlib
import json
import shlex
import threading
import time
from threading import Event

import pytest

import bdopt
from bdopt.encoding import prices
from bdopt.lab.stress.examiner import Examiner, all_turns
from bdopt.lab.stress.families import FAMILIES, family_of
from bdopt.lab.stress.run import examine_seed, stressed_methods
from bdopt.lab.stress.self_checks import SELF_CHECKS
from bdopt.native.bnb.explorer import Explorer
from bdopt.solving.registry import select
from bdopt.solving.runner import Runner
from tests import wrong_methods
from tests.helpers import cli


def stress(tmp_path, methods, count):
    flags = ["--methods", methods, "--count", count, "--families", "plain"]
    shown = cli("stress", *flags, "-o", tmp_path / "found", "--json")
    return shown.exit_code, json.loads(shown.stdout)


def test_the_built_in_methods_pass(tmp_path):
    families = "plain,installed,nines,faint,dear,heavy,light"
    shown = cli("stress", "--count", 10, "--families", families, "-o", tmp_path, "--json")
    summary = json.loads(shown.stdout)
    assert (shown.exit_code, summary["instances"], summary["confirmed"]) == (0, 10, 10)
    assert len(summary["families"]) > 3
    assert summary["certified"] == 10 - summary["beyond_the_checker"] > 4


@pytest.mark.parametrize("bug", ["strict_deadline", "no_setup", "recurrence_as_exact"])
def test_a_planted_bug_is_found_shrunk_and_reproduced(tmp_path, bug):
    code, summary = stress(tmp_path, f"enumerate,tests.wrong_methods:{bug}", 2000)
    assert code == 1
    for failure in summary["failures"]:
        assert failure["method"].endswith(bug)
        assert sum(bdopt.load(failure["file"]).tree.copies) <= 5
        assert cli(*shlex.split(failure["command"])[1:]).exit_code == 1


def test_a_method_alone_is_held_against_a_certificate(tmp_path):
    code, summary = stress(tmp_path, "tests.wrong_methods:says_infeasible", 20)
    failure = next(failure for failure in summary["failures"] if failure["check"] == "certificate")
    assert code == cli(*shlex.split(failure["command"])[1:]).exit_code == 1


def examine(family, seed, *methods, self_checked=False):
    """In this process, which is quicker than starting workers."""
    chosen = [
        select(m if isinstance(m, str) else bdopt.Method(m, in_process=True)) for m in methods
    ]
    examiner = Examiner(None, Event(), Runner(), certifies=False)
    return examiner.examine(
        FAMILIES[family].make(seed), chosen, all_turns(chosen if self_checked else [])
    )


@pytest.mark.parametrize(
    ("family", "bug"),
    [
        ("installed", wrong_methods.nothing_installed),
        ("nines", wrong_methods.nearly_certain_is_certain),
        ("faint", wrong_methods.faint_is_nothing),
        ("light", wrong_methods.light_is_nothing),
        ("heavy", wrong_methods.heavy_drowns_the_rest),
        ("dear", wrong_methods.dear_drowns_the_rest),
    ],
)
def test_each_family_shows_a_bug_that_plain_instances_hide(family, bug):
    seed = next(seed for seed in range(100) if examine(family, seed, "enumerate", bug).failures)
    assert not examine("plain", seed, "enumerate", bug).failures


@pytest.mark.parametrize("family", [name for name in FAMILIES if name != "plain"])
def test_the_rewrites_keep_the_optimum_in_every_family(family):
    seed = next(seed for seed in range(20) if not FAMILIES[family].make(seed).get("constraints"))
    examination = examine(family, seed, "bnb", self_checked=True)
    assert not examination.failures
    assert len(examination.further_results) >= 4


@pytest.mark.parametrize(
    ("bug", "check"),
    [
        (wrong_methods.wrong_on_two_threads, "two threads"),
        (wrong_methods.first_kit_only, "renaming and reordering"),
    ],
)
def test_a_method_alone_is_held_against_itself(bug, check):
    failures = (
        f for seed in range(20) for f in examine("plain", seed, bug, self_checked=True).failures
    )
    assert next(failures).check == check


def test_a_fault_in_the_tables_is_shrunk_too(tmp_path, monkeypatch):
    sound = prices.subtypes
    monkeypatch.setattr(prices, "subtypes", lambda *args: sound(*args)[:1])
    (failure,) = stress(tmp_path, "enumerate", 50)[1]["failures"]
    assert (failure["method"], failure["nodes"]) == ("tables", 2)
    assert cli(*shlex.split(failure["command"])[1:]).exit_code == 1


def test_a_seed_keeps_its_instance():
    assert [family_of(seed, list(FAMILIES)) for seed in (7311, 8945)] == ["plain", "plain"]
    text = repr([FAMILIES["plain"].make(seed) for seed in (*range(20), 7311, 8945)])
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "5c346defd4f33b04"


def test_the_summary_names_time_outs_and_families():
    shown = cli(
        "stress", "--count", 1, "--families", "dear", "--methods", "enumerate", "--time-limit", 0
    )
    assert "By family: dear 1.\nenumerate timed out on seeds 0." in shown.stdout
    assert cli("stress", "--families", "daer").exit_code == 2
    assert all(family in cli("stress", "--help").stdout for family in FAMILIES)


@pytest.mark.parametrize(
    ("family", "method", "signs"),
    [
        ("deep", "bnb", {"table_rows", "opened", "sweeps", "core_arcs"}),
        ("typage", "bnb", {"shared_bounds"}),
        ("backhaul", "bnb@contexts=lazy", {"table_rows", "opened", "sweeps", "core_arcs"}),
        ("plain", "bnb@contexts=lazy", {"table_rows", "opened", "sweeps"}),
    ],
)
def test_the_families_reach_each_path_of_bnb(family, method, signs):
    assert method in [chosen.label for chosen in stressed_methods(None)]
    examinations = [examine(family, seed, method, "dp") for seed in range(4)]
    counts = [examination.results[0].statistics for examination in examinations]
    assert signs <= {name for own in counts for name, count in own.items() if count}
    assert not any(examination.failures for examination in examinations)


def test_both_threads_of_bnb_visit_regions(monkeypatch):
    visitors, visit = set(), Explorer.visit

    def noted(explorer, region):
        visitors.add(threading.get_ident())
        time.sleep(0.001)  # Lets the other thread in, even on one core.
        return visit(explorer, region)

    monkeypatch.setattr(Explorer, "visit", noted)
    methods = [select(name) for name in ("enumerate", "bnb", "dp")]
    assert not examine_seed(0, "typage", methods, Examiner(None, Event(), Runner())).failures
    assert len(visitors) == 2


def test_backhaul_instances_are_deep_and_small_enough_to_enumerate():
    instances = [bdopt.load(FAMILIES["backhaul"].make(seed)) for seed in range(4)]
    assert max(instance.tree.depths[-1] for instance in instances) >= 6
    for instance in instances:
        assert bdopt.solve(instance, method="enumerate").status in ("optimal", "infeasible")


def test_every_method_meets_every_self_check():
    class Recorder:
        def examine(self, document, methods, turns):
            return [(method.label, check) for method, check in turns]

    methods = stressed_methods(None)
    seeds = range(len(methods) * len(SELF_CHECKS))
    met = {turn for seed in seeds for turn in examine_seed(seed, "plain", methods, Recorder())}
    assert met == {(method.label, check) for method in methods for check in SELF_CHECKS}
