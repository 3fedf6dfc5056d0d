import csv
import os
import re
import shutil
import sys

import pytest

import bdopt
from tests.helpers import cli, two_posts


def test_the_page_and_the_tables(write, tmp_path):
    file = write("<b>_50%|&.json", two_posts(budget=7))
    bdopt.compare(
        [file], store := tmp_path / "c.sqlite", methods="enumerate,tests.wrong_methods:beaten"
    )
    outputs = {form: tmp_path / form for form in ("markdown", "latex", "csv", "csv-tables")}
    assert (
        cli(
            "report",
            store,
            *(part for form, path in outputs.items() for part in (f"--{form}", path)),
        ).exit_code
        == 1
    )
    page = (tmp_path / "c.html").read_text(encoding="utf-8")
    assert re.findall("<h2>(.*)</h2>", page)[:3] == ["Ranking", "Solved over time", "Disagreements"]
    assert "Refuted: 1 run of tests.wrong_methods:beaten." in page.partition("<h2>")[0]
    assert "refuted (said optimal)" in page
    assert "optimal (unconfirmed)" in page
    assert "beaten optimum" in page
    assert "<b>" not in page
    assert re.findall(r'(?:src|href)="([^#].{4})', page) == ["data:"] * 5
    assert r"\<b\>\_50%\|\&" in outputs["markdown"].read_text()
    assert r"\textless{}b\textgreater{}\_50\%\textbar{}\&" in outputs["latex"].read_text()
    with outputs["csv"].open(encoding="utf-8-sig") as rows:
        assert [(row["verdict"], float(row["reach"])) for row in csv.DictReader(rows)] == [
            ("unconfirmed", pytest.approx(1.4)),
            ("refuted", 1),
        ]
    for title in ("Pairs", "Plan quality", "Spread over seeds", "Solved by all"):
        assert f"<h2>{title}</h2>" in page
        assert f"## {title}" in outputs["markdown"].read_text()
        assert f"% {title}." in outputs["latex"].read_text()
        assert (outputs["csv-tables"] / f"{title.lower().replace(' ', '-')}.csv").exists()
    with (outputs["csv-tables"] / "ranking.csv").open(encoding="utf-8-sig") as rows:
        assert [(row["method"], float(row["gap to best"])) for row in csv.DictReader(rows)] == [
            ("enumerate", 0),
            ("tests.wrong_methods:beaten", 1),
            ("virtual best", 0),
        ]


def test_a_campaign_in_which_nothing_was_solved(write, tmp_path):
    file = write(
        "a.json", two_posts(budget=7, constraints=[{"kind": "same_kit", "nodes": ["post"]}])
    )
    bdopt.compare([file], store := tmp_path / "c.sqlite", methods="dp")
    assert cli("report", store).exit_code == 0
    assert cli("report", store, "-o", store).exit_code == 2
    assert "shift: " in cli("report", store, "--shift", "-1").output


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_names_that_are_not_utf_8_and_two_campaigns(write, tmp_path):
    file = write(os.fsdecode(b"caf\xe9.json"), two_posts(budget=7))
    old, new = (tmp_path / os.fsdecode(name) for name in (b"\xe9.sqlite", b"new.sqlite"))
    assert cli("compare", file, "-o", old, "--methods", "enumerate").exit_code == 0
    assert bdopt.read_campaign(old).runs[0]["instance"] == r"caf\xe9"
    shown = cli("report", old, shutil.copy(old, new), "--csv", runs := tmp_path / "runs.csv")
    assert (shown.exit_code, "none changed" in shown.output) == (0, True)
    assert "Old and new" in (tmp_path / os.fsdecode(b"\xe9-to-new.html")).read_text()
    assert [line[:3] for line in runs.read_text().splitlines()[1:]] == ["new", "old"]
