"""A user's rule in an open model is kept, or refused by name."""

import highspy
import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet
from pyomo.gdp import Disjunct, Disjunction

import bdopt
from bdopt.constraints import Volume
from tests.helpers import COMPACT_MODELS, assert_answer, two_posts

STARTER = bdopt.example("starter")
POSTS = bdopt.load(two_posts())


def opened(method="milp"):
    """Its optimum of 1.8 has two dear kits. Each rule below allows only one, which reaches 1.4."""
    built = bdopt.open_model(POSTS, 10, method=method)
    return built, built.model, built.choice["post[1]", "dear"], built.choice["post[2]", "dear"]


def ordered_set(model, one, other):
    model.rule = pyo.SOSConstraint(rule=lambda _: [one, other], sos=1)


def disjunction(model, one, other):
    model.rule = Disjunction(expr=[[one == 0], [other == 0]])


def logical(model, one, other):
    model.has = pyo.BooleanVar([1, 2])
    model.has[1].associate_binary_var(one)
    model.has[2].associate_binary_var(other)
    model.rule = pyo.LogicalConstraint(expr=model.has[1].implies(~model.has[2]))


def piecewise(model, one, other):
    model.count, model.fee = pyo.Var(bounds=(0, 3)), pyo.Var(bounds=(0, 5))
    model.counted = pyo.Constraint(expr=model.count == one + other)
    model.rule = pyo.Piecewise(
        model.fee, model.count, pw_pts=[0, 1, 2, 3], f_rule=[0, 1, 9, 0], pw_constr_type="EQ"
    )


def stepped(model, one, other):
    model.count = pyo.Var(domain=pyo.RangeSet(0, 20, 5))
    model.rule = pyo.Constraint(expr=model.count == 3 * (one + other) + 2)


def listed(model, one, other):
    model.count = pyo.Var(domain=pyo.Set(initialize=[0, 1, 2.5]))
    model.rule = pyo.Constraint(expr=model.count == one + other)


def tiny(model, one, other):
    model.rule = pyo.Constraint(expr=1e-12 * one + 1e-12 * other <= 1.5e-12)


def tiny_beside_large(model, one, other):
    model.rule = pyo.Constraint(expr=one + 1e-8 * other <= 1)


def tiny_on_a_vast_variable(model, one, other):
    model.bytes = pyo.Var(bounds=(0, 1.5e10))
    model.rule = pyo.Constraint(expr=one + other <= 1e-10 * model.bytes)


def fixed_boolean(model, one, other):
    model.has = pyo.BooleanVar()
    model.has.associate_binary_var(one)
    model.has.fix(False)


def tiny_on_a_tiny_variable(model, one, other):
    model.risk = pyo.Var()
    model.counted = pyo.Constraint(expr=model.risk == 1e-10 * (one + other))
    model.rule = pyo.Constraint(expr=model.risk <= 1.5e-10)


def in_a_block(model, one, other):
    model.part = pyo.Block()
    disjunction(model.part, one, other)


def fixed(model, one, other):
    one.fix(0)


def fixed_boolean_in_a_disjunct(model, one, other):
    model.either, model.rather = Disjunct(), Disjunct()
    model.choose = Disjunction(expr=[model.either, model.rather])
    fixed_boolean(model.either, one, other)


def fixed_indicator(model, one, other):
    model.either, model.rather = Disjunct(), Disjunct()
    model.either.rule = pyo.Constraint(expr=one == 0)
    model.choose = Disjunction(expr=[model.either, model.rather])
    model.rather.indicator_var.fix(False)


def fixed_boolean_in_a_formula(model, one, other):
    model.has, model.is_wanted = pyo.BooleanVar(), pyo.BooleanVar()
    model.has.associate_binary_var(one)
    model.is_wanted.fix(False)
    model.rule = pyo.LogicalConstraint(expr=model.has.implies(model.is_wanted))


