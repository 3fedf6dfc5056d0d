import json
import math
import random
import warnings
from itertools import combinations
from xml.etree import ElementTree

import pytest
from matplotlib import get_data_path
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.font_manager import fontManager

import bdopt
from bdopt.model.distances import apart
from bdopt.model.parts import Node
from bdopt.report.projection import projected
from tests.helpers import cli, instance_of, two_posts
from tests.plans import first_kits

FLOOD = bdopt.example("flood-warning")


def texts(picture):
    return [item.get_text() for item in picture.findobj(lambda item: hasattr(item, "get_text"))]


def test_the_tree_shows_kits_and_probabilities():
    instance = bdopt.load(two_posts())
    shown = texts(bdopt.plot_tree(instance, {"hq": "top", "post[1]": "dear", "post[2]": "cheap"}))
    assert "post[1] dear 90% crew[1] 90% post[2] cheap 50% crew[2] 50%" in " ".join(shown)
    assert {"dear: 1", "cheap: 1"} <= set(shown)


@pytest.mark.parametrize("case", ["bench/mesh-l-1", "bench/deep-1"])
def test_every_node_of_hundreds_is_labelled_and_no_labels_overlap(case):
    plan = first_kits(instance_of(case))
    picture = bdopt.plot_tree(instance_of(case), plan)
    assert set(plan) <= set(texts(picture))
    renderer = FigureCanvasAgg(picture).get_renderer()
    boxes = [text.get_window_extent(renderer) for text in picture.axes[0].texts]
    assert all(picture.bbox.contains(*box.max) for box in boxes)
    assert all(box.count_overlaps(boxes[at + 1 : at + 7]) == 0 for at, box in enumerate(boxes))


def test_the_lowest_levels_of_a_huge_tree_are_counted():
    document = two_posts()
    document["nodes"][1]["count"] = 5000
    instance = bdopt.load(document)
    shown = texts(bdopt.plot_tree(instance, first_kits(instance)))
    assert {"5,000 more", "cheap: 5,000"} <= set(shown)


def test_an_id_is_drawn_by_a_font_that_has_it_or_else_spelled_out(monkeypatch, caplog, tmp_path):
    shipped = [font for font in fontManager.ttflist if font.fname.startswith(get_data_path())]
    monkeypatch.setattr(fontManager, "ttflist", shipped)
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    # Of matplotlib's own fonts, the default one lacks the circled letter, and all lack Chinese.
    instance = bdopt.load(json.loads(json.dumps(two_posts(name="Ⓐ")).replace("hq", "北京")))
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        picture = bdopt.plot_tree(instance, first_kits(instance), tmp_path / "tree.png")
    assert "BeiJing" in texts(picture)
    assert any(text.startswith("Ⓐ") for text in texts(picture))
    (warning,) = (record.message for record in caplog.records if record.name == "bdopt")
    assert "no installed font can draw '北京'" in warning


def test_the_map_names_sites_kits_chances_and_phases(tmp_path):
    county = bdopt.example("county")
    phases = bdopt.phases(county, [80_000, 160_000])
    shown = set(texts(bdopt.plot_map(county, phases, tmp_path / "map.svg")))
    assert {"Åsgård", "Wolfscar", "mast: 11", "never: 1", "Kronby (1)", "phase 1: 4"} <= shown


def test_a_map_is_true_to_scale_across_the_antimeridian_and_a_pole():
    for places in (
        [(-17, 179.8), (-17, -179.9), (-16.8, 180)],
        [(89.9, 0), (89.9, 180), (89.8, 90)],
    ):
        nodes = [Node(id="n", lat=lat, lon=lon) for lat, lon in places]
        for (one, here), (other, there) in combinations(
            zip(nodes, projected(nodes), strict=True), 2
        ):
            assert math.dist(here, there) == pytest.approx(float(apart(one, other)), rel=1e-3)
    west, east = projected([Node(id="n", lat=0, lon=lon) for lon in (179, -179)])
    assert west[0] < east[0]


def test_no_labels_overlap_on_a_crowded_map():
    dice, nodes = random.Random(1), [{"id": "$hq$", "kits": ["top"], "x": 0, "y": 0}]
    for number in range(1500):
        place = {"x": dice.gauss(0, 50), "y": dice.gauss(0, 50)}
        nodes.append({"id": f"site {number}", "parent": "$hq$", **place})
    picture = bdopt.plot_map(bdopt.load(two_posts(nodes=nodes)), {"$hq$": "top"})
    renderer = FigureCanvasAgg(picture).get_renderer()
    boxes = [text.get_window_extent(renderer) for text in picture.axes[0].texts]
    assert 30 < len(boxes) < 150
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_map_needs_positions_and_one_will_do(write, tmp_path):
    document = two_posts(budget=7)
    shown = cli("plot", write("a.json", document), "--map", path := tmp_path / "map.png")
    assert (shown.exit_code, "a.json: a map needs positions" in shown.stderr) == (2, True)
    document["nodes"][1] |= {"x": 1, "y": 1}
    assert cli("plot", write("a.json", document), "--map", path).exit_code == 0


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
