import pytest

import bdopt
from tests.helpers import instance_of, known, names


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
@pytest.mark.parametrize("count", [1, 2, 9, 500])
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