def another_model(**components):
    OTHER_MODELS.append(other := pyo.ConcreteModel())
    for name, component in components.items():
        other.add_component(name, component)
    return other


def stepped_in_another_model(model, one, other):
    count = another_model(count=pyo.Var(domain=pyo.RangeSet(0, 20, 5))).count
    model.rule = pyo.Constraint(expr=count == 3 * (one + other) + 2)


def stepped_in_no_model(model, one, other):
    stepped(model, one, other)
    model.del_component("count")


def boolean_in_another_model(model, one, other):
    has = another_model(has=pyo.BooleanVar([1, 2, 3])).has
    has[1].associate_binary_var(one)
    has[2].associate_binary_var(other)
    has[3].fix(False)
    model.rule = pyo.LogicalConstraint(expr=has[1].land(has[2]).implies(has[3]))


OTHER_MODELS = []
"""A variable does not keep its model alive."""

RULES = [
    *(fixed_boolean_in_a_disjunct, fixed_indicator, fixed_boolean_in_a_formula),
    *(stepped_in_another_model, stepped_in_no_model, boolean_in_another_model),
    *(ordered_set, disjunction, logical, piecewise, stepped, listed),
    *(tiny, tiny_beside_large, tiny_on_a_vast_variable, tiny_on_a_tiny_variable),
    *(in_a_block, fixed, fixed_boolean),
]


@pytest.mark.parametrize("method", ["milp", "milp@solver=scip_direct", "milp-price"])
@pytest.mark.parametrize("rule", RULES)
def test_a_rule_is_kept_in_every_solve(rule, method):
    built, model, *dear = opened(method)
    rule(model, *dear)
    for _ in range(2):
        assert_answer(built.solve(), 1.4)
        assert built.value(sum(dear)) == 1


def test_a_variable_of_another_model_gets_its_value_and_keeps_its_domain():
    built, model, *dear = opened()
    stepped_in_another_model(model, *dear)
    built.solve()
    count = OTHER_MODELS[-1].count
    assert (built.value(count), 6 in count.domain) == (5, False)


@pytest.mark.parametrize("rule", [ordered_set, disjunction, logical, piecewise, stepped])
def test_a_rule_is_exported(rule, tmp_path):
    built, model, *dear = opened()
    rule(model, *dear)
    built.export(tmp_path / "model.lp")
    highs = highspy.Highs()
    highspy.Highs.resetGlobalScheduler(True)
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(1.4)


def test_a_nonlinear_rule_needs_a_solver_that_takes_it():
    built, model, one, other = opened()
    model.product = pyo.Constraint(expr=one * other == 0)
    assert (built.solve().status, "product" in built.solve().message) == ("unsupported", True)
    assert_answer(built.solve(solver="scip_direct"), 1.4)


def test_a_ceiling_on_the_reach_is_kept_or_refused():
    results = {}
    for method in ("milp-time", "milp-context", "milp-price"):
        built, *_ = opened(method)
        built.model.named = pyo.Var()
        built.model.naming = pyo.Constraint(expr=built.model.named == built.reach)
        assert built.solve().status == "optimal"
        built.model.modest = pyo.Constraint(expr=built.reach <= 1.5)
        results[method] = built.solve()
    assert "modest limits the reach from above" in results["milp-time"].message
    assert_answer(results["milp-context"], 1.4)
    assert_answer(results["milp-price"], 1.4)


def unbounded_disjunction(model):
    model.free = pyo.Var()
    model.mine = Disjunction(expr=[[model.free <= 0], [model.free >= 1]])


def big_m_piecewise(model):
    model.units, model.fee = pyo.Var(bounds=(0, 3)), pyo.Var(bounds=(0, 5))
    shape = {"pw_pts": [0, 1, 2, 3], "f_rule": [0, 1, 9, 0], "pw_constr_type": "EQ"}
    model.mine = pyo.Piecewise(model.fee, model.units, pw_repn="BIGM_BIN", **shape)


