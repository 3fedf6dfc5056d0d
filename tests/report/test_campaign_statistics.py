"""The figures of reports, from made-up runs whose right values are worked out here."""

import math
from random import Random

import pytest

import bdopt
from bdopt.lab.campaign.results import judged
from bdopt.report.campaign.changes import Changes
from bdopt.report.campaign.ratios import Ratio, pairs, plan_pairs
from bdopt.report.campaign.significance import adjusted, critical_t, t_tails
from bdopt.report.campaign.statistics import Scores
from bdopt.report.campaign.verdict import campaign_report

LIMIT = 10
LATE = {"status": "feasible", "objective": 80, "bound": None, "stop_reason": "time limit"}
REFUSED = {"status": "unsupported", "objective": None, "bound": None}
GUESS = LATE | {"stop_reason": "done"}
BEATEN = {"objective": 90, "bound": 90}


def run(method, instance="a", seconds=1.0, seed=0, limit=LIMIT, **changes):
    """A proof of the optimum 100, unless changed."""
    return {
        **dict.fromkeys(["fault", "cost", "reach", "gap", "control_nodes", "finished"]),
        **{"method": method, "ran": method, "instance": str(instance), "digest": str(instance)},
        **{"question": {"budget": 5.0}, "seed": seed, "permuted": seed > 0, "message": ""},
        **{"status": "optimal", "stop_reason": "done", "objective": 100, "bound": 100},
        "seconds": {"build": 0, "total": seconds},
        "limits": {"seconds": limit, "threads": 1, "gap": 1e-6, "time_step": None},
        "hardware": {"processor": "p", "cores": 1, "memory_gb": 1, "system": "s"},
        **{"history": [], "statistics": {}, "versions": {}},
    } | changes


def scores(*runs, shift=0):
    return Scores(judged(list(runs)), shift)


@pytest.mark.parametrize(
    ("other", "verdict"),
    [
        (run("m", seed=1), "unconfirmed"),
        (run("m@option=1"), "unconfirmed"),
        (run("auto", ran="m"), "unconfirmed"),
        (run("n", **LATE), "unconfirmed"),
        (run("n", **BEATEN), "unconfirmed"),
        (run("n", **LATE, known=99), "unconfirmed"),
        (run("alias", opinion="code of m"), "unconfirmed"),
        (run("m", opinion="its code in another release"), "unconfirmed"),
        (run("n", opinion="other code"), "confirmed"),
        (run("n"), "confirmed"),
        (run("n", **LATE, known=100), "confirmed"),
        (run("n", **LATE | {"objective": 101}), "refuted"),
    ],
)
def test_only_a_second_opinion_confirms_a_proof(other, verdict):
    found = scores(run("m", opinion="code of m"), other)
    report = campaign_report(found)
    assert found.campaign.runs[0]["verdict"] == verdict
    assert ("unconfirmed" in " ".join(report.verdict)) == (verdict == "unconfirmed")
    assert (report.tone == "good") == (verdict == "confirmed")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        # The plan's gap is 1 for 1 s, 0.5 for 2 s, then 0.2; the bound's 1 for 2 s, then 0.5.
        (LATE | {"history": [(1, 50, None), (2, 50, 200), (3, 80, 200)]}, (0.2, 3.4, 6)),
        (LATE | {"history": [(1, 100, 70), (2, math.nan, math.inf)]}, (0.2, 4 + 1.2, 10)),
        (LATE | {"seconds": {"total": 10.5}}, (0.2, 10, 10)),
        (
            LATE | {"question": {"target": 1}, "objective": 125, "history": [(2, 200, 75)]},
            (0.2, 2 + 1 + 1.2, 2 + 2),
        ),
        ({}, (0, 4, 4)),
        (BEATEN, (1, 10, 10)),
        (REFUSED, (1, 10, 10)),
    ],
)
def test_the_gap_to_the_best_plan_and_the_integrals(changes, expected):
    own = run("m", seconds=4) | changes
    judged([own, run("exact", question=own["question"])])
    found = own["gap_to_best"], own["primal_integral"], own["dual_integral"]
    assert found == pytest.approx(expected)


