import itertools
import math
import pickle
import signal
import sys
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bdopt
from bdopt.encoding.shapes import Structure
from bdopt.evaluation.evaluator import Evaluator
from bdopt.lab.stress.random_instances import random_document
from bdopt.model.question import questions
from bdopt.native import enumeration
from bdopt.native.dp import budget_tables, program
from bdopt.native.dp import frontier as tables
from bdopt.report.frontier import as_document, as_lines
from bdopt.runtime import clock
from bdopt.runtime.clock import Clock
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


@pytest.mark.parametrize("limit", [None, "MOST_KEPT_BYTES", "MOST_COLUMNS"])
@pytest.mark.parametrize("family", ["mesh", "level"])
def test_the_volumes_known_beforehand_are_those_of_the_plan(monkeypatch, family, limit):
    if limit:
        monkeypatch.setattr(program if limit == "MOST_COLUMNS" else budget_tables, limit, 1)
    instance = bdopt.generate(family, 2, nodes=14, types=2)
    monkeypatch.setattr(sys.modules[bdopt.frontier.__module__], "_NODES_VERIFIED_AT_ONCE", 0)
    points = bdopt.frontier(instance)[::7]
    volumes = [point.volumes for point in points]
    assert len(set(map(str, volumes))) > 2
    assert volumes == [bdopt.evaluate(instance, point.assignment).volumes for point in points]


def enumerated(instance):
    tree, evaluator, best = instance.tree, Evaluator(instance), []
    menus = [itertools.product(tree.choices(row), repeat=tree.copies[row]) for row in tree.controls]
    plans = (
        evaluator.by_row(dict(zip(tree.controls, map(list, kits), strict=True)))
        for kits in itertools.product(*menus)
    )
    for cost, loss in sorted(
        (plan.bill.total, -plan.reach) for plan in plans if not plan.violations
    ):
        if not best or -loss > best[-1][1] * (1 + 1e-12):
            best.append((cost, -loss))
    return [(cost, pytest.approx(reach, rel=1e-9, abs=0)) for cost, reach in best]


@given(
    st.integers(0, 10**9), st.sampled_from([[], [], ["fix"], ["exclusive_types"]]), st.booleans()
)
def test_it_is_what_trying_every_plan_gives(seed, kinds, screen):
    instance = bdopt.load(random_document(seed, kinds))
    with mock.patch.object(tables, "MOST_TYPAGES_UNSCREENED", 0 if screen else math.inf):
        found = bdopt.frontier(instance)
    assert found.is_whole
    assert [(point.exact_cost, point.reach) for point in found] == enumerated(instance)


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
    assert (copy, vars(copy)) == (found, vars(found))
    assert copy[0] != found[1]
    assert [(p.cost, p.assignment) for p in copy] == [(p.cost, p.assignment) for p in found]


def dawdler(monkeypatch, is_slow):
    """Enumeration, which uses up its time instead where a task `is_slow`, on a false clock."""
    now = [0.0]
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: now[0]))

    def solve(task):
        outcome = enumeration.solve(task)
        if is_slow(task):
            now[0] += task.clock.remaining + 1e-6
            bound = outcome.objective and outcome.objective * (1 + task.question.sense / 10)
            return replace(outcome, status="unknown", bound=bound, stop_reason="time limit")
        return outcome

    return bdopt.Method(solve, takes=lambda _: True, in_process=True)


@pytest.mark.parametrize("case", [*names("tiny")[:4], *names("constrained")[::30]])
@pytest.mark.parametrize("first", [0, 1, 2])
def test_solves_that_are_put_off_are_taken_up_again(monkeypatch, case, first):
    turns, slow = itertools.count(), (first, first + 3, first + 6)
    method = dawdler(monkeypatch, lambda task: next(turns) in slow and task.clock.remaining < 10)
    found = bdopt.frontier(instance_of(case), method=method, time_limit=100)
    assert found.is_whole
    assert pairs(found) == list(map(tuple, known(case)["frontier"]))


def test_where_nothing_is_proved_in_time_there_are_plans_under_a_ceiling(monkeypatch):
    instance = instance_of("traps/discount-flips-the-typage")
    whole = {point.cost: point.reach for point in bdopt.frontier(instance)}
    method = dawdler(monkeypatch, lambda task: task.question.budget)
    found = bdopt.frontier(instance, method=method, time_limit=100)
    assert (found.status, found.stop_reason, len(found)) == ("feasible", "time limit", 1)
    assert len(found.unproved) > 3
    assert_under(found.ceiling, whole)
    assert len(found.ceiling) > 3
    assert [line.split()[3] for line in as_lines(found)[:3]] == ["proved", "yes", "no"]
    assert len(as_document(found, plans=True)["unproved"]) == len(found.unproved)
    dots = bdopt.plot_frontier(found).axes[0].collections[0]
    assert len(dots.get_offsets()) == 1 + len(found.unproved)
