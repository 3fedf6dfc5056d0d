import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import bdopt
from bdopt.io.save import as_document
from bdopt.lab.stress.random_instances import random_document
from bdopt.lab.stress.rewrites import expand_counts
from bdopt.model.question import questions
from bdopt.native.dp import budget_tables, kernels, program, search
from bdopt.native.fronts.front import Front, add
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Settings
from bdopt.solving.job import Job
from bdopt.solving.solve import solve_job
from tests.helpers import assert_answer, instance_of, questions_of

seeds = st.integers(0, 10**9)


@given(seeds, st.integers(1, 1500), st.integers(1, 1500))
@example(5, 9, 1)  # A table wider than the result.
def test_max_plus_kernel_matches_its_definition(seed, one_width, other_width):
    random = np.random.default_rng(seed)
    one, other = (
        random.integers(0, 3, width).cumsum().astype(float) for width in (one_width, other_width)
    )
    expected = np.full(one_width + other_width - 1, -np.inf)
    for spent, reach in enumerate(one):
        window = expected[spent : spent + other_width]
        np.maximum(window, reach + other, out=window)
    out = np.empty(int(random.integers(1, len(expected) + 1)))
    for begin, end in ((0, len(out) // 3), (len(out) // 3, len(out))):
        kernels.convolve(one, other, out, 1, begin, end, 1)
    assert (out == expected[: len(out)]).all()


@given(seeds, st.sampled_from([2, 10**6]))
def test_sums_of_fronts_match_their_definition(seed, spacing):
    random = np.random.default_rng(seed)
    one, other = (
        Front(random.integers(1, spacing + 1, n).cumsum(), random.random(n).cumsum())
        for n in random.integers(1, 40, 2)
    )
    expected = []
    for cost, reach in sorted(
        (a + b, -x - y) for a, x in zip(*one, strict=True) for b, y in zip(*other, strict=True)
    ):
        if not expected or -reach > expected[-1][1]:
            expected.append((cost, -reach))
    assert list(zip(*add(one, other, Clock(), 2**62), strict=True)) == expected


@pytest.mark.parametrize(
    ("module", "limit"),
    [
        (budget_tables, "MOST_KEPT_BYTES"),
        (program, "MOST_COLUMNS"),
        (search, "_WORK_WORTH_A_PREVIEW"),
    ],
    ids=["recomputed on the way back", "lists for tables", "coarse preview"],
)
def test_each_way_through_gives_the_same_optimum(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1)
    for question, optimum in questions_of("bench/mesh-s-1"):
        assert_answer(bdopt.solve(instance_of("bench/mesh-s-1"), method="dp", **question), optimum)


def test_identical_subtrees_share_tables_however_they_are_written():
    counted = bdopt.generate("level", nodes=40, levels=4, terminals=2)
    written_out = bdopt.load(expand_counts(as_document(counted)))
    one, other = (bdopt.solve(instance, method="dp") for instance in (counted, written_out))
    assert one.statistics["tables"] == other.statistics["tables"]
    assert_answer(other, one.reach)


def test_the_relaxed_recurrence_overestimates_and_says_so():
    result = bdopt.solve(instance_of("traps/kit-cannot-depend-on-arrival"), 0, method="dp-relaxed")
    assert (result.status, result.bound) == ("feasible", pytest.approx(0.8))
    assert result.reach <= 0.6


def test_the_relaxed_recurrence_is_exact_with_one_path():
    for question, optimum in questions_of("bench/single-s-1"):
        assert_answer(
            bdopt.solve(instance_of("bench/single-s-1"), method="dp-relaxed", **question), optimum
        )


@given(seeds)
def test_the_relaxed_bound_is_never_beaten(seed):
    assert (
        bdopt.check(
            bdopt.load(random_document(seed, kinds=[])), methods=["enumerate", "dp-relaxed"]
        ).findings
        == []
    )


def first_report(method, **question):
    reports = []
    job = Job(
        instance := instance_of("bench/mesh-s-1"), questions(instance, **question)[0], Settings()
    )
    result = solve_job(job, method, None, lambda _, best: reports.append(best))
    return next(best for best in reports if best.assignment), result


@pytest.mark.parametrize("limit", ["_ARCS_WORTH_A_START", "_WORK_PER_SECOND"])
def test_before_long_work_there_is_a_starting_plan_unless_it_is_switched_off(monkeypatch, limit):
    monkeypatch.setattr(search, limit, 1)
    for question, optimum in questions_of("bench/mesh-s-1"):
        asked = {"budget": None, "target": None} | question
        first, result = first_report("dp", **asked)
        assert first.build_seconds is None
        assert_answer(result, optimum)
        assert first_report("dp@starting_plan=off", **asked)[0].build_seconds is not None


@pytest.mark.parametrize(("option", "cause"), [("starting_plan=7", "on or off"), ("a=1", "'a'")])
def test_another_option_is_refused(option, cause):
    result = bdopt.solve(instance_of("bench/mesh-s-1"), method=f"dp@{option}")
    assert result.status == "unsupported"
    assert cause in result.message