def test_an_infeasible_problem_is_solved_but_has_no_plan_quality():
    none = {"status": "infeasible", "objective": None, "bound": None}
    (standing,) = scores(run("m", "a", **none), run("m", "b", 3)).ranking
    assert (standing.solved, standing.gap_to_best, standing.primal_integral) == (2, 0, 3)


def test_methods_without_proofs_rank_by_their_plans():
    found = scores(run("poor", **LATE), run("good", **LATE | {"objective": 99}))
    assert [(s.method, s.best_found) for s in found.ranking] == [("good", 1), ("poor", 0)]
    assert "good has good plans soonest" in campaign_report(found).verdict[1]


def test_every_problem_weighs_the_same_whatever_its_seeds():
    runs = [run("m", "a", 1), run("m", "a", 3, 1, **LATE), run("m", "b", 7), run("n", "a", 0.5)]
    m, n = scores(*runs, shift=1).ranking
    assert (m.solved, m.mean_seconds) == (1.5, pytest.approx((math.sqrt(2 * 11) * 8) ** 0.5 - 1))
    assert (n.solved, n.mean_seconds) == (1, pytest.approx((1.5 * 11) ** 0.5 - 1))


def test_the_virtual_best_the_subset_that_all_solved_and_the_spread():
    times = {("m", "a"): (1, 4), ("m", "b"): (8, None), ("n", "a"): (3, 3), ("n", "b"): (2, 8)}
    runs = [
        run(*key, time or LIMIT, seed, **({} if time else LATE))
        for key, own in times.items()
        for seed, time in enumerate(own)
    ]
    found = scores(*runs, run("heuristic", **LATE))
    assert found.virtual_best().mean_seconds == pytest.approx(math.sqrt(2 * 4))
    assert found.solved_by_all() == (["n", "m"], [("a", "budget 5")])
    expected = 2, math.sqrt(8), math.sqrt(40), (4 + 1.25) / 2, 4, 1, 0.2
    assert found.spread("m")[1:] == pytest.approx(expected)
    assert found.spread("heuristic") is None


@pytest.mark.parametrize(
    ("freedom", "t"), [(1, 12.7062), (2, 4.3027), (5, 2.5706), (30, 2.0423), (999, 1.9623)]
)
def test_students_t_is_as_in_the_tables(freedom, t):
    assert critical_t(0.05, freedom) == pytest.approx(t, abs=1e-4)
    assert t_tails(-t, freedom) == pytest.approx(0.05, abs=1e-4)


def test_a_ratio_and_its_interval():
    runs = [run(m, i, 0.1 * 2 ** (i * (m == "n"))) for m in "mn" for i in range(1, 6)]
    runs += [run("m", "refused"), run("n", "refused", **REFUSED), run("m", "alone")]
    runs += [run("m", "wrong"), run("n", "wrong", **BEATEN)]
    runs += [run("m", "hard", **LATE), run("n", "hard", **LATE)]
    ratio = pairs(scores(*runs))["m", "n"]
    margin = 2.7764 * math.sqrt(2.5 / 5)
    expected = 5, 8, 2 ** (3 - margin), 2 ** (3 + margin), 0.01324, 0, 0
    assert ratio == pytest.approx(expected, rel=1e-3)
    assert ratio.word("m", "n") == "real: m"


def test_seeds_and_questions_of_one_instance_are_no_evidence():
    runs = [
        run(method, "a", time, seed, question={"budget": float(budget)}, **changes)
        for method, time, changes in (("m", 1, {}), ("n", LIMIT, LATE))
        for seed in range(5)
        for budget in range(5)
    ]
    found = scores(*runs)
    assert pairs(found)["m", "n"] == (1, pytest.approx(10), None, None, None, 0, 25)
    assert "at least 10 times as long: too few instances" in campaign_report(found).verdict[2]


