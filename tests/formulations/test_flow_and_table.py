"""The two built-in formulations, run in this process."""

from dataclasses import replace

import pytest

import bdopt
from bdopt.lab.stress.families import FAMILIES
from bdopt.lab.stress.random_instances import random_document
from bdopt.model.constraints import KINDS
from bdopt.solving.registry import select
from formulations.cpsat.table import table
from formulations.milp.flow import flow
from tests.helpers import assert_answer, chain, instance_of, names, questions_of, two_posts

MODELS = {"milp-flow": flow, "cpsat-table": table}


def with_options(run, **options):
    def run_with_options(task):
        task.settings = replace(task.settings, options={k: str(v) for k, v in options.items()})
        return run(task)

    return bdopt.Method(run_with_options, takes=lambda _: True, in_process=True)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_every_kind_of_rule_and_every_terminals_probability(name, seed, kind):
    instance = bdopt.load(random_document(seed, kinds=[kind]))
    options = {"rungs": 1 + seed % 3} if name == "milp-flow" else {}
    method = with_options(MODELS[name].run, trials=3, **options)
    optimum = bdopt.solve(instance, method="enumerate").objective
    assert_answer(bdopt.solve(instance, method=method), optimum)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("case", names("traps") + names("sites", "installed")[::4])
def test_known_answers(name, case):
    for question, optimum in list(questions_of(case))[::3]:
        result = bdopt.solve(instance_of(case), method=with_options(MODELS[name].run), **question)
        assert_answer(result, optimum)


@pytest.mark.parametrize("name", MODELS)
def test_the_entry_point_stands_for_the_formulation(name):
    entry, own = select(name).method, MODELS[name]
    assert (entry.model_options, entry.packages) == (own.model_options, own.packages)
    assert_answer(bdopt.open_model(bdopt.load(two_posts()), 7, method=name).solve(), 1.4)


def test_the_flow_is_tighter_than_the_time_model_and_more_so_with_more_rungs():
    instance = bdopt.generate("backhaul", 1, nodes=25)
    one, three = (with_options(flow.relaxation, rungs=rungs) for rungs in (1, 3))
    time = bdopt.Method(select("milp-time").method.relaxation, in_process=True)
    bounds = [bdopt.solve(instance, method=method).bound for method in ("bnb", three, one, time)]
    assert bounds == sorted(set(bounds))
    assert bounds[2] < 1.02 * bounds[0]


def test_the_flow_stays_small_on_a_long_chain():
    kits = [
        {"id": f"k{n}", "cost": n, "paths": [{"delay": 1, "p": 0.9 + n / 50}]} for n in range(4)
    ]
    instance = bdopt.load(chain(40, kits))
    result = bdopt.solve(instance, 120, method=with_options(flow.run))
    assert_answer(result, 0.96**40)
    assert result.statistics["variables"] < 2 * 40 * 4


def test_the_flow_holds_with_nearly_sure_links():
    instance = bdopt.load(FAMILIES["nines"][0](25))
    optimum = bdopt.solve(instance, method="enumerate").objective
    assert_answer(bdopt.solve(instance, method=with_options(flow.run, trials=2)), optimum)


def test_an_open_flow_takes_its_rungs():
    instance = bdopt.generate("backhaul", 1, nodes=15)
    one, two = (bdopt.open_model(instance, method=f"milp-flow@rungs={n}").model for n in (1, 2))
    assert len(one.reach) < len(two.reach)


@pytest.mark.parametrize(("rungs", "cause"), [(0, "at least 1"), (1.5, "a whole number")])
def test_bad_rungs_are_refused(rungs, cause):
    result = bdopt.solve(bdopt.load(two_posts()), 7, method=with_options(flow.run, rungs=rungs))
    assert result.status == "unsupported"
    assert cause in result.message


def test_tables_too_large_are_refused(monkeypatch):
    monkeypatch.setattr("formulations.cpsat.table._MOST_ROWS", 1000)
    instance = bdopt.generate("backhaul", 1, nodes=30)
    result = bdopt.solve(instance, method=with_options(table.run, starting_plan="off"))
    assert result.status == "unsupported"
    assert "rows or more" in result.message
