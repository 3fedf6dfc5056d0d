"""Campaigns written in each released format. They must always open, report whole and resume."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import bdopt
from bdopt.lab.campaign import sources
from bdopt.lab.campaign.entrants import read_entrants
from bdopt.lab.campaign.store import CAMPAIGN_FORMAT
from tests.helpers import cli

HERE = Path(__file__).parent
METHODS = "stored_plugin:solve,stored_plugin:settles"


def contents(path):
    with closing(sqlite3.connect(path)) as connection:
        tables = {
            table: connection.execute(f"SELECT * FROM {table}").fetchall()
            for table in ("instances", "known")
        }
        records = connection.execute("SELECT key, record FROM runs WHERE record IS NOT NULL")
        tables["records"] = {key: json.loads(record) for key, record in records}
        return tables, connection.execute("PRAGMA user_version").fetchone()[0]


def test_format_1_opens_and_reports_whole_and_stays_as_it_is(tmp_path):
    store = Path(shutil.copy(HERE / "1/campaign.sqlite", tmp_path))
    campaign = bdopt.read_campaign(store)
    rows = [(row["method"], row["verdict"], row["cost"]) for row in campaign.rows()]
    assert rows == [("enumerate", "unconfirmed", 886), ("dp", "unsupported", None)]
    for run, stored in zip(campaign.runs, contents(store)[0]["records"].values(), strict=True):
        assert run.items() >= stored.items()
    assert campaign.runs[0]["primal_integral"] == pytest.approx(0.0868, abs=1e-4)
    assert cli("report", store, "--markdown", tables := tmp_path / "t.md").exit_code == 0
    assert "| enumerate | 1 | 1 | 0 | 0.135 | 0% | 0.0868 |" in tables.read_text()
    assert store.read_bytes() == (HERE / "1/campaign.sqlite").read_bytes()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """With the instance and the plug-in of the campaigns that were stopped after 4 runs of 6."""
    shutil.copytree(HERE / "1/interrupted", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    return tmp_path


def resume():
    return bdopt.compare(
        ["posts.json"], "campaign.sqlite", methods=METHODS, seeds=3, time_limit=30, workers=1
    )


@pytest.mark.parametrize("stored", ["1/interrupted", "2", "3"])
def test_an_interrupted_campaign_resumes_without_loss_or_repeat(folder, stored, monkeypatch):
    store = shutil.copy(HERE / stored / "campaign.sqlite", folder)
    before, version = contents(store)
    opened = bdopt.read_campaign(store)
    assert (version, len(opened.runs), opened.unfinished) == (int(stored[0]), 4, 2)
    monkeypatch.setattr(
        sources, "versions", lambda _: {"bdopt": opened.runs[0]["versions"]["bdopt"]}
    )
    campaign = resume()
    after, version = contents(store)
    assert (version, len(after["records"])) == (CAMPAIGN_FORMAT, 6)
    assert (after["instances"], after["known"]) == (before["instances"], before["known"])
    assert all(
        after["records"][key].items() >= old.items() for key, old in before["records"].items()
    )
    assert [run["verdict"] for run in campaign.runs] == ["confirmed", "refuted"] * 3
    assert [run["permuted"] for run in campaign.runs[::2]] == [
        False,
        stored != "1/interrupted",
        True,
    ]


def test_a_later_bdopt_runs_again_and_keeps_the_old_records(folder, monkeypatch):
    before, _ = contents("campaign.sqlite")
    monkeypatch.setattr(sources, "versions", lambda _: {"bdopt": "99"})
    assert len(resume().runs) == 6
    records = contents("campaign.sqlite")[0]["records"]
    assert len(records) == 10
    assert all(records[key].items() >= old.items() for key, old in before["records"].items())


@pytest.mark.parametrize(
    ("file", "digest"),
    [("instance.json", "cd6e201b23838361"), ("refit/instance.json", "c5a0842d17e22eac")],
)
def test_an_instance_of_format_1_keeps_the_digest_that_its_runs_go_by(file, digest):
    (entrant,) = read_entrants(HERE / "1" / file, HERE)
    assert entrant.digest.startswith(digest)


def test_namesakes_in_format_2_all_show_and_copies_count_once(folder):
    store = shutil.copy(HERE / "2/campaign.sqlite", folder)
    with closing(sqlite3.connect(store)) as connection, connection:
        connection.execute("UPDATE runs SET method = 'solve'")
        connection.execute(
            "INSERT INTO runs SELECT key || '2', round, 'north/posts.json', digest, question,"
            " method, seed, record FROM runs"
        )
    campaign = bdopt.read_campaign(store)
    assert [(run["method"], run["verdict"]) for run in campaign.runs] == [
        ("solve", "confirmed"),
        ("solve #2", "refuted"),
    ] * 4
    said = cli("report", store).output
    assert "Answers to 1 problem" in said
    assert "Copies count as one instance: posts, north/posts.json." in said


def test_a_later_format_is_refused_untouched(folder):
    with closing(sqlite3.connect("campaign.sqlite")) as connection:
        connection.execute(f"PRAGMA user_version = {CAMPAIGN_FORMAT + 1}")
    before = Path("campaign.sqlite").read_bytes()
    with pytest.raises(bdopt.InputError, match=f"not {CAMPAIGN_FORMAT + 1}"):
        resume()
    assert Path("campaign.sqlite").read_bytes() == before
