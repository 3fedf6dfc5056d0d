import json
import signal
import sqlite3
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Timer

import psutil
import pytest

import bdopt
from bdopt.report.campaign.statistics import performance_ratios, ranking
from tests.helpers import ROOT, cli, start_cli, two_posts


@pytest.fixture
def file(write):
    return write("posts.json", two_posts(budget=7))


@pytest.fixture
def log(write):
    return write("starts.log", "")


def tallying(log):
    return f"tests.wrong_methods:tallies@log={log}"


def starts(log):
    return [tuple(map(int, line.split())) for line in log.read_text().splitlines()]


def wait_for(condition):
    give_up = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.05)


def test_a_run_is_recorded_whole(file, tmp_path):
    campaign = bdopt.compare([file], tmp_path / "c.sqlite", methods="bnb,milp-time", seeds=2)
    frame = campaign.to_dataframe()
    assert campaign.agreed
    assert list(frame.objective) == pytest.approx([1.4] * 4)
    assert frame.solved.all()
    assert (frame.peak_mb > 10).all()
    assert frame.root_gap.notna().all()
    run = next(run for run in campaign.runs if run["method"] == "milp-time")
    assert run["statistics"]["variables"] > 0
    assert run["history"][-1][1] == pytest.approx(1.4)
    assert "highspy" in run["versions"]
    assert run["hardware"]["cores"] >= 1


def test_only_what_changed_is_run_again(file, log, tmp_path, write):
    def new_starts(method=None, **options):
        before = len(starts(log))
        campaign = bdopt.compare(
            [file], tmp_path / "c.sqlite", methods=[method or tallying(log)], **options
        )
        return len(starts(log)) - before, [run["objective"] for run in campaign.runs]

    assert new_starts() == (1, [1.4])
    assert new_starts() == (0, [1.4])
    assert new_starts(time_limit=30) == (1, [1.4])
    assert new_starts(seeds=2) == (1, [1.4, 1.4])
    write("posts.json", two_posts(budget=7, deadline=1))
    assert new_starts() == (1, [0])
    assert new_starts(tallying(log) + "@extra=1") == (1, [0, 0])


