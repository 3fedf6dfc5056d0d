import json
import signal
import threading

import pytest

import bdopt
from bdopt.model.question import Question
from bdopt.runtime.method import Settings
from bdopt.solving.job import Job
from bdopt.solving.solve import solve_job
from tests.helpers import EXACT_METHODS, instance_of, path_of, questions_of, start_cli, two_posts

POSTS = bdopt.load(two_posts())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "no question"),
        ({"budget": 1, "target": 1}, "not both"),
        ({"budget": -1}, "budget: must not be negative"),
        ({"target": float("nan")}, "target: must be a finite"),
        ({"budget": 7, "method": "bnbb"}, "did you mean 'bnb'"),
        ({"budget": 7, "method": "no.such:module"}, "cannot be loaded"),
        ({"budget": 7, "gap": 2}, "gap"),
        ({"budget": 7, "threads": 0}, "threads"),
        ({"budget": 7, "time_limit": -1}, "time limit"),
        ({"budget": 7, "time_step": 0}, "time step"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(bdopt.InputError, match=cause):
        bdopt.solve(POSTS, **arguments)


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_with_no_time_nothing_is_claimed(method):
    result = bdopt.solve(POSTS, 7, method=method, time_limit=0)
    assert (result.status, result.stop_reason, result.cost) == ("unknown", "time limit", None)


def test_a_time_out_returns_the_best_plan_and_bound_so_far():
    result = bdopt.solve(POSTS, 7, method="tests.wrong_methods:waits", time_limit=4)
    assert (result.status, result.stop_reason, result.reach, result.bound) == (
        "feasible",
        "time limit",
        1.0,
        1.8,
    )
    assert result.gap == pytest.approx(0.8 / 1.8)


@pytest.mark.parametrize("method", ["dp", "milp-time", "cpsat-time"])
def test_ctrl_c_returns_the_best_plan_and_bound_so_far(method):
    sent = []

    def interrupt_at_first_plan(_, best):
        if best.assignment and best.bound and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    if threading.current_thread() is not threading.main_thread():
        pytest.skip("signals reach only the main thread")
    question, optimum = next(questions_of("bench/typage-m-1"))
    job = Job(
        instance_of("bench/typage-m-1"),
        Question(budget=bdopt.load(path_of("bench/typage-m-1")).budget),
        Settings(),
    )
    result = solve_job(job, method, None, interrupt_at_first_plan)
    assert (result.status, result.stop_reason) == ("feasible", "interrupt")
    assert result.cost <= question["budget"]
    assert result.reach - 1e-6 <= optimum <= result.bound


def test_ctrl_c_on_the_command_prints_a_result_after_live_progress(write):
    process = start_cli(
        "solve",
        write("a.json", two_posts(budget=7)),
        "--method",
        "tests.wrong_methods:waits",
        "--json",
    )
    assert any("best 1  bound 1.8  gap 44.4%" in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    document = json.loads(process.communicate()[0])
    assert (process.returncode, document["stop_reason"], document["reach"]) == (
        130,
        "interrupt",
        1.0,
    )


def test_an_infeasible_answer_says_why():
    assert "least possible cost is 4." in bdopt.solve(POSTS, 3).message
    document = two_posts()
    document["nodes"].append({"id": "outpost", "parent": "post", "deadline": 1.5})
    message = bdopt.solve(bdopt.load(document), target=2).message
    assert "greatest possible reach is 1.8." in message
    assert "in time: 'outpost'." in message


def test_a_first_run_says_that_it_compiles_and_keeps_its_limit(tmp_path):
    process = start_cli(
        "solve",
        path_of("traps/decimals-add-exactly"),
        "--budget",
        1,
        "--time-limit",
        0.2,
        "--json",
        BDOPT_CACHE_DIR=str(tmp_path),
    )
    out, err = process.communicate()
    assert "Compiling" in err
    assert (process.returncode, json.loads(out)["stop_reason"]) == (4, "time limit")


def test_results_show_in_a_notebook_with_text_kept_as_text():
    document = json.loads(json.dumps(two_posts()).replace("post", "<b>"))
    for shown in (
        bdopt.solve(bdopt.load(document), 7),
        bdopt.frontier(POSTS),
        bdopt.check(POSTS, 7, methods="enumerate"),
    ):
        assert "1.4" in shown._repr_html_()
        assert "<b>" not in shown._repr_html_()
