import pickle

import pytest

import bdopt
from bdopt import constraints as rules
from bdopt.model.result import StopReason
from bdopt.native import enumeration
from bdopt.solving import choosing, first_plan
from bdopt.solving.auto import Attempt
from bdopt.solving.first_plan import FirstPlan
from bdopt.solving.registry import Selection, select
from bdopt.solving.workers import worker
from tests.helpers import instance_of, known, names, two_posts

POSTS = bdopt.load(two_posts())
CHEAP = {"hq": "top", "post[1]": "cheap", "post[2]": "cheap"}
MIXED = CHEAP | {"post[1]": "dear"}
ALIKE = bdopt.constrain(POSTS, rules.SameKit(nodes=["post"]))


@pytest.fixture
def auto_tries(monkeypatch):
    """Each attempt is an outcome to claim, or a function; `relaxed` is a method that goes first."""

    def arrange(*claims, relaxed=None, polished=False):
        if not polished:
            monkeypatch.setattr(FirstPlan, "finish", lambda _: None)

        def attempt(number, claim):
            run = claim if callable(claim) else lambda task: claim
            method = bdopt.Method(run, takes=lambda _: True, in_process=True)
            return Attempt(Selection(f"m{number}", method))

        first = [Attempt(select(relaxed), is_relaxed=True)] if relaxed else []
        chosen = [*first, *(attempt(*pair) for pair in enumerate(claims))]
        monkeypatch.setattr(choosing, "auto", lambda _: chosen)

    return arrange


def timed_out(**claims):
    return bdopt.Outcome(stop_reason=StopReason.TIME_LIMIT, **claims)


def test_bnb_goes_first_and_ends_it_where_its_plan_keeps_the_other_rules():
    assert bdopt.solve(POSTS, 7).method == bdopt.solve(ALIKE, 10).method == "bnb"
    assert bdopt.solve(ALIKE, 3).status == "infeasible"
    ruled = bdopt.solve(ALIKE, 7)
    assert (ruled.status, ruled.assignment) == ("optimal", CHEAP)


@pytest.mark.parametrize(("question", "bound"), [({"budget": 7}, 1.4), ({"target": 1.2}, 7)])
def test_the_bound_without_the_rules_is_kept(auto_tries, question, bound):
    auto_tries(timed_out(bound=1e9 if "budget" in question else 0), relaxed="bnb")
    result = bdopt.solve(ALIKE, **question)
    assert (result.status, result.bound) == ("unknown", pytest.approx(bound, rel=1e-6))


def test_the_worker_of_the_next_attempt_starts_while_bnb_runs():
    worker.close_idle()
    assert bdopt.solve(ALIKE, 10).method == "bnb"
    [(_, waiting)] = worker._idle
    assert bdopt.solve(ALIKE, 7).status == "optimal"
    assert [one for _, one in worker._idle] == [waiting]


def test_no_bound_exceeds_the_total_weight(auto_tries):
    auto_tries(timed_out(assignment=CHEAP, bound=1e9))
    assert bdopt.solve(POSTS, 7).bound == 2


def test_the_best_plan_and_the_best_bound_may_come_from_different_attempts(auto_tries):
    gave_up = bdopt.Outcome(assignment=MIXED, bound=1.9, stop_reason=StopReason.MEMORY)
    auto_tries(gave_up, bdopt.Outcome(bound=1.8), timed_out(assignment=CHEAP, bound=1.95))
    result = bdopt.solve(POSTS, 10)
    assert (result.assignment, result.bound, result.stop_reason) == (MIXED, 1.8, "time limit")


def test_a_failed_attempt_is_named_and_its_bound_is_not_trusted(auto_tries):
    auto_tries(bdopt.Outcome(assignment=MIXED, bound=1.0), timed_out(bound=1.9))
    result = bdopt.solve(POSTS, 10)
    assert (result.status, result.assignment, result.bound) == ("feasible", MIXED, 1.9)
    assert "m0 failed: its bound is 1" in result.message


def test_a_failure_at_the_end_loses_neither_the_plan_nor_the_bound(auto_tries):
    def out_of_memory(task):
        raise MemoryError

    auto_tries(bdopt.Outcome(assignment=MIXED, bound=1.9), out_of_memory)
    result = bdopt.solve(POSTS, 10)
    assert (result.status, result.assignment, result.bound) == ("feasible", MIXED, 1.9)
    assert (result.method, result.stop_reason) == ("m0", "memory")
    assert "m1 failed: it ran out of memory" in result.message
    auto_tries(out_of_memory)
    assert bdopt.solve(POSTS, 10, start=MIXED).status == "error"


