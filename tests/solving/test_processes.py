import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import bdopt
from bdopt.jit.compiling import detached
from bdopt.model.question import Question
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Method, Settings
from bdopt.solving.job import Job
from bdopt.solving.workers.worker import Worker
from tests.helpers import two_posts

MB = 2**20
HOARD = """
import os, sys, time
if sys.argv[2] == "orphan" and os.fork():
    sys.exit()
open(sys.argv[1], "w").write(str(os.getpid()))
hoard = b"x" * 150 * 2**20
time.sleep(60)
"""


def starts_a_hoarder(task):
    note, kin = task.settings.options.values()
    subprocess.Popen([sys.executable, "-c", HOARD, note, kin], start_new_session=kin == "detached")
    time.sleep(60)


def forks(task):
    hoard = b"x" * 60 * MB
    for _ in range(3):
        if not os.fork():
            time.sleep(60)
            os._exit(0)
    time.sleep(0.3)
    return task.unproved(f"held {len(hoard)}")


def run(function, most_mb, **options):
    job = Job(bdopt.load(two_posts()), Question(target=1), Settings(options=options))
    worker = Worker()
    try:
        method = Method(f"tests.solving.test_processes:{function.__name__}")
        return worker.run(method, job, Clock(30), lambda _: None, most_mb * MB), worker.peak_bytes
    finally:
        worker.close()


@pytest.mark.parametrize("kin", ["detached", "orphan"])
def test_the_memory_limit_covers_and_ends_what_a_method_starts(tmp_path, kin):
    outcome, peak = run(starts_a_hoarder, 140, note=str(note := tmp_path / "pid"), kin=kin)
    assert (outcome.stop_reason, peak > 140 * MB) == ("memory", True)
    give_up = time.monotonic() + 20
    with suppress(psutil.NoSuchProcess):
        while psutil.Process(int(note.read_text())).status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < give_up
            time.sleep(0.01)


@pytest.mark.skipif(not Path("/proc/self/smaps").exists(), reason="only Linux tells what is shared")
def test_memory_that_forks_share_counts_once():
    outcome, peak = run(forks, 200)
    assert (outcome.stop_reason, peak > 60 * MB) == ("done", True)


def test_on_windows_a_child_gets_a_process_group_of_its_own(monkeypatch):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    assert detached() == {"creationflags": 512}
