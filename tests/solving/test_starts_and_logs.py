import io
import json

import pytest

import bdopt
from bdopt import constraints as rules
from tests.helpers import EXACT_METHODS, cli, two_posts

POSTS = bdopt.load(two_posts())
CHEAP = {"hq": "top", "post[1]": "cheap", "post[2]": "cheap"}
MIXED, DEAR = CHEAP | {"post[1]": "dear"}, CHEAP | {"post[1]": "dear", "post[2]": "dear"}


def claiming(**claims):
    return bdopt.Method(lambda task: bdopt.Outcome(**claims), in_process=True)


@pytest.mark.parametrize("method", ["auto", "dp-relaxed", *EXACT_METHODS])
def test_with_no_time_the_start_comes_back(method):
    result = bdopt.solve(POSTS, 10, method=method, time_limit=0, start=MIXED)
    assert (result.status, result.stop_reason) == ("feasible", "time limit")
    assert (result.assignment, result.reach) == (MIXED, pytest.approx(1.4))


@pytest.mark.parametrize("method", ["auto", "bnb", "dp", "enumerate"])
def test_a_start_is_improved_on(method):
    assert bdopt.solve(POSTS, 10, method=method, start=bdopt.solve(POSTS, 7)).assignment == DEAR
    assert bdopt.solve(POSTS, target=1.4, method=method, start=DEAR).cost == 7


@pytest.mark.parametrize(
    ("claims", "status"),
    [
        ({"status": "feasible", "assignment": CHEAP}, "feasible"),
        ({"status": "feasible", "assignment": CHEAP, "bound": 1.4}, "optimal"),
        ({"status": "feasible", "assignment": CHEAP, "bound": 1.2}, "error"),
        ({"status": "optimal", "assignment": CHEAP}, "error"),
        ({"status": "infeasible"}, "error"),
    ],
)
def test_a_worse_plan_gives_way_to_the_start_which_refutes_false_claims(claims, status):
    result = bdopt.solve(POSTS, 7, method=claiming(**claims), start=MIXED)
    assert (result.status, result.assignment) == (status, MIXED)


@pytest.mark.parametrize(
    ("instance", "question", "cause"),
    [
        (POSTS, {"budget": 7}, "costs 10, which is over the budget 7"),
        (POSTS, {"target": 1.9}, "reaches 1.8, which is short of the target 1.9"),
        (bdopt.constrain(POSTS, rules.Fix(node="post", kit="cheap")), {"budget": 10}, "breaks"),
    ],
)
def test_a_start_that_breaks_the_question_is_set_aside_with_the_cause(instance, question, cause):
    result = bdopt.solve(instance, **question, start=DEAR)
    assert f"set aside: it {cause}" in result.message
    assert result.objective == bdopt.solve(instance, **question).objective


def test_the_command_starts_from_a_file_and_names_one_of_another_instance(write):
    command = "solve", write("a.json", two_posts(budget=10)), "--json", "--time-limit", 0, "--start"
    assert json.loads(cli(*command, write("plan.json", MIXED)).stdout)["assignment"] == MIXED
    refused = cli(*command, write("other.json", {"depot": "top"}))
    assert refused.exit_code == 2
    assert "other.json: this is not a plan of this instance" in refused.stderr


def test_a_log_comes_from_a_worker_to_a_stream():
    def talks(task):
        task.log("first\nsecond\n")
        task.report_bound(2.0)
        return task.best

    bdopt.solve(POSTS, 7, method=talks, log=(log := io.StringIO()))
    assert log.getvalue().startswith("first\nsecond\nbdopt ")
    assert log.getvalue().endswith("talks  best -  bound 2\n")


def test_the_command_shows_or_saves_the_log(write, tmp_path):
    command = "solve", (file := write("a.json", two_posts(budget=7))), "--json", "--log"
    shown = cli(*command, "-")
    assert "best 1.4" in shown.stderr
    assert json.loads(shown.stdout)["status"] == "optimal"
    assert cli(*command, tmp_path / "log.txt").stderr == ""
    assert "best 1.4" in (tmp_path / "log.txt").read_text()
    assert cli(*command, file).exit_code == cli(*command, tmp_path / "no" / "log").exit_code == 2


def test_progress_never_shows_less_than_the_start():
    def worse(task):
        task.report_plan(CHEAP, 1.0)
        task.report_plan(DEAR, 1.8)
        return task.best

    method = bdopt.Method(worse, in_process=True)
    bdopt.solve(POSTS, 10, method=method, start=MIXED, log=(log := io.StringIO()))
    assert [line.split()[5] for line in log.getvalue().splitlines()] == ["1.4", "1.8"]


def test_a_result_as_json_prints_it_is_a_plan_too():
    printed = json.loads(json.dumps(bdopt.solve(POSTS, 10).to_dict(detailed=True)))
    assert bdopt.solve(POSTS, 10, time_limit=0, start=printed).assignment == DEAR
    assert bdopt.evaluate(POSTS, printed).cost == 10
