import json
from xml.etree import ElementTree

import pytest

import bdopt
from tests.helpers import cli, two_posts

FLOOD = bdopt.example("flood-warning")


def texts(picture):
    return [item.get_text() for item in picture.findobj(lambda item: hasattr(item, "get_text"))]


def test_the_tree_shows_kits_and_probabilities():
    instance = bdopt.load(two_posts())
    shown = texts(bdopt.plot_tree(instance, {"hq": "top", "post[1]": "dear", "post[2]": "cheap"}))
    assert {"dear (1)", "cheap (1)", "90%  crew", "50%  crew"} <= set(shown)


def test_the_frontier_rings_each_change_of_typage():
    points = bdopt.frontier(FLOOD)
    rings = bdopt.plot_frontier(points).axes[0].collections[1].get_offsets()
    firsts = {frozenset(point.volumes): point.cost for point in reversed(points)}
    assert set(sorted(firsts.values())[1:]) <= set(rings[:, 0])
    assert len(rings) < len(points) / 4


def test_samples_are_not_joined_and_their_band_holds_the_true_frontier():
    samples = bdopt.frontier(FLOOD, points=3, method="bnb")
    axes = bdopt.plot_frontier(samples).axes[0]
    (budget_line,) = axes.lines
    assert set(budget_line.get_xdata()) == {FLOOD.budget}
    band = axes.collections[1].get_paths()[0]
    for point in (p for p in bdopt.frontier(FLOOD) if p.cost not in {s.cost for s in samples}):
        assert any(band.contains_point((point.cost + 1e-3, point.reach + d)) for d in (-1e-6, 1e-6))


def test_the_cost_curves_mark_the_chosen_volumes():
    result = bdopt.solve(FLOOD)
    titles = [axes.get_title() for axes in bdopt.plot_costs(FLOOD, result.assignment).axes]
    assert f"vhf-radio\n{result.volumes['vhf-radio']} made" in titles[0]
    assert titles[-1].endswith("not used")


def test_files_are_written_whatever_the_ids_hold(write, tmp_path):
    document = json.dumps(two_posts(budget=7)).replace("dear", r"$\\bad{$").replace("post", "<b>")
    file = write("a.json", document)
    assert cli("plot", file, "--tree", tmp_path / "tree.svg").exit_code == 0
    assert cli("frontier", file, "--plot", tmp_path / "frontier.png").exit_code == 0
    assert ElementTree.parse(tmp_path / "tree.svg").getroot().tag.endswith("svg")
    assert (tmp_path / "frontier.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(bdopt.InputError, match=r"\.png or \.svg"):
        bdopt.plot_frontier(bdopt.frontier(FLOOD, points=2), tmp_path / "a.doc")