def test_copies_of_an_instance_are_no_evidence():
    runs = [run(m, i, time, digest="a") for m, time in (("m", 1), ("n", 5)) for i in range(5)]
    found = scores(*runs)
    assert (pairs(found)["m", "n"].finding, found.ranking[0].solved) == ("too few instances", 1)
    assert campaign_report(found).verdict[-1] == "Copies count as one instance: 0, 1, 2 and 2 more."


def test_a_method_that_was_edited_between_its_runs_is_pointed_out():
    report = campaign_report(scores(run("m", "a", code="one"), run("m", "b", code="other")))
    assert report.verdict[-1] == "The runs of m come from different versions of its code."


def rows_of(report, name):
    (table,) = (table for table in report.tables if table.name == name)
    return [dict(zip(table.headers, row, strict=True)) for row in table.values]


def test_heuristics_have_their_real_times_and_a_paired_test_of_their_plans():
    steps = [(0.01, 98, None), (0.02, 99.5, None)]
    runs = [run("good", i, 0.07, **GUESS | {"objective": 100, "history": steps}) for i in range(5)]
    runs += [run("poor", i, 0.14, **GUESS | {"objective": 98 - i}) for i in range(5)]
    runs += [run("good", "refused", 0.001, **REFUSED)]
    report = campaign_report(scores(*runs))
    shown = [(r["mean s"], r["s to 1%"], r["s to proof"]) for r in rows_of(report, "ranking")[:2]]
    assert shown == [pytest.approx((0.07, 0.02, None)), pytest.approx((0.14, None, None))]
    (times,), (plans,) = rows_of(report, "pairs"), rows_of(report, "plan-pairs")
    assert (times["difference"], times["time B / A"]) == (
        "real: good ends sooner",
        pytest.approx(2),
    )
    margin = 2.7764 * 0.01 * math.sqrt(2.5 / 5)
    expected = 5, 0.04, 0.04 - margin, 0.04 + margin, 0.004813, 5, 0
    assert plans["difference"] == "real: good finds better"
    assert tuple(plans.values())[3:] == pytest.approx(expected, rel=1e-3)
    assert "than poor on 5 of 5 instances, and worse on 0: a real difference" in report.verdict[2]
    assert rows_of(report, "formulation-size-and-strength")[0]["build s"] is None


def test_a_heuristic_beside_an_exact_method_is_not_timed_at_the_limit():
    said = campaign_report(scores(run("exact"), run("guess", seconds=0.5, **GUESS))).verdict
    assert said[2].startswith("Next is guess, which takes 0.5 times as long")


@pytest.mark.parametrize(
    ("objectives", "finding"),
    [
        ([100, 100 - 1e-5, 100, 100, 100], "equally good plans"),
        ([90, 110, 95, 104, 100], "no clear difference"),
        ([90, 91], "too few instances"),
    ],
)
def test_plans_differ_only_where_the_instances_bear_it_out(objectives, finding):
    runs = [run("m", i, **GUESS | {"objective": 100}) for i in range(5)]
    runs += [run("n", i, **GUESS | {"objective": value}) for i, value in enumerate(objectives)]
    (lead,) = plan_pairs(scores(*runs)).values()
    assert lead.finding == finding


def test_a_run_that_never_comes_within_one_percent_counts_at_the_limit():
    (standing,) = scores(run("m", "a", 0.1), run("m", "b", **GUESS, known=100)).ranking
    assert (standing.near_found, standing.seconds_to_near) == (1, pytest.approx(1))


def test_equal_methods_are_seldom_called_different():
    random, false_alarms = Random(1), 0
    for _ in range(100):
        runs = [run(m, i, random.lognormvariate(-2, 1)) for m in "klmn" for i in range(6)]
        false_alarms += any(ratio.finding == "real" for ratio in pairs(scores(*runs)).values())
    assert 1 <= false_alarms <= 9