def test_a_new_version_of_a_method_is_run_again(file, log, tmp_path, write, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    for version in ("1", "1", "22"):
        write(
            "versioned.py",
            "import bdopt\nMETHOD = bdopt.Method('tests.wrong_methods:tallies',"
            f" version='{version}')",
        )
        sys.modules.pop("versioned", None)
        bdopt.compare([file], tmp_path / "c.sqlite", methods=f"versioned:METHOD@log={log}")
    assert len(starts(log)) == 2


def test_a_change_to_a_module_that_a_plug_in_imports_is_run(file, tmp_path, write, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    write("leaning.py", "def solve(task):\n    import leant\n    return task.unproved(leant.WORD)")
    for word in ("one", "other"):
        write("leant.py", f"WORD = {word!r}")
        (run,) = bdopt.compare([file], tmp_path / "c.sqlite", methods="leaning:solve").runs
        assert run["message"] == word


def says_the_order(task):
    return task.unproved(" ".join(kit.id for kit in task.instance.kits))


def test_a_seed_permutes_the_instance(file, tmp_path):
    method = "tests.lab.test_campaign:says_the_order"
    runs = bdopt.compare([file], tmp_path / "c.sqlite", methods=method, seeds=4, workers=1).runs
    assert [run["permuted"] for run in runs] == [False, True, True, True]
    assert runs[0]["message"] == "top cheap dear"
    assert len({run["message"] for run in runs}) > 2


def test_two_campaigns_on_one_file_make_each_run_once(file, log, tmp_path):
    def campaign(_):
        return bdopt.compare([file], tmp_path / "c.sqlite", methods=tallying(log), seeds=2)

    with ThreadPoolExecutor(2) as pool:
        assert [len(done.runs) for done in pool.map(campaign, range(2))] == [2, 2]
    assert sorted(seed for seed, _ in starts(log)) == [0, 1]


@pytest.mark.parametrize("statement", ["SELECT * FROM runs", "BEGIN IMMEDIATE"])
def test_another_program_at_the_file_loses_no_run(file, tmp_path, statement):
    store, held = tmp_path / "c.sqlite", []
    with closing(sqlite3.connect(store, check_same_thread=False)) as other:

        def hold(done, total):
            if not done:
                held.append(other.execute(statement))
                if other.in_transaction:
                    Timer(1, other.rollback).start()

        campaign = bdopt.compare([file], store, methods="enumerate", seeds=3, on_progress=hold)
        assert (len(held), len(campaign.runs), campaign.unfinished) == (1, 3, 0)


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_campaign_resumes_without_loss_or_repeat(file, log, tmp_path, blow):
    arguments = [
        "compare",
        file,
        "-o",
        store := tmp_path / "c.sqlite",
        "--methods",
        tallying(log),
        "--seeds",
        12,
    ]
    process = start_cli(*arguments, "--workers", 1)
    wait_for(lambda: len(starts(log)) >= 4)
    process.send_signal(blow)
    process.communicate()
    assert process.returncode == (130 if blow == signal.SIGINT else -9)
    finished = {run["seed"] for run in bdopt.read_campaign(store).runs}
    assert 2 <= len(finished) < 12
    assert cli(*arguments).exit_code == 0
    times = Counter(seed for seed, _ in starts(log))
    assert sorted(run["seed"] for run in bdopt.read_campaign(store).runs) == list(range(12))
    assert all(times[seed] == 1 for seed in finished)


def test_wrong_and_unfinished_runs_count_at_the_limit(file, tmp_path):
    methods = [
        "enumerate",
        *(f"tests.wrong_methods:{name}" for name in ("beaten", "waits", "hoards")),
    ]
    campaign = bdopt.compare(
        [file], tmp_path / "c.sqlite", methods=methods, time_limit=3, memory_limit=200
    )
    best, *others = ranking(campaign)
    assert (best.method, best.solved) == ("enumerate", 1)
    assert [(standing.solved, standing.mean_seconds) for standing in others] == [
        (0, pytest.approx(3))
    ] * 3
    assert sorted(finding.kind for finding in campaign.findings) == ["beaten optimum", "failed"]
    assert performance_ratios(campaign) == {
        method: [1.0] if method == "enumerate" else [] for method in methods
    }


@pytest.mark.parametrize(
    ("optimum", "at_fault"),
    [(1.4, []), (1.5, ["enumerate"]), (1.3, ["known optima"]), (None, ["known optima"])],
)
def test_known_optima_are_checked_both_ways(write, tmp_path, optimum, at_fault):
    known = write("known.json", {"posts": {"questions": [{"budget": 7, "optimum": optimum}]}})
    campaign = bdopt.compare(
        [write("posts.json", two_posts())], tmp_path / "c.sqlite", methods="enumerate", known=known
    )
    assert [finding.method for finding in campaign.findings] == at_fault


def test_more_threads_than_cores_are_refused(file, tmp_path):
    with pytest.raises(bdopt.InputError, match="cores"):
        bdopt.compare([file], tmp_path / "c.sqlite", methods="bnb", threads=10_000)


def test_another_file_is_never_written_over(file, tmp_path):
    with closing(sqlite3.connect(other := tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE mine (x)")
    for path in (file, other):
        before = path.read_bytes()
        with pytest.raises(bdopt.InputError, match="campaign"):
            bdopt.compare([file], path, methods="enumerate")
        assert path.read_bytes() == before


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback, in a folder with none of the campaign's files."""
    (home := tmp_path / "cluster").mkdir()
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        home / "scheduler.json",
    ]

    def start(role, *options):
        command = [
            sys.executable,
            "-m",
            f"distributed.cli.dask_{role}",
            *map(str, common),
            *options,
        ]
        return subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL)

    processes = [
        start("scheduler", "--port", "0"),
        *(start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)),
    ]
    try:
        wait_for(lambda: common[-1].exists() and common[-1].read_text().endswith("}"))
        yield json.loads(common[-1].read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_campaign_on_dask_survives_a_killed_worker(file, log, tmp_path, write, cluster):
    address, workers = cluster
    write("helper.py", (ROOT / "tests/wrong_methods.py").read_text())
    write("plugin.py", "import helper\ndef tallies(task):\n    return helper.tallies(task)")
    methods = f"plugin:tallies@log={log},enumerate"
    process = start_cli(
        "compare",
        file,
        "-o",
        tmp_path / "c.sqlite",
        "--methods",
        methods,
        "--seeds",
        10,
        "--scheduler",
        address,
        PYTHONPATH=str(tmp_path),
    )
    wait_for(lambda: len(starts(log)) >= 5 or process.poll() is not None)
    assert all(len(psutil.Process(worker.pid).children()) <= 2 for worker in workers)
    busy = starts(log)[-1][1]
    next(worker for worker in workers if worker.pid == busy).kill()
    _, errors = process.communicate(timeout=180)
    assert process.returncode == 0, errors
    campaign = bdopt.read_campaign(tmp_path / "c.sqlite")
    assert [run["solved"] for run in campaign.runs] == [True] * 20
    assert {parent for _, parent in starts(log)} == {worker.pid for worker in workers}
    (survivor,) = (worker for worker in workers if worker.pid != busy)
    assert psutil.Process(survivor.pid).children() == []
