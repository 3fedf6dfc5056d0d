"""Vast numbers in a user's rows give the right answer or a refusal, in every open Pyomo model."""

import highspy
import pyomo.environ as pyo
import pytest

import bdopt
from bdopt.constraints import Linear, Volume
from formulations.price.core import by_milp as core_milp
from tests.helpers import assert_answer

STARTER = bdopt.example("starter")
FREE, NO_DISH = 44.4568, 44.2473
METHODS = ["milp-price", "milp-context"]


def solved(method, rows, vast):
    built = bdopt.open_model(STARTER, method=method)
    model = built.model
    model.z, model.y = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
    model.real, model.whole = pyo.Var(bounds=(0, None)), pyo.Var(domain=pyo.NonNegativeIntegers)
    model.mine = pyo.ConstraintList()
    for row in rows(model, built.volume["dish"], built.volume["radio"], vast):
        model.mine.add(row)
    return built.solve()


def switched_on(m, dish, radio, vast):
    return dish <= vast * m.z, radio + 5 * m.z <= 13


def switched_off(m, dish, radio, vast):
    return dish <= vast * (1 - m.z), radio + 5 * (1 - m.z) <= 13


def divided(m, dish, radio, vast):
    return dish / vast <= m.z, radio + 5 * m.z <= 13


def by_a_counter(m, dish, radio, vast):
    return dish <= vast * m.whole, radio + 5 * m.whole <= 13


def through_a_variable(m, dish, radio, vast):
    return dish <= m.real, m.real <= vast * m.z, radio + 5 * m.z <= 13


def beside_a_limit_that_floats_lose(m, dish, radio, vast):
    return 0.1 * radio <= 0.8 * m.z + vast * (1 - m.z), dish <= vast * m.z


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("rows", "vast"),
    [
        (switched_on, 1e10),
        (switched_off, 1e20),
        (divided, 1e10),
        (by_a_counter, 1e20),
        (through_a_variable, 1e10),
        (beside_a_limit_that_floats_lose, 1e20),
    ],
)
def test_a_vast_factor_on_a_switch_means_what_it_says(method, rows, vast):
    result = solved(method, rows, vast)
    assert (result.status, round(result.reach, 4)) == ("optimal", NO_DISH)


@pytest.mark.parametrize("method", METHODS)
def test_a_vast_limit_binds_never_or_always(method):
    result = solved(method, lambda m, dish, radio, vast: [radio <= vast], 1e20)
    assert (result.status, round(result.reach, 4)) == ("optimal", FREE)
    assert solved(method, lambda m, dish, radio, vast: [radio >= vast], 1e20).status == "infeasible"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "rows",
    [
        lambda m, dish, radio, vast: [
            dish + vast * m.y <= vast * m.z,
            radio + 5 * (m.z - m.y) <= 13,
        ],
        lambda m, dish, radio, vast: [m.real >= vast, radio <= m.real],
    ],
)
def test_what_stays_vast_is_refused_by_name(method, rows):
    result = solved(method, rows, 1e20)
    assert (result.status, "span more than" in result.message) == ("unsupported", True)


@pytest.mark.parametrize(
    "rule",
    [
        Volume(type="radio", min=10**25),
        Linear(terms=[{"volume": "radio", "coef": 1}, {"uses": "dish", "coef": 1}], min=1e25),
    ],
)
def test_a_vast_limit_in_the_instance_is_out_of_reach(rule):
    assert bdopt.solve(bdopt.constrain(STARTER, rule), method="milp-price").status == "infeasible"


@pytest.mark.parametrize("always", [False, True])
def test_a_core_on_which_highs_fails_is_solved_again_without_presolve(always, monkeypatch):
    presolves, make = [], core_milp.new_highs

    def lying(options):
        highs = make(options)
        presolves.append("presolve" not in options)
        if always:
            highs.getModelStatus = lambda: highspy.HighsModelStatus.kSolveError
        elif presolves[-1]:
            highs.getModelStatus = lambda: highspy.HighsModelStatus.kInfeasible
        return highs

    expected = solved("milp-price", switched_on, 100).reach
    monkeypatch.setattr(core_milp, "new_highs", lying)
    monkeypatch.setattr(core_milp, "_MANY_ARCS", 0)  # So that no guess finds the plan first.
    result = solved("milp-price", switched_on, 100)
    assert {*presolves} == {True, False}
    if always:
        assert "no proof: HiGHS ended with" in result.message
        assert result.status != "optimal"
    else:
        assert_answer(result, expected)
