import json
import subprocess
import sys

import pytest

import bdopt
from bdopt.certificates import checker, prover
from bdopt.certificates.certify import certificate_of
from bdopt.io.save import as_document
from bdopt.model.errors import Stopped
from bdopt.runtime.clock import Clock
from tests.helpers import assert_answer, cli, instance_of, names, questions_of, two_posts

POSTS = bdopt.load(two_posts(budget=7))


@pytest.mark.parametrize("by_tables", [False, True])
@pytest.mark.parametrize(
    "folder", ["traps", "tiny", "constrained", "extreme", "installed", "sites"]
)
def test_known_answers_are_certified(folder, by_tables, monkeypatch):
    if by_tables:
        monkeypatch.setattr(prover, "_MOST_ARCS_TO_OPEN", 0)
    proved = 0
    for number, case in enumerate(names(folder)[by_tables::3]):
        instance, asked = instance_of(case), list(questions_of(case))
        question, optimum = asked[number % len(asked)]
        certificate = bdopt.certify(instance, **question)
        if certificate.result.status == "unsupported":
            assert bdopt.solve(instance, **question, method="bnb").status == "unsupported"
            continue
        assert_answer(certificate.result, optimum)
        assert json.loads(certificate.text)["proof"]["open_all"] != by_tables
        assert bdopt.verify(certificate, instance, **question), case
        proved += 1
    assert proved


@pytest.mark.parametrize(("family", "opens_all"), [("mesh", True), ("backhaul", False)])
def test_both_questions_on_a_network_too_large_to_enumerate(family, opens_all):
    instance = bdopt.generate(family, 1, nodes=50, paths=2, direct=0.3)
    for question in ({"budget": instance.budget}, {"target": instance.target}):
        certificate = bdopt.certify(instance, **question)
        proof = json.loads(certificate.text)["proof"]
        assert (proof["open_all"], len(proof["steps"]) > 5) == (opens_all, True)
        assert bdopt.verify(certificate)


class StopsAfter(Clock):
    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    def check(self):
        self.looks -= 1
        if self.looks < 0:
            raise Stopped


@pytest.mark.parametrize("by", ["budget", "target"])
def test_a_proof_that_is_cut_short_proves_its_bound_and_no_more(by):
    instance = bdopt.generate("mesh", 2, nodes=20)
    best, gaps = bdopt.solve(instance, **{by: getattr(instance, by)}), []
    for looks in (0, 12, 40):
        certificate = certificate_of(instance, best, StopsAfter(looks))
        result, found = certificate.result, bdopt.verify(certificate)
        assert (result.status, result.stop_reason) == ("feasible", "time limit")
        assert "no more" in result.message
        assert (found.valid, found.proved, found.bound) == (True, False, result.bound)
        assert found.message.startswith("Proved only a bound")
        gaps.append(found.gap)
    assert gaps[0] > gaps[1] > gaps[2] > 0


def test_without_time_for_a_plan_there_is_still_a_certificate():
    certificate = bdopt.certify(POSTS, time_limit=0)
    found = bdopt.verify(certificate)
    assert (certificate.result.status, found.valid, found.proved) == ("unknown", True, False)


def test_leaves_that_outgrow_the_checker_leave_a_bound(monkeypatch):
    def too_large(*_):
        raise checker.TooLarge("no room")

    instance = bdopt.generate("mesh", 2, nodes=20)
    monkeypatch.setattr(checker, "listed", too_large)
    monkeypatch.setattr(prover, "_MOST_OVERRUNS", 2)
    certificate = bdopt.certify(instance)
    assert "beyond the checker" in certificate.result.message
    found = bdopt.verify(certificate)
    assert (found.valid, found.proved) == (True, False)


