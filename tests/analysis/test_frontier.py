import math
import pickle
import signal
import sys

import pytest

import bdopt
from bdopt.model.clock import Clock
from bdopt.model.question import questions
from bdopt.native.dp import frontier as tables
from bdopt.tables.shapes import Structure
from tests.helpers import instance_of, known, names, questions_of

FLOOD = bdopt.example("flood-warning")


def pairs(points):
    return [(point.cost, pytest.approx(point.reach)) for point in points]


@pytest.mark.parametrize("case", names("tiny")[:15])
def test_single_solves_find_what_the_tables_do(case):
    assert pairs(bdopt.frontier(instance_of(case), method="bnb")) == list(
        map(tuple, known(case)["frontier"])
    )


@pytest.mark.parametrize("method", ["dp", "bnb", "milp"])
def test_a_budget_caps_it(method):
    instance = instance_of("traps/discount-flips-the-typage")
    assert [point.cost for point in bdopt.frontier(instance, 46.5, method=method)] == [
        0,
        12,
        22,
        32,
        42,
        46,
    ]
    assert (
        bdopt.frontier(instance_of("traps/decimals-add-exactly"), 0.2, method=method).status
        == "infeasible"
    )


@pytest.mark.parametrize("method", ["dp", "bnb"])
@pytest.mark.parametrize("count", [1, 2, 9, 30])
def test_a_chosen_number_of_points_all_lie_on_the_frontier(method, count):
    instance = bdopt.example("flood-warning")
    whole, some = (
        pairs(bdopt.frontier(instance)),
        pairs(bdopt.frontier(instance, points=count, method=method)),
    )
    assert len(some) == min(count, len(whole))
    assert {cost for cost, _ in some} <= {cost for cost, _ in whole}
    assert some[-1][0] == whole[-1][0]


def test_each_point_has_its_plan():
    instance = bdopt.example("starter")
    for point in bdopt.frontier(instance):
        found = bdopt.evaluate(instance, point.assignment)
        assert (found.cost, found.reach, found.volumes, found.violations) == (
            point.cost,
            point.reach,
            point.volumes,
            [],
        )


def test_missing_points_are_owned_up_to():
    assert bdopt.frontier(bdopt.example("starter"), method="dp").status == "unsupported"
    late = bdopt.frontier(bdopt.example("flood-warning"), time_limit=0)
    assert (late.status, late.stop_reason, len(late)) == ("unknown", "time limit", 0)


@pytest.fixture
def screened(monkeypatch):
    monkeypatch.setattr(tables, "MOST_TYPAGES_UNSCREENED", 0)


@pytest.mark.usefixtures("screened")
@pytest.mark.parametrize("case", names("tiny"))
def test_the_screen_loses_no_point(case):
    found = bdopt.frontier(instance_of(case))
    assert found.is_whole
    assert [(point.cost, point.reach) for point in found] == [
        pytest.approx(tuple(pair), rel=1e-12, abs=0) for pair in known(case)["frontier"]
    ]


@pytest.mark.usefixtures("screened")
@pytest.mark.parametrize("case", names("extreme"))
def test_extreme_numbers_leave_the_frontier_true(case):
    found = bdopt.frontier(instance_of(case))
    for question, optimum in questions_of(case):
        asked = questions(instance_of(case), question.get("budget"), question.get("target"))[0]
        fitting = [point for point in found if asked.admits(point.exact_cost, point.reach)]
        best = fitting and (fitting[-1].reach if "budget" in question else fitting[0].cost)
        assert best == ([] if optimum is None else pytest.approx(optimum, rel=1e-9, abs=0))


@pytest.mark.parametrize("budget", [None, 1500])
def test_the_screen_and_the_tables_alone_agree_on_many_typages(monkeypatch, budget):
    instance = bdopt.generate("single", 3, nodes=12, types=4, installed=0.3)
    found = []
    for most in (0, math.inf):
        monkeypatch.setattr(tables, "MOST_TYPAGES_UNSCREENED", most)
        found.append(bdopt.frontier(instance, budget))
    assert len(found[0]) > 5
    assert pairs(found[0]) == [(point.cost, point.reach) for point in found[1]]


@pytest.mark.parametrize("most_unscreened", [0, math.inf])
def test_a_search_cut_short_at_any_point_claims_only_what_is_true(monkeypatch, most_unscreened):
    monkeypatch.setattr(tables, "MOST_TYPAGES_UNSCREENED", most_unscreened)
    instance = bdopt.generate("single", 3, nodes=12, types=4)
    whole = {point.cost: point.reach for point in bdopt.frontier(instance)}
    tracer, counts = tables.TableTracer(instance, None, Clock()), []
    while not tracer.advance(math.inf, 0.2 * (1 + len(counts) // 20)):
        counts.append(len(claims := tracer.claims()))
        assert all(whole[float(claim.cost)] == pytest.approx(claim.reach) for claim in claims)
        assert_under(tracer.limits(), whole)
    assert any(0 < count < len(whole) for count in counts)


def assert_under(ceiling, whole):
    for cost, reach in ceiling:
        assert reach + 1e-9 >= max((whole[own] for own in whole if own <= cost), default=0)


@pytest.mark.parametrize("method", ["auto", "bnb"])
def test_samples_come_with_a_ceiling_over_all_that_they_leave_out(method):
    whole = {point.cost: point.reach for point in bdopt.frontier(FLOOD)}
    some = bdopt.frontier(FLOOD, points=4, method=method)
    assert not some.is_whole
    assert_under(some.ceiling, whole)
    assert some.ceiling[-1] == (math.inf, pytest.approx(max(whole.values())))


def test_ctrl_c_gives_the_points_so_far_and_a_ceiling():
    def interrupt(found):
        if found == 4:
            signal.raise_signal(signal.SIGINT)

    whole = {point.cost: point.reach for point in bdopt.frontier(FLOOD)}
    some = bdopt.frontier(FLOOD, method="bnb", on_progress=interrupt)
    assert (some.status, some.stop_reason, len(some)) == ("feasible", "interrupt", 4)
    assert_under(some.ceiling, whole)


def test_a_plan_is_built_and_verified_only_when_it_is_asked_for(monkeypatch):
    monkeypatch.setattr(sys.modules[bdopt.frontier.__module__], "_NODES_VERIFIED_AT_ONCE", 0)
    found = bdopt.frontier(FLOOD)
    first = found[0].assignment
    monkeypatch.setattr(Structure, "assignment", lambda *_: first)
    assert all(point.cost and point.reach and point.volumes for point in found[1:])
    with pytest.raises(RuntimeError, match="has a plan that costs"):
        _ = found[len(found) // 2].assignment
    assert bdopt.frontier(FLOOD).status == "error"


@pytest.mark.parametrize("method", ["auto", "bnb"])
def test_frontiers_pickle(method):
    found = bdopt.frontier(FLOOD, points=3, method=method)
    copy = pickle.loads(pickle.dumps(found))
    assert vars(copy) == vars(found)
    assert [(p.cost, p.assignment) for p in copy] == [(p.cost, p.assignment) for p in found]