def handle_of_another_model(model):
    _, other, choice, _ = opened()
    OTHER_MODELS.append(other)
    model.rule = pyo.Constraint(expr=choice == 0)


def expression_of_another_model(model):
    """A copy of the model would be cut off from it."""
    model.step = pyo.Var(domain=pyo.RangeSet(0, 20, 5))
    model.rule = pyo.Constraint(expr=another_model(mine=pyo.Expression(expr=model.step)).mine == 3)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (handle_of_another_model, "another open model"),
        (expression_of_another_model, "mine"),
        (big_m_piecewise, "mine"),
        (unbounded_disjunction, "mine"),
        (lambda model: model.add_component("mine", ContinuousSet(bounds=(0, 1))), "mine"),
        (lambda model: model.objective.set_sense(pyo.minimize), "objective"),
        (lambda model: model.objective.deactivate(), "objective"),
        (lambda model: model.one_kit.deactivate(), "one_kit"),
    ],
)
def test_what_cannot_be_kept_is_refused_by_name(change, named):
    built, model, *_ = opened()
    change(model)
    result = built.solve()
    assert result.status == "unsupported"
    assert named in result.message


@pytest.mark.parametrize("method", ["milp", "cpsat"])
def test_values_are_those_of_the_last_solve_or_none(method):
    built = bdopt.open_model(STARTER, method=method)
    with pytest.raises(bdopt.InputError, match="no value"):
        built.value(built.cost)
    result = built.solve()
    assert built.value(built.cost) == pytest.approx(result.cost * built.cost_scale)
    assert built.value(built.reach) == pytest.approx(result.reach * built.reach_scale)
    assert built.value(built.volume["radio"]) == result.volumes["radio"]
    chosen = built.choice["hq", result.assignment["hq"]]
    if method == "cpsat":
        assert (built.value(chosen), built.value(~chosen), built.value(0.5 * ~chosen + 2)) == (
            1,
            0,
            2,
        )
        built.model.add(built.cost <= -1)
    else:
        built.model.never = pyo.Constraint(expr=built.cost <= -1)
    assert built.solve().status == "infeasible"
    with pytest.raises(bdopt.InputError, match="no value"):
        built.value(chosen)
    assert method == "cpsat" or chosen.value is None


@pytest.mark.parametrize("method", COMPACT_MODELS)
def test_a_prohibitive_price_hides_nothing_from_an_open_model(method):
    document = two_posts()
    document["kits"][1]["cost"] = 2.01
    document["kits"].append({"id": "gold", "cost": 10**15, "paths": [{"delay": 1, "p": 1}]})
    document["nodes"][1]["kits"].append("gold")
    instance = bdopt.load(document)
    assert_answer(bdopt.open_model(instance, 7.01, method=method).solve(), 1.4)
    assert_answer(bdopt.open_model(instance, target=1.4, method=method).solve(), 7.01)
    assert_answer(bdopt.open_model(instance, target=1.85, method=method).solve(), 10**15 + 5)


@pytest.mark.parametrize(
    ("method", "first_plan_only"),
    [("milp", {"mip_max_improving_sols": 1}), ("cpsat", {"stop_after_first_solution": True})],
)
def test_a_start_counts_only_if_it_keeps_the_rules(method, first_plan_only, tmp_path):
    best = bdopt.solve(STARTER)
    built = bdopt.open_model(STARTER, method=method)
    result = built.solve(start=best, log=tmp_path / "log", **first_plan_only)
    assert result.reach == pytest.approx(best.reach)
    assert built.value(built.volume["radio"]) == result.volumes["radio"]
    assert (tmp_path / "log").read_text()
    fewer = best.volumes["radio"] - 1
    if method == "cpsat":
        built.model.add(built.volume["radio"] <= fewer)
    else:
        built.model.fewer = pyo.Constraint(expr=built.volume["radio"] <= fewer)
    same = bdopt.constrain(STARTER, Volume(type="radio", max=fewer))
    assert_answer(built.solve(start=best), bdopt.solve(same, method="enumerate").reach)
