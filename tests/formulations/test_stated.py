"""Users' formulations. Most run in this process, since a worker takes a second to start."""

import math
import re
from dataclasses import replace
from functools import cache

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import bdopt
from bdopt import constraints as rules
from bdopt.lab.stress.random_instances import random_document
from tests.helpers import ROOT, assert_answer, cli, instance_of, questions_of, two_posts

PAGE = (ROOT / "docs" / "formulations.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"file: routes.py -->\n```python\n(.*?)```", PAGE, re.DOTALL)[1]
POSTS = bdopt.load(two_posts())


@cache
def manuals_model():
    exec(EXAMPLE, names := {"__name__": "routes"})
    return names["flows"]


def solve(instance, method, **question):
    return bdopt.solve(instance, method=replace(method, in_process=True), **question)


def chance(terminal):
    """In `two_posts`, only the parent's kit matters."""
    choice = terminal.path[-1].choice
    return sum(p * choice[kit] for kit, hop in terminal.hop.items() for _, p in hop)


def whole_reach(model, network):
    return sum(terminal.weight * chance(terminal) for terminal in network.terminals)


def by_terminal(model, network):
    return {terminal: chance(terminal) for terminal in network.terminals}


def by_loss(model, network):
    return {t: 0.9 - 0.4 * t.path[-1].choice["cheap"] for t in network.terminals}


def by_element(model, network):
    probabilities = {}
    for terminal in network.terminals:
        choice = terminal.path[-1].choice
        kit, percent = model.new_int_var(0, 1, ""), model.new_int_var(0, 100, "")
        model.add_map_domain(kit, list(choice.values()))
        model.add_element(kit, [round(100 * terminal.hop[k][0][1]) for k in choice], percent)
        probabilities[terminal] = percent * 0.01
    return probabilities


def by_disjunction(model, network):
    model.p = pyo.Var(network.terminals, bounds=(0, 1))
    model.either = Disjunction(
        network.terminals,
        rule=lambda _, t: [
            [chosen >= 1, model.p[t] <= t.hop[kit][0][1]]
            for kit, chosen in t.path[-1].choice.items()
        ],
    )
    return {terminal: model.p[terminal] for terminal in network.terminals}


def by_product(model, network):
    return {t: t.path[0].choice["top"] * chance(t) for t in network.terminals}


RIGHT = [
    *(
        (language, function)
        for language in ("pyomo", "cpsat")
        for function in (whole_reach, by_terminal, by_loss)
    ),
    ("cpsat", by_element),
    ("pyomo", by_disjunction),
]


def test_the_manuals_example_is_short():
    assert len(EXAMPLE.splitlines()) < 40


@pytest.mark.parametrize("seed", range(6))
def test_the_manuals_example_covers_the_format(seed):
    instance = bdopt.load(random_document(seed))
    optimum = bdopt.solve(instance, method="enumerate").objective
    assert_answer(solve(instance, manuals_model()), optimum)


def test_the_view_has_a_site_list():
    case = "sites/" + min(path.stem for path in (ROOT / "tests/cases/sites").glob("*.json"))
    for question, optimum in list(questions_of(case))[:2]:
        assert_answer(solve(instance_of(case), manuals_model(), **question), optimum)


def test_the_view_is_as_the_manual_says():
    document = two_posts()
    document["kits"][0]["direct"] = {"delay": 0.5, "p": 0.25}
    document["nodes"][1] |= {"optional": True}
    document["nodes"][2] |= {"count": 3, "weight": 2, "deadline": 1.5}
    document["nodes"].append({"id": "clerk", "parent": "hq", "deadline": 100})
    seen = []

    @bdopt.formulation("cpsat", trials=0)
    def look(model, network):
        seen.append(network)
        raise bdopt.Unsupported("it only looks")

    assert "it only looks" in solve(bdopt.load(document), look, budget=7).message
    (hq, _, post), (clerk, _, crew) = seen[0].nodes, seen[0].terminals
    assert (post.name, post.path, post.hop) == ("post[2]", (hq,), {"top": ((2, 1.0),)})
    assert (hq.children[1], hq.terminals, clerk.deadline) == (post, [clerk], math.inf)
    assert (crew.name, crew.path, crew.weight, crew.deadline) == ("post[2]/crew", (hq, post), 6, 3)
    assert crew.hop == {None: (), "cheap": ((2, 0.5),), "dear": ((2, 0.9),)}
    assert crew.direct == {hq: {"top": (1, 0.25)}}


@pytest.mark.parametrize(("language", "function"), RIGHT)
def test_a_right_model_answers_both_questions(language, function):
    method = bdopt.formulation(language)(function)
    assert_answer(result := solve(POSTS, method, budget=7), 1.4)
    assert result.method == function.__name__
    assert result.statistics["constraints"] >= 4
    assert_answer(solve(POSTS, method, target=1.5), 10)
    assert_answer(solve(POSTS, method, target=1.9), None)


@pytest.mark.parametrize(("language", "function"), RIGHT)
def test_a_model_opens_takes_a_rule_and_exports(language, function, tmp_path):
    built = bdopt.open_model(POSTS, 10, method=bdopt.formulation(language)(function))
    rule = built.choice["post[1]", "dear"] == 0
    if language == "pyomo":
        built.model.own = pyo.Constraint(expr=rule)
    else:
        built.model.add(rule)
    assert_answer(built.solve(), 1.4)
    built.export(path := tmp_path / ("model.lp" if language == "pyomo" else "model.pbtxt"))
    assert "choice.post_1.dear" in path.read_text()


def test_a_nonlinear_model_needs_a_solver_for_it():
    method = bdopt.formulation("pyomo", trials=1)(by_product)
    assert "takes only linear constraints" in solve(POSTS, method, budget=7).message
    assert_answer(bdopt.open_model(POSTS, 7, method=method).solve(solver="scip_direct"), 1.4)


@pytest.mark.parametrize("language", ["pyomo", "cpsat"])
@pytest.mark.parametrize(
    "rule", [rules.MinProbability(min=0.6), rules.SubtreeReach(node="post", min=0.6)]
)
def test_a_rule_on_part_of_the_reach_needs_the_probabilities(language, rule):
    instance, stated = bdopt.constrain(POSTS, rule), bdopt.formulation(language)
    assert_answer(solve(instance, stated(by_terminal), target=0), 10)
    refused = solve(instance, stated(whole_reach), target=0)
    assert refused.status == "unsupported"
    assert rule.kind in refused.message


def scaled(factor):
    def wrong(model, network):
        chances = by_terminal(model, network).items()
        return {t: p + (factor - 1) * 0.9 * t.path[-1].choice["dear"] for t, p in chances}

    return wrong


def never_both_dear(model, network):
    rule = sum(post.choice["dear"] for post in network.nodes[1:]) <= 1
    if isinstance(model, pyo.ConcreteModel):
        model.rule = pyo.Constraint(expr=rule)
    else:
        model.add(rule)
    return by_terminal(model, network)


@pytest.mark.parametrize("language", ["pyomo", "cpsat"])
@pytest.mark.parametrize("trials", [None, 0])
@pytest.mark.parametrize(
    ("function", "question", "fault"),
    [
        (scaled(1.05), {"budget": 10}, "/crew as 0.945, where it is 0.9."),
        (scaled(1.05), {"target": 1.85}, "overstates the probability of post["),
        (scaled(0.9), {"budget": 10}, "understates the probability of post["),
        (never_both_dear, {"budget": 10}, "cuts off a plan"),
        (never_both_dear, {"target": 1.8}, "cuts off a plan"),
    ],
)
def test_a_wrong_model_is_named_with_its_plan(language, trials, function, question, fault):
    result = solve(POSTS, bdopt.formulation(language, trials=trials)(function), **question)
    assert (result.status, result.bound) == ("error", None)
    assert fault in result.message
    assert "hq=top, post[1]=dear, post[2]=dear" in result.message


def test_an_open_model_is_put_on_trial_too():
    built = bdopt.open_model(POSTS, 7, method=bdopt.formulation("pyomo")(never_both_dear))
    assert "cuts off a plan" in built.solve().message


def test_declared_rounding_leaves_the_answer_exact():
    assert solve(POSTS, bdopt.formulation("cpsat")(scaled(1.001)), budget=7).status == "error"
    coarse = bdopt.formulation("cpsat", rounding=1e-3)(scaled(1.001))
    assert_answer(solve(POSTS, coarse, budget=7), 1.4)
    assert_answer(solve(POSTS, coarse, target=1.4005), 10)


def with_objective(model, network):
    model.goal = pyo.Objective(expr=whole_reach(model, network))
    return 1


@pytest.mark.parametrize(
    ("language", "function", "cause"),
    [
        ("pyomo", lambda model, network: None, "returns neither"),
        ("pyomo", lambda model, network: {}, "no probability for 'post[1]/crew'"),
        ("pyomo", lambda model, network: {"crew": 1}, "'crew', which is no terminal"),
        ("pyomo", lambda model, network: [1], "returns a list"),
        ("pyomo", lambda model, network: network.nodes[0].choice["top"] <= 1, "not an expression"),
        ("pyomo", with_objective, "sets an objective"),
        ("cpsat", lambda model, network: "1", "returns a str"),
        ("cpsat", lambda model, network: model.new_int_var(-1, 1, "x"), "'x', which may be neg"),
        ("cpsat", lambda model, network: network.nodes[9], "IndexError in line"),
    ],
)
def test_a_faulty_function_is_told_why(language, function, cause):
    method = bdopt.formulation(language)(function)
    result = solve(POSTS, method, budget=7)
    assert result.status == "error"
    assert cause in result.message
    with pytest.raises(bdopt.InputError, match=re.escape(cause)):
        bdopt.open_model(POSTS, 7, method=method)


@pytest.mark.parametrize(("language", "cause"), [("pyoma", "'pyomo'"), (by_loss, "write @bdopt")])
def test_the_language_must_be_named(language, cause):
    with pytest.raises(bdopt.InputError, match=cause):
        bdopt.formulation(language)


PLUG_IN = """
import bdopt

@bdopt.formulation("cpsat")
def last_hop(model, network, *, bonus=0.0):
    return {
        t: bonus + sum(p * t.path[-1].choice[kit] for kit, hop in t.hop.items() for _, p in hop)
        for t in network.terminals
    }
"""


@pytest.fixture
def plug_in(write, tmp_path, monkeypatch):
    write("stated_plug_in.py", PLUG_IN)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    return "stated_plug_in:last_hop"


def test_check_gives_the_plan_and_options_reach_the_function(plug_in):
    assert_answer(bdopt.solve(POSTS, 7, method=plug_in), 1.4)
    assert (
        "is a number, not 'much'" in bdopt.solve(POSTS, 7, method=f"{plug_in}@bonus=much").message
    )
    (finding,) = bdopt.check(POSTS, 7, methods=[wrong := f"{plug_in}@bonus=0.01"]).findings
    assert (finding.kind, finding.method) == ("wrong model", wrong)
    assert bdopt.evaluate(POSTS, finding.assignment).reach == finding.reach


def test_stress_finds_that_a_model_covers_too_little(plug_in):
    shown = cli("stress", "--methods", plug_in, "--families", "plain", "--count", "1")
    assert shown.exit_code == 1
    assert "its model" in shown.output


def test_a_campaign_records_size_and_root_gap(tmp_path):
    method = bdopt.formulation("pyomo")(by_terminal)
    campaign = bdopt.compare(POSTS, tmp_path / "study.sqlite", methods=[method], budget=8)
    (run,) = campaign.rows()
    assert (run["method"], run["solved"], run["variables"]) == ("by_terminal", True, 5)
    assert run["root_bound"] == pytest.approx(1.4 + 0.4 / 3)


def test_cpsat_gives_its_bound_at_the_root():
    root = bdopt.Method(bdopt.formulation("cpsat")(by_element).relaxation)
    assert 1.4 - 1e-9 <= solve(POSTS, root, budget=8).bound <= 1.8 + 1e-9