def test_holms_correction():
    ratios = adjusted([Ratio(9, 2, 1.1, 3, p, 0, 0) for p in (0.04, 0.01, None, 0.03)])
    assert [ratio.p for ratio in ratios] == pytest.approx([0.06, 0.03, None, 0.06])
    assert [ratio.finding for ratio in ratios[:2]] == ["doubtful", "real"]


def on_seeds(*changes):
    return [own | {"seed": seed} for seed, own in enumerate(changes)]


@pytest.mark.parametrize(
    ("old", "new", "change"),
    [
        ([{}], [{"seconds": 0.5}], "faster"),
        ([{}], [{"seconds": 2}], "slower"),
        ([{}], [{"seconds": 1.2}], None),
        ([{"seconds": 0.001}], [{"seconds": 0.004}], None),
        ([{}, {"seconds": 0.1, "seed": 1}], [{"seconds": 0.9}], None),
        ([{}], [BEATEN], "now wrong"),
        ([BEATEN], [{}], "mended"),
        ([{}], [LATE], "no longer solved"),
        ([LATE], [{}], "newly solved"),
        (on_seeds({}, {}, {}), on_seeds({}, LATE, LATE), "solved on fewer seeds"),
        (on_seeds(LATE, {}, LATE), on_seeds({}, {}, LATE), "solved on more seeds"),
        (on_seeds({}, LATE, LATE), on_seeds({}), None),
        ([GUESS], [GUESS | {"seconds": 3}], "slower"),
        ([{"known": 101}], [{}], None),
        (
            [{"identity": "a:solve"}],
            [{"identity": "a:solve", "method": "n", **LATE}],
            "no longer solved",
        ),
        ([LATE], [{"seconds": 50, "limit": 60}], None),
        ([LATE], [LATE | {"objective": 70}], "worse plan"),
        ([{}], [REFUSED], "now unsupported"),
        ([{}], [{"instance": "renamed", "digest": "a", "seconds": 2}], "slower"),
    ],
)
def test_what_changed_between_two_campaigns(old, new, change):
    changes = Changes(
        *(judged([run(**{"method": "m"} | own) for own in side]) for side in (old, new)), 1
    )
    assert [row[0] for row in changes.report().tables[1].values] == ([change] if change else [])
    assert changes.at_fault == (["m"] if change == "now wrong" else [])


def test_two_campaigns_pair_namesakes_by_what_they_are():
    old = [run("solve", identity="a:solve")]
    new = [run("solve", seconds=5, identity="b:solve"), run("a:solve", identity="a:solve")]
    assert list(Changes(judged(old), judged(new), 1).matches) == ["a:solve"]
    said = Changes(judged(old), judged(new[:1]), 1).report().verdict
    assert said[-1] == "Paired by name alone: solve was a:solve, and is now b:solve."


def test_plans_that_got_worse_throughout_are_a_real_change():
    old = [run("m", i, **GUESS | {"objective": 100}) for i in range(5)]
    new = [run("m", i, **GUESS | {"objective": 90 - i}) for i in range(5)]
    report = Changes(judged(old), judged(new), 1).report()
    assert (report.tone, report.verdict[-1]) == (
        "doubtful",
        "m now ends with worse plans: a real change.",
    )


def test_an_edited_instance_is_not_held_against_its_old_self():
    old, new = [run("m", "a")], [run("m", "a", digest="edited", **BEATEN)]
    with pytest.raises(bdopt.InputError, match="same instance"):
        Changes(judged(old), judged(new), 1)
    changes = Changes(judged([*old, run("m", "b")]), judged([*new, run("m", "b")]), 1)
    assert changes.at_fault == []
    assert "Left out" in changes.report().verdict[-1]