def test_the_checker_knows_every_field_of_the_format():
    def fields(shape):
        shape = shape[0] if isinstance(shape, list) else shape
        if not isinstance(shape, dict):
            return set()
        return set(shape).union(*map(fields, shape.values()))

    schema = json.loads(cli("schema").stdout)
    untaken = {"Linear", "Term", "TypeRequires", "SubtreeCost"}
    records = [schema, *(one for name, one in schema["$defs"].items() if name not in untaken)]
    known = {field for record in records for field in record.get("properties", ())}
    assert known - {"$schema", "$comment"} <= fields(checker.INSTANCE)


def changed(key, row, **changes):
    document = two_posts(budget=7)
    document[key][row] |= changes
    return document


@pytest.mark.parametrize(
    ("document", "difference"),
    [
        (two_posts(budget=7, name="renamed", target=1), None),
        (two_posts(), None),
        (two_posts(nodes=two_posts()["nodes"][::-1]), None),
        (changed("nodes", 1, kits=["dear", "cheap"]), None),
        (changed("nodes", 0, optional=False) | {"defaults": {"kits": ["top"]}}, None),
        (two_posts(budget=8), "for the budget 7, not the budget 8"),
        (two_posts(target=1.4), "not the target 1.4"),
        (two_posts(deadline=6), "the deadline differs"),
        (changed("kits", 1, cost=1), "kit 'cheap' differs"),
        (changed("nodes", 1, weight=1), "node 'post' differs"),
        (two_posts(constraints=[{"kind": "type_count", "max": 1}]), "only in the instance given"),
    ],
)
def test_verify_says_whether_it_is_the_same_question(document, difference):
    found = bdopt.verify(bdopt.certify(POSTS), bdopt.load(document))
    assert (found.valid, found.same_question, found.proved) == (True, *[not difference] * 2)
    assert (difference or "It is the same question") in found.message


def test_the_commands_and_the_checker_by_itself(tmp_path):
    workbook, proof, page = (tmp_path / name for name in ("posts.xlsx", "proof.json", "page.html"))
    bdopt.save(POSTS, workbook)
    assert cli("certify", workbook, "-o", proof, "--report", page).exit_code == 0
    assert "by a certificate" in page.read_text()
    document = json.loads(proof.read_text())
    assert list(document) == ["format", "instance", "question", "assignment", "proof"]
    assert (document["question"], bool(bdopt.verify(document))) == ({"budget": 7}, True)
    assert as_document(bdopt.load(document["instance"])) == as_document(POSTS)
    shown = cli("verify", proof, workbook, "--write-checker")
    assert (shown.exit_code, "costs 7 and reaches 1.4" in shown.stdout) == (0, True)
    assert cli("verify", proof, workbook, "--budget", 8).exit_code == 1
    assert cli("verify", tmp_path / "missing.json").exit_code == 2
    alone = "import sys; sys.modules['bdopt'] = None; exec(open('checker.py').read())"
    run = subprocess.run(
        [sys.executable, "-c", alone, "proof.json"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (run.returncode, run.stdout.strip() in shown.stdout, run.stderr) == (0, True, "")


@pytest.mark.parametrize(
    ("changes", "flags", "codes"),
    [
        ({}, ["--budget", 3], (3, 0)),
        ({}, ["--target", "90%"], (0, 0)),
        ({}, ["--budget", 7, "--time-limit", 0], (4, 1)),
        ({"constraints": [{"kind": "same_kit", "nodes": ["post"]}]}, ["--budget", 7], (2, 2)),
    ],
)
def test_exit_codes(write, tmp_path, changes, flags, codes):
    proof = tmp_path / "proof.json"
    shown = cli("certify", write("a.json", two_posts(**changes)), *flags, "-o", proof)
    assert (shown.exit_code, cli("verify", proof).exit_code) == codes
    assert ("unsupported" in shown.stderr) == bool(changes)


def test_a_file_of_the_users_is_not_taken_for_an_old_checker(write, tmp_path):
    bdopt.certify(POSTS).save(tmp_path / "proof.json")
    own = write("checker.py", "print('mine')")
    assert cli("verify", tmp_path / "proof.json", "--write-checker").exit_code == 2
    assert own.read_text() == "print('mine')"
