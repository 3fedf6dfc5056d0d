import re

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest
from ortools.sat.python import cp_model

import bdopt
from bdopt import constraints as rules
from tests.helpers import COMPACT_MODELS, assert_answer, cli, two_posts

STARTER = bdopt.example("starter")
AWKWARD = ["Штаб", "a b", "a_b", "1e5", "=1+1", "<b>[x]", "end", "*" * 300]


def require(built, relation):
    if isinstance(built.model, cp_model.CpModel):
        built.model.add(relation)
    else:
        built.model.add_component(
            f"mine{len(built.model.component_map())}", pyo.Constraint(expr=relation)
        )


@pytest.mark.parametrize("method", COMPACT_MODELS)
def test_handles_state_what_side_constraints_do(method):
    built = bdopt.open_model(STARTER, method=method)
    assert_answer(built.solve(), bdopt.solve(STARTER).reach)
    same = STARTER
    for relation, rule in [
        (built.volume["radio"] <= 10, rules.Volume(type="radio", max=10)),
        (built.uses["dish"] == 0, rules.Volume(type="dish", max=0)),
        (built.choice["hq", "basic"] == 1, rules.Fix(node="hq", kit="basic")),
    ]:
        require(built, relation)
        same = bdopt.constrain(same, rule)
        assert_answer(built.solve(), bdopt.solve(same).reach)


@pytest.mark.parametrize("method", COMPACT_MODELS)
def test_cost_and_reach_are_in_the_users_units(method):
    built = bdopt.open_model(STARTER, method=method)
    require(built, built.cost <= 500 * built.cost_scale)
    assert_answer(built.solve(), bdopt.solve(STARTER, 500).reach)
    built = bdopt.open_model(STARTER, target=0, method=method)
    require(built, built.reach >= 30 * built.reach_scale)
    assert_answer(built.solve(), bdopt.solve(STARTER, target=30).cost)


@pytest.mark.parametrize("method", COMPACT_MODELS)
def test_a_users_rows_may_tell_twins_apart(method):
    built = bdopt.open_model(
        bdopt.load(
            two_posts(
                nodes=[
                    {"id": "hq", "kits": ["top"]},
                    {"id": "post", "parent": "hq", "count": 3, "kits": ["cheap", "dear"]},
                    {"id": "crew", "parent": "post"},
                ]
            )
        ),
        target=1.9 + 1e-8,
        method=method,
    )
    require(built, built.choice["post[3]", "cheap"] == 1)
    result = built.solve()
    assert (result.cost, result.assignment["post[3]"]) == (12, "cheap")


def test_a_users_variables_get_values():
    built = bdopt.open_model(STARTER, method="milp")
    built.model.crates = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, 2))
    require(built, built.volume["radio"] == 5 * built.model.crates)
    assert (
        built.solve(solver="scip_direct").volumes["radio"] == built.solve().volumes["radio"] == 10
    )
    assert built.value(built.model.crates) == pytest.approx(2)


def test_a_changed_objective_is_refused():
    milp, cpsat = (bdopt.open_model(STARTER, method=name) for name in ("milp", "cpsat"))
    milp.model.objective.expr = milp.cost
    cpsat.model.minimize(cpsat.cost)
    assert milp.solve().status == cpsat.solve().status == "unsupported"


def test_a_native_method_has_no_model():
    with pytest.raises(bdopt.InputError, match="no solver model"):
        bdopt.open_model(STARTER, method="bnb")


@pytest.fixture
def awkward(write):
    kits = [
        {"id": name, "cost": n + 0.5, "paths": [{"p": (n + 1) / 9}]}
        for n, name in enumerate(AWKWARD)
    ]
    nodes = [{"id": "root", "kits": AWKWARD}]
    for name in AWKWARD[:4]:
        nodes += [
            {"id": name, "parent": "root", "kits": AWKWARD, "optional": True},
            {"id": f"{name}!", "parent": name},
        ]
    return write("awkward.json", {"kits": kits, "nodes": nodes})


@pytest.mark.parametrize("question", [("budget", 20), ("target", 1.5)])
@pytest.mark.parametrize("model", ["time", "context"])
@pytest.mark.parametrize("ending", ["lp", "mps", "pbtxt"])
def test_bare_solvers_get_the_same_optimum_from_exports(awkward, tmp_path, ending, model, question):
    path, method = (
        tmp_path / f"model.{ending}",
        f"{'cpsat' if ending == 'pbtxt' else 'milp'}-{model}",
    )
    assert (
        cli("export", awkward, path, "--method", method, f"--{question[0]}", question[1]).exit_code
        == 0
    )
    optimum = pytest.approx(
        bdopt.solve(bdopt.load(awkward), **dict([question])).objective, rel=1e-5
    )
    assert re.search(r"choice\.Shtab\.a_b\b", path.read_text(encoding="ascii"))
    if ending == "pbtxt":
        bare, solver = cp_model.CpModel(), cp_model.CpSolver()
        assert bare.proto.parse_text_format(path.read_text())
        assert solver.solve(bare) == cp_model.OPTIMAL
        assert solver.objective_value == optimum
        return
    highs, scip = highspy.Highs(), pyscipopt.Model()
    highspy.Highs.resetGlobalScheduler(True)
    highs.readModel(str(path))
    highs.run()
    scip.readProblem(str(path))
    scip.optimize()
    assert highs.getObjectiveValue() == optimum
    assert scip.getObjVal() == optimum
