import csv
import re

import pytest

import bdopt
from tests.helpers import cli, two_posts


def test_the_page_and_the_tables(write, tmp_path):
    file = write("<b>_50%|&.json", two_posts(budget=7))
    bdopt.compare(
        [file], store := tmp_path / "c.sqlite", methods="enumerate,tests.wrong_methods:beaten"
    )
    outputs = {form: tmp_path / f"out.{form}" for form in ("markdown", "latex", "csv")}
    assert (
        cli(
            "report",
            store,
            *(part for form, path in outputs.items() for part in (f"--{form}", path)),
        ).exit_code
        == 1
    )
    page = (tmp_path / "c.html").read_text(encoding="utf-8")
    assert re.findall("<h2>(.*)</h2>", page)[:3] == [
        "Disagreements",
        "Ranking",
        "Performance profile",
    ]
    assert "beaten optimum" in page
    assert "<b>" not in page
    assert re.findall(r'(?:src|href)="(.{5})', page) == ["data:"] * 4
    assert r"\<b\>\_50%\|\&" in outputs["markdown"].read_text()
    assert r"\textless{}b\textgreater{}\_50\%\textbar{}\&" in outputs["latex"].read_text()
    with outputs["csv"].open(encoding="utf-8-sig") as rows:
        assert [(row["solved"], float(row["reach"])) for row in csv.DictReader(rows)] == [
            ("true", pytest.approx(1.4)),
            ("false", 1),
        ]


def test_a_campaign_in_which_nothing_was_solved(write, tmp_path):
    file = write(
        "a.json", two_posts(budget=7, constraints=[{"kind": "same_kit", "nodes": ["post"]}])
    )
    bdopt.compare([file], store := tmp_path / "c.sqlite", methods="dp")
    assert cli("report", store).exit_code == 0
    assert cli("report", store, "-o", store).exit_code == 2
