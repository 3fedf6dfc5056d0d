"""What an author takes from a campaign: LaTeX, chosen tables, labels, and plots as PDF."""

import re
import shutil
import subprocess

import pytest

from bdopt.lab.campaign.results import judged
from bdopt.report.campaign.changes import Changes
from bdopt.report.campaign.latex import as_latex
from bdopt.report.campaign.statistics import Scores
from bdopt.report.campaign.verdict import campaign_report
from tests.helpers import ROOT, cli
from tests.report.test_campaign_statistics import BEATEN, GUESS, run

METHODS = (
    "milp-context@solver=appsi_highs@mip_feasibility_tolerance=1e-9",
    "Жадный поиск",
    "W" * 90,
    '[*]\\par{$^~%#&_"|<>--``!`\n\x1b',
)
EVERY_LETTER = "".join(map(chr, range(0xA0, 0x250)))
INSTANCES = "сеть-север", "東京", "שלום 🕴", *re.findall(".{1,40}", EVERY_LETTER)


def awkward_runs(slowness):
    changes = {}, GUESS, BEATEN, {"fault": "failed", "message": "A long traceback. " * 200}
    return [
        run(method, instance, slowness * (1 + place), seed, **own)
        | {"statistics": {"nodes": 10**12, "variables": 1e40}}
        for place, (method, own) in enumerate(zip(METHODS, changes, strict=True))
        for instance in INSTANCES
        for seed in range(2)
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex: the LaTeX was not compiled")
@pytest.mark.parametrize("size", ["10pt", "12pt"])
def test_the_tables_fit_an_article_whatever_the_names(tmp_path, size):
    old, new = judged(awkward_runs(0.001)), judged(awkward_runs(0.5))
    report = campaign_report(Scores(old)) if size == "10pt" else Changes(old, new, 1).report()
    (tmp_path / "tables.tex").write_text(latex := as_latex(report), encoding="utf-8")
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass[{size}]{{article}}\begin{{document}}\input{{tables}}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "paper"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    log = (tmp_path / "paper.log").read_text(errors="replace")
    assert re.findall(r"Overfull.*|Float too large.*|Missing character.*", log) == []
    labels = re.findall(r"\\newlabel\{tab:(.*?)\}", (tmp_path / "paper.aux").read_text())
    assert labels == [table.name for table in report.tables if table.values]
    assert latex.count(r"\caption") == len(labels) >= 6
    assert r"\bdoptname{Жадный}{Zhadnyy}" in latex


@pytest.fixture
def store(tmp_path):
    shutil.copy(ROOT / "tests/formats/3/campaign.sqlite", tmp_path)
    return tmp_path / "campaign.sqlite"


def test_tables_are_chosen_methods_labelled_and_plots_saved(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/runs.csv").touch()
    shown = cli(
        *("report", store, "-o", "page.html", "--latex", "t.tex", "--csv-tables", "tables"),
        *("--tables", "Plan quality,ranking", "--plots", "plots"),
        *("--label", "stored_plugin:solve=Ours, k=2", "--label", "stored_plugin:settles=Theirs"),
    )
    assert "Refuted: 2 runs of Theirs." in shown.output
    assert "left from before: tables/runs.csv" in shown.output
    latex = (tmp_path / "t.tex").read_text()
    assert re.findall(r"\\caption\{(.*?)\}", latex) == ["Plan quality", "Ranking"]
    assert "Ours, k=2 &" in latex
    assert "stored" not in latex + (tmp_path / "page.html").read_text()
    plots = {file.name: file.read_bytes() for file in (tmp_path / "plots").iterdir()}
    assert (len(plots), "performance-profile.pdf" in plots) == (5, True)
    assert all(pdf.startswith(b"%PDF") and b"/Type3" not in pdf for pdf in plots.values())


@pytest.mark.parametrize(
    ("option", "value", "complaint"),
    [
        ("--tables", "rankings", "'rankings' is none of ranking, "),
        ("--label", "stored_plugin:solv=A", "stored_plugin:solve"),
        ("--label", "stored_plugin:solve", "write METHOD=LABEL"),
        ("--label", "stored_plugin:solve=", "write METHOD=LABEL"),
        ("--label", "stored_plugin:solve=stored_plugin:settles", "would stand for two things"),
    ],
)
def test_a_wrong_choice_is_refused_before_anything_is_written(
    store, tmp_path, option, value, complaint
):
    shown = cli("report", store, "-o", tmp_path / "page.html", option, value)
    assert (shown.exit_code, list(tmp_path.iterdir())) == (2, [store])
    assert complaint in shown.output
