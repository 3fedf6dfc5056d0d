import math

import pytest

import bdopt
from bdopt.encoding.shapes import Structure
from bdopt.heuristic.starting_plan import starting_plan
from bdopt.model.errors import Unsupported
from bdopt.model.question import questions
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Settings, Task
from tests.helpers import instance_of, questions_of


@pytest.fixture(autouse=True)
def no_hurry(monkeypatch):
    monkeypatch.setattr("bdopt.heuristic.starting_plan._MOST_SECONDS", math.inf)


def plan_for(instance, question, **options):
    task = Task(instance, question, Settings(options=options), Clock())
    return starting_plan(task, Structure(instance, task.clock))


@pytest.mark.parametrize("case", ["direct-m-1", "typage-m-1", "mesh-s-1", "level-1"])
def test_the_plan_is_feasible_and_within_a_tenth_of_the_best(case):
    instance = instance_of(f"bench/{case}")
    for asked, optimum in questions_of(f"bench/{case}"):
        (question,) = questions(instance, asked.get("budget"), asked.get("target"))
        found = bdopt.evaluate(instance, plan_for(instance, question))
        assert found.answers(question)
        assert 0.9 * optimum < found.objective(question) < 1.1 * optimum


def test_set_up_costs_do_not_eat_the_budget():
    instance = bdopt.generate("typage", 2, nodes=120)
    plan = plan_for(instance, questions(instance, None, None)[0])
    assert bdopt.evaluate(instance, plan).reach > bdopt.solve(instance, gap=0.02).bound * 0.8


def test_it_can_be_switched_off():
    starter = bdopt.example("starter")
    question = questions(starter, 600, None)[0]
    assert plan_for(starter, question, starting_plan="on")
    assert plan_for(starter, question, starting_plan="off") is None
    with pytest.raises(Unsupported, match="on or off"):
        plan_for(starter, question, starting_plan="maybe")
