"""Every example in the docs is run, and must do what it is there to show.

- A command ends with code 0, or with the one that a comment `# exit N` gives. Every file that it
  names exists afterwards, and a `check` is confirmed.
- Each method that an example names answers, unless that line speaks of `unsupported`.
- A file given under `<!-- file: NAME -->` is used, and a plug-in given so finds a plan.
- A `text` block is output of the block before it, whose figures of four digits or more must match.
- What Python prints is not empty.
"""

import io
import re
import shlex
import sys
from contextlib import redirect_stdout
from pathlib import Path
from textwrap import dedent

import pytest

from bdopt.solving.runner import Runner
from tests.helpers import ROOT, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)? *```(\w*)\n(.*?) *```", re.DOTALL)
FILE_NAME = re.compile(r"[\w./-]+\.[a-z]{2,}")
LAUNCHER = "python3 scripts/run.py "


@pytest.fixture
def run_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    runs, run = [], Runner.run

    def recorded(self, selection, *arguments, **keywords):
        done = run(self, selection, *arguments, **keywords)
        runs.append((selection.name, done.result))
        return done

    monkeypatch.setattr(Runner, "run", recorded)

    def run_examples(text):
        names, output, blocks = {}, "", BLOCK.findall(text)
        assert text.count("```") == 2 * len(blocks), "a block is not understood"
        for file, language, block in blocks:
            code = dedent(block)
            if file:
                (tmp_path / file).write_text(code, encoding="utf-8")
            elif language == "text":
                assert_shown(code, output)
            else:
                output = ""
                for example in examples(language, code):
                    first = len(runs)
                    output += python(example, names) if language == "python" else command(example)
                    assert_answered(example, runs[first:])
        for file in (Path(file) for file, _, _ in blocks if file):
            users = [code for own, _, code in blocks if not own and file.stem in code]
            assert users, f"{file} is never used"
            if any(f"{file.stem}:" in code for code in users):
                plans = [r.assignment for name, r in runs if name.startswith(f"{file.stem}:")]
                assert any(plans), f"{file} never finds a plan"

    return run_examples


def examples(language, code):
    if language == "python":
        return [code]
    lines = [line for line in code.replace("\\\n", "").splitlines() if line.strip()]
    if language == "sh":
        return [line for line in lines if not line.startswith("#")]
    assert language in ("console", "json", "yaml", "math"), f"a {language!r} block is never run"
    assert not re.search(r"^(\$ )?bdopt ", code, re.MULTILINE), "commands belong in an sh block"
    return [
        line.removeprefix(LAUNCHER).replace(" bdopt/", f" {shlex.quote(str(ROOT))}/bdopt/")
        + (" --methods bnb,dp" if " check " in line else "")  # All would take a quarter minute.
        for line in lines
        if line.startswith(f"{LAUNCHER}bdopt ")
    ]


def python(code, names):
    with redirect_stdout(io.StringIO()) as printed:
        exec(code, names)
    lines = printed.getvalue().splitlines()
    assert lines or "print(" not in code, f"nothing is printed by {code}"
    assert not {"None", "[]", "{}", "()"} & set(lines), f"nothing is printed by {code}"
    return printed.getvalue()


def command(line):
    program, *arguments = shlex.split(line, comments=True)
    assert program == "bdopt", f"{line} is never run"
    shown = cli(*arguments)
    code = re.search(r"# .*\bexit (\d+)", line)
    assert shown.exit_code == (int(code[1]) if code else 0), f"{line}\n{shown.output}"
    for file in filter(FILE_NAME.fullmatch, [] if code else arguments):
        assert Path(file).exists(), f"{line} leaves no {file}"
    if arguments[0] == "check" and not code:
        assert re.search(r"\bconfirmed\b", shown.output), f"{line} confirms nothing"
    return shown.output


def assert_answered(example, runs):
    lines = [line for line in example.splitlines() if not re.search("unsupported|# .*exit", line)]
    words = set(re.findall(r"[\w.:-]+", "\n".join(lines)))
    answered = {name for name, r in runs if r.status in ("optimal", "feasible", "infeasible")}
    for name, result in runs:
        if name in words or (not answered and len(lines) == len(example.splitlines())):
            assert name in answered, f"{name} never answers in {example}: {result.message}"


def assert_shown(text, output):
    assert output, f"nothing printed {text}"
    for figure in re.findall(r"\d[\d.,]*\d", text):
        if len(re.sub(r"\D", "", figure).lstrip("0")) >= 4:
            assert figure in output, f"{figure} is not in {output}"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```" in page.read_text(encoding="utf-8")],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, run_page):
    run_page(page.read_text(encoding="utf-8"))


STARTER = "```sh\nbdopt init a.yaml\n```\n"
RULED = """<!-- file: ruled.yaml -->
```yaml
budget: 1
kits: [{id: a}]
nodes: [{id: hq, kits: [a]}, {id: post, parent: hq}]
constraints: [{kind: same_kit, nodes: [hq]}]  # No certificate covers this kind.
```
"""
PLUG_IN = "<!-- file: idle.py -->\n```python\ndef solve(task):\n    raise SystemExit\n```\n"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (
            f"{PLUG_IN}{STARTER}```sh\nbdopt check a.yaml --methods bnb,enumerate,idle:solve\n```",
            "idle:solve never answers",
        ),
        (PLUG_IN, "never used"),
        (f"{RULED}```sh\nbdopt check ruled.yaml --methods enumerate\n```", "confirms nothing"),
        (
            "```python\nimport bdopt\nbdopt.solve(bdopt.example('starter'), method='dp')\n```",
            "dp never answers",
        ),
        ("```python\nfor item in []:\n    print(item)\n```", "nothing is printed"),
        ("```python\nprint(1.2345)\n```\n```text\n1.2346\n```", "1.2346 is not in"),
        ("```bash\nbdopt solve nothing.yaml\n```", "never run"),
        ("```console\nbdopt solve nothing.yaml\n```", "belong in an sh block"),
    ],
    ids=lambda value: "" if "```" in value else value,
)
def test_an_example_that_shows_nothing_fails(run_page, text, complaint):
    with pytest.raises(AssertionError, match=complaint):
        run_page(text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / (target or page.name)
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]