@pytest.mark.parametrize("weight", [1, 1e-10])
@pytest.mark.parametrize("by_budget", [True, False])
def test_the_opposite_question_settles_ties_that_a_method_leaves(auto_tries, by_budget, weight):
    document = two_posts()
    document["kits"].append(document["kits"][2 if by_budget else 1] | {"id": "tied", "cost": 6})
    document["kits"][3] |= {} if by_budget else {"cost": 2, "paths": [{"p": 0.45}]}
    document["nodes"][1]["kits"].append("tied")
    document["nodes"][2]["weight"] = weight
    tied = bdopt.Outcome("optimal", CHEAP | {"post[1]": "tied", "post[2]": "tied"})
    auto_tries(lambda task: tied if task.settings.settle_ties else enumeration.solve(task))
    result = bdopt.solve(bdopt.load(document), **({"budget": 99} if by_budget else {"target": 0}))
    expected = (10, 1.8) if by_budget else (4, 1.0)
    assert (result.status, result.cost, result.reach / weight) == (
        "optimal",
        *map(pytest.approx, expected),
    )


@pytest.mark.parametrize("case", names("tiny")[:20])
def test_auto_answers_with_a_point_of_the_frontier(case):
    points = known(case)["frontier"]
    for question, point in (({"budget": 10**14}, points[-1]), ({"target": 0}, points[0])):
        result = bdopt.solve(instance_of(case), **question)
        assert [result.cost, result.reach] == pytest.approx(point, rel=1e-6)


def test_only_auto_pays_for_ties():
    asked = []

    def spy(task):
        asked.append(task.settings.settle_ties)
        return bdopt.Outcome("optimal", MIXED)

    bdopt.solve(POSTS, 7, method=bdopt.Method(spy, in_process=True))
    assert asked == [False]


def test_an_unproved_plan_has_its_money_spent(auto_tries):
    auto_tries(timed_out(assignment=CHEAP, bound=1.9), polished=True)
    result = bdopt.solve(POSTS, 7)
    assert (result.status, result.reach, result.bound) == ("feasible", pytest.approx(1.4), 1.9)


def test_the_plan_without_the_rules_is_repaired(auto_tries):
    auto_tries(timed_out(), relaxed="bnb", polished=True)
    result = bdopt.solve(ALIKE, 7)
    assert (result.assignment, result.bound) == (CHEAP, pytest.approx(1.4, rel=1e-6))


def test_a_slow_method_is_started_again_from_a_plan_that_keeps_the_rules(auto_tries, monkeypatch):
    starts = []

    def slow(task):
        starts.append(task.start)
        while task.start is None:
            task.clock.check()
        return enumeration.solve(task)

    auto_tries(slow)
    monkeypatch.setattr(first_plan, "_MOST_PATIENCE", 0.2)
    monkeypatch.setattr(first_plan, "_SHARE_OF_PATIENCE_TO_START", -1000)
    assert bdopt.solve(ALIKE, 7).status == "optimal"
    assert starts[-1] == CHEAP
    assert starts.count(None) <= 1


def test_a_quick_method_never_waits_for_the_heuristic(auto_tries, monkeypatch):
    auto_tries(enumeration.solve, polished=True)
    monkeypatch.setattr(first_plan, "_LEAST_PATIENCE", 1000)
    monkeypatch.setattr(first_plan, "_MOST_PATIENCE", 1000)
    monkeypatch.setattr(FirstPlan, "_planner", None)
    assert bdopt.solve(POSTS, 7).status == "optimal"


def test_a_method_that_stops_with_time_left_is_followed_by_the_next(auto_tries):
    auto_tries(timed_out(bound=1.9), enumeration.solve)
    assert bdopt.solve(POSTS, 7, time_limit=600).status == "optimal"


def test_both_rounded_answers_end_a_run_with_a_time_step(auto_tries):
    document, later = two_posts(deadline=4), []
    document["kits"][2]["paths"][0]["delay"] = 3.5
    auto_tries(enumeration.solve, later.append)
    result = bdopt.solve(bdopt.load(document), 7, time_step=2)
    assert (result.bound, result.stop_reason, later) == (pytest.approx(1.4), "done", [])


def test_results_pickle():
    result = bdopt.solve(POSTS, 7)
    assert pickle.loads(pickle.dumps(result)).to_dict(True) == result.to_dict(True)
