import json

import pytest

import bdopt
from bdopt.checking import crosscheck
from tests import wrong_methods
from tests.helpers import cli, two_posts

INSTANCE = bdopt.load(two_posts(budget=7))
BEYOND_THE_CHECKER = bdopt.load(
    two_posts(budget=7, constraints=[{"kind": "kit_count", "kit": "dear", "max": 1}])
)


def check_with(name, **options):
    return bdopt.check(INSTANCE, methods=["enumerate", f"tests.wrong_methods:{name}"], **options)


def test_all_methods_confirm_the_bundled_example():
    check = bdopt.check(bdopt.example("flood-warning"))
    (verdict,) = check.verdicts
    assert check.agreed
    assert verdict.agreement == "confirmed"
    assert {"bnb", "dp", "milp-time", "milp-context", "cpsat-time", "cpsat-context"} <= set(
        verdict.confirmed_by
    )


@pytest.mark.parametrize(
    ("name", "kind", "reach_shown"),
    [
        ("beaten", "beaten optimum", 1.4),
        ("says_infeasible", "refuted infeasible", 1.4),
        ("low_bound", "wrong bound", 1.4),
        ("over_budget", "invalid plan", 1.8),
        ("boasts", "wrong objective", 1.4),
        ("open_gap", "unproved optimum", 1.4),
        ("half_a_plan", "invalid plan", None),
        ("no_plan", "invalid plan", None),
    ],
)
def test_each_wrong_claim_is_caught_with_its_proof(name, kind, reach_shown):
    check = check_with(name)
    (finding,) = check.findings
    assert not check.agreed
    assert (finding.kind, finding.method) == (kind, f"tests.wrong_methods:{name}")
    assert (check.verdicts[0].agreement, check.verdicts[0].confirmed_by) == (
        "disagreement",
        ["enumerate"],
    )
    if reach_shown:
        assert (
            bdopt.evaluate(INSTANCE, finding.assignment).reach
            == finding.reach
            == pytest.approx(reach_shown)
        )


@pytest.mark.parametrize(
    ("name", "cause"),
    [("raises", "KeyError"), ("crashes", "signal"), ("hangs", "hung"), ("hoards", "MB")],
)
def test_a_failure_is_one_error_row(name, cause, monkeypatch):
    monkeypatch.setattr(crosscheck, "memory_share", lambda _: 300 * 2**20)
    check = check_with(name, time_limit=4 if name == "hangs" else 60)
    assert [result.status for result in check.results] == ["optimal", "error"]
    assert cause in check.results[1].message
    assert not check.agreed


def test_a_time_out_is_no_disagreement_and_no_confirmation():
    check = check_with("waits", time_limit=4)
    assert check.agreed
    assert check.verdicts[0].confirmed_by == ["enumerate", "certificate"]
    assert (check.results[1].status, check.results[1].stop_reason) == ("feasible", "time limit")


def test_one_method_under_two_names_does_not_confirm_itself():
    check = bdopt.check(INSTANCE, methods="auto,bnb,bdopt.native.methods:BNB")
    assert check.verdicts[0].rests_on_certificate


def test_without_a_certificate_one_proof_stays_unconfirmed():
    check = bdopt.check(BEYOND_THE_CHECKER, methods="enumerate")
    assert (check.verdicts[0].agreement, check.certificates[0].status) == (
        "unconfirmed",
        "unsupported",
    )


def test_two_independent_proofs_need_no_certificate():
    assert not check_with("honest").certificates


@pytest.mark.parametrize(
    ("name", "kind"), [("beaten", "beaten optimum"), ("says_infeasible", "refuted infeasible")]
)
def test_the_checker_refutes_a_lone_method(name, kind):
    check = bdopt.check(INSTANCE, methods=f"tests.wrong_methods:{name}")
    (finding,) = check.findings
    assert (finding.kind, finding.witness) == (kind, "certificate")
    assert "costs at most 7 and reaches 1.4" in finding.message
    assert (check.verdicts[0].agreement, check.verdicts[0].confirmed_by) == ("disagreement", [])


def shares(task):
    return bdopt.Outcome("optimal", wrong_methods.BEST, statistics={"shared_deep_search": 1})


def shares_too(task):
    return shares(task)


def test_methods_that_shared_a_search_are_one_opinion(write, tmp_path):
    methods = f"{__name__}:shares,{__name__}:shares_too"
    file, page = write("a.json", two_posts(budget=7)), tmp_path / "page.html"
    shown = cli("check", file, "--methods", methods, "--report", page)
    assert shown.exit_code == 0
    assert "count as one opinion" in shown.stdout
    assert "rests on a certificate" in shown.stdout
    assert "rests on a certificate" in page.read_text()
    (verdict,) = bdopt.check(INSTANCE, methods=[shares, shares_too, "enumerate"]).verdicts
    assert (verdict.agreement, verdict.rests_on_certificate) == ("confirmed", False)


def test_a_function_defined_on_the_spot_can_join():
    def mine(task):
        return bdopt.Outcome(bdopt.Status.OPTIMAL, wrong_methods.BEST)

    assert bdopt.check(INSTANCE, methods=["enumerate", mine]).verdicts[0].confirmed_by == [
        "enumerate",
        "mine",
    ]


def test_both_of_a_files_questions_are_asked():
    check = bdopt.check(bdopt.load(two_posts(budget=3, target=1.5)), methods="enumerate,dp")
    assert [(v.agreement, v.optimum) for v in check.verdicts] == [
        ("confirmed", None),
        ("confirmed", 10),
    ]


def test_the_command_shows_the_plan_that_proves_a_fault(write):
    arguments = [
        "check",
        write("a.json", two_posts(budget=7)),
        "--methods",
        "enumerate,tests.wrong_methods:beaten",
    ]
    shown, document = cli(*arguments), json.loads(cli(*arguments, "--json").stdout)
    assert shown.exit_code == 1
    assert all(
        text in shown.stdout for text in ("beaten optimum", "post[1]", "dear", "disagreement")
    )
    assert (document["agreed"], document["findings"][0]["witness"]) == (False, "enumerate")
