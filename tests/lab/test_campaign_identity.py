"""A campaign goes by what its instances and methods are, whatever they are called."""

import shutil
from functools import partial
from pathlib import Path

import numpy
import pytest

import bdopt
from bdopt.lab.campaign import local
from tests import wrong_methods
from tests.helpers import two_posts

NORTH, SOUTH = two_posts(budget=7), two_posts(budget=7, deadline=1)


@pytest.fixture
def compare(tmp_path, monkeypatch, write):
    """Gives the campaign and the number of runs made, in a folder with two files `net.json`."""
    monkeypatch.chdir(tmp_path)
    for folder, document in (("north", NORTH), ("south", SOUTH)):
        Path(folder).mkdir()
        write(f"{folder}/net.json", document)
    made, carry_out = [], local.carry_out
    monkeypatch.setattr(local, "carry_out", lambda *run: made.append(run) or carry_out(*run))

    def run(*files, methods="enumerate", output="c.sqlite", **options):
        made.clear()
        return bdopt.compare(files, output, methods=methods, workers=1, **options), len(made)

    return run


def answers(done):
    campaign, made = done
    return {run["instance"]: run["objective"] for run in campaign.runs}, len(campaign.runs), made


BOTH = {"north/net.json": 1.4, "south/net.json": 0}


@pytest.mark.parametrize("later", [["south/net.json"], ["south/net.json", "./north/net.json"]])
def test_files_of_one_name_are_two_instances_and_neither_is_run_twice(compare, later):
    assert answers(compare("north/net.json")) == ({"net": 1.4}, 1, 1)
    assert answers(compare(*later)) == (BOTH, 2, 1)
    assert answers(compare(Path("north/net.json").absolute())) == (BOTH, 2, 0)


def test_an_edit_sets_aside_only_that_files_runs(compare, write, caplog):
    compare("north/net.json", "south/net.json")
    write("south/net.json", two_posts(budget=10))
    assert answers(compare("south/net.json")) == (BOTH | {"south/net.json": 1.8}, 2, 1)
    assert "south/net.json has changed" in caplog.text


def test_renamed_and_moved_files_keep_their_runs(compare, write):
    compare("north/net.json")
    Path("north/net.json").rename("south/hills.json")
    assert answers(compare("south/hills.json")) == ({"hills": 1.4}, 1, 0)
    Path("elsewhere").mkdir()
    for name in ("south", "c.sqlite"):
        shutil.move(name, "elsewhere")
    moved = write("elsewhere/south/hills.json", two_posts(budget=10))
    assert answers(compare(moved, output="elsewhere/c.sqlite")) == ({"hills": 1.8}, 1, 1)


def test_copies_share_their_runs_until_one_is_edited(compare, write, caplog):
    bdopt.save(instance := bdopt.load(NORTH), "copy.yaml")
    copies = "north/net.json", "south/../north/net.json", "copy.yaml", instance
    assert answers(compare(*copies)) == ({"net": 1.4}, 1, 1)
    assert "copy.yaml is a copy of north/net.json" in caplog.text
    write("copy.yaml", SOUTH)
    assert answers(compare("copy.yaml")) == ({"net": 1.4, "copy": 0}, 2, 1)


def test_another_name_order_or_question_makes_no_other_instance(compare):
    twins = two_posts(name="a", budget=7), two_posts(kits=NORTH["kits"][::-1], budget=10)
    campaign, _ = compare("north/net.json", *map(bdopt.load, twins), "south/net.json")
    assert [run["digest"] == campaign.runs[0]["digest"] for run in campaign.runs] == [1, 1, 1, 0]


def test_instances_are_taken_as_objects_and_resume(compare):
    north, south = map(bdopt.load, (NORTH, SOUTH))
    assert bdopt.compare(north, "c.sqlite", methods="enumerate").runs[0]["objective"] == 1.4
    assert answers(compare(south, north)) == ({"instance": 1.4, "instance #2": 0}, 2, 1)
    for wrong in (NORTH, [None], 7):
        with pytest.raises(bdopt.InputError, match="takes files, and instances"):
            bdopt.compare(wrong, "c.sqlite")


def honest(task):
    return wrong_methods.beaten(task)


def test_of_two_functions_of_one_name_the_wrong_one_shows(compare):
    def verdicts(*methods):
        campaign, made = compare("north/net.json", methods=methods)
        return [(run["method"], run["verdict"]) for run in campaign.runs], made

    both = [(f"{__name__}:honest", "refuted"), ("tests.wrong_methods:honest", "unconfirmed")]
    assert verdicts(honest) == ([("honest", "unconfirmed")], 1)
    assert verdicts(wrong_methods.honest) == (both, 1)
    assert verdicts(wrong_methods.honest, honest) == (both, 0)


def counts(task, tries):
    task.count(tries=numpy.int64(tries), cost=9)
    return bdopt.Outcome(
        bdopt.Status.OPTIMAL, wrong_methods.BEST, 1.4, statistics=task.best.statistics
    )


def test_one_function_with_two_arguments_is_two_methods_and_one_opinion(compare):
    for expected in (2, 0):
        campaign, made = compare(
            "north/net.json", methods=[partial(counts, tries=n) for n in (1, 2)]
        )
        assert made == expected
    frame = campaign.to_dataframe()
    assert (frame.method.nunique(), set(frame.verdict)) == (2, {"unconfirmed"})
    assert frame[["tries", "statistic_cost", "cost"]].values.tolist() == [[1, 9, 7], [2, 9, 7]]


def listing(**optima):
    rows = {name: {"questions": [{"budget": 7, "optimum": best}]} for name, best in optima.items()}
    return {name.replace("_", "/"): row for name, row in rows.items()}


@pytest.mark.parametrize("later", [{}, {"net": {"questions": []}}, listing(other=1)])
def test_a_withdrawn_optimum_refutes_no_more(compare, write, later, caplog):
    assert not compare("north/net.json", known=write("k.json", listing(net=1.5)))[0].agreed
    assert not compare("north/net.json")[0].agreed
    assert "given earlier still hold" in caplog.text
    campaign, made = compare("north/net.json", known=write("k.json", later))
    assert (campaign.agreed, campaign.runs[0]["verdict"], made) == (True, "unconfirmed", 0)


def test_a_known_optimum_goes_to_one_instance(compare, write):
    def verdicts(*files, **optima):
        campaign, _ = compare(*files, known=write("k.json", listing(**optima)))
        return [run["verdict"] for run in campaign.runs]

    with pytest.raises(bdopt.InputError, match=r"k.json: instance 'net': .* list each by its path"):
        verdicts(*BOTH, net=1.4)
    assert verdicts(*BOTH, north_net=1.4) == ["confirmed", "unconfirmed"]
    variant = write("tight.json", SOUTH | {"name": "net"})
    assert verdicts("north/net.json", variant, net=1.4) == ["confirmed", *["unconfirmed"] * 2]
    with pytest.raises(bdopt.InputError, match="a copy of it has another optimum"):
        verdicts("north/net.json", write("copy.json", NORTH), net=1.4, copy=1.3)
