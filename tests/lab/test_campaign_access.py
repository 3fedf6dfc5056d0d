"""Write-protected campaigns, for a user whom the protection binds."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

import pytest

import bdopt
from bdopt.lab.campaign.results import read_campaign
from bdopt.lab.campaign.store import open_store
from tests.helpers import ROOT

pytestmark = pytest.mark.skipif(not hasattr(os, "setresuid"), reason="it needs Linux's user ids")
NOBODY = 65534


@pytest.fixture(params=["2", "3"])
def store(request):
    """Root may write anything, so it is another user while the test runs."""
    stored = (ROOT / "tests/formats" / request.param / "campaign.sqlite").read_bytes()
    user = os.getresuid()
    os.setresuid(*(user if user[1] else (NOBODY, NOBODY, 0)))
    try:
        with TemporaryDirectory() as folder:
            Path(folder, "c.sqlite").write_bytes(stored)
            yield Path(folder, "c.sqlite")
    finally:
        os.setresuid(*user)


def resume(store):
    with open_store(store, Event()) as file:
        file.finish("no such run", {})


@pytest.mark.parametrize("protected", ["c.sqlite", "."])
def test_reading_and_a_refused_resumption_leave_nothing(store, protected):
    (store.parent / protected).chmod(0o555)
    assert len(read_campaign(store).runs) == 4
    with pytest.raises(bdopt.InputError, match=r"c.sqlite: cannot be written: .* write-protected"):
        resume(store)
    assert os.listdir(store.parent) == [store.name]
    (store.parent / protected).chmod(0o755)
    resume(store)


def test_what_another_reader_left_blocks_no_resumption(store):
    resume(store)
    for file in store.parent.iterdir():
        file.chmod(0o444)
    with closing(sqlite3.connect(store)) as connection:
        connection.execute("SELECT * FROM runs").fetchall()
    assert not Path(f"{store}-shm").stat().st_mode & 0o200
    store.chmod(0o644)
    resume(store)


def test_the_log_of_a_killed_campaign_is_read_too(store):
    (archive := store.parent / "archive").mkdir()
    with closing(sqlite3.connect(store)) as connection:
        connection.execute("UPDATE runs SET record = NULL WHERE seed = 1")
        connection.commit()
        for name in (names := ["c.sqlite", "c.sqlite-wal"]):
            shutil.copy(store.parent / name, archive)
            (archive / name).chmod(0o444)
    assert read_campaign(archive / store.name).unfinished == 4
    assert sorted(os.listdir(archive)) == names
