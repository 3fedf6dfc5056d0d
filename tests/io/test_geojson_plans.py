import json

import geojson
import pytest

import bdopt
from bdopt.io.plans import read_saved
from tests.helpers import cli, two_posts


def placed(*places, **changes):
    document = two_posts(budget=7, **changes)
    for node, place in zip(document["nodes"], places, strict=False):
        node |= place
    return document


def read(path):
    collection = geojson.loads(path.read_text(encoding="utf-8"))
    assert isinstance(collection, geojson.FeatureCollection)
    assert all(feature.geometry is None or feature.is_valid for feature in collection.features)
    by_role = {}
    for feature in collection.features:
        own = feature.properties
        by_role.setdefault(own["role"], {})[own.get("name") or own["to"]] = feature
    return by_role


def test_sites_and_links_hold_their_results_and_are_read_back_as_the_plan(tmp_path):
    county, path = bdopt.example("county"), tmp_path / "plan.geojson"
    bdopt.save(phases := bdopt.phases(county, [80_000, 160_000]), path)
    features = read(path)
    points = features["control node"] | features["terminal"]
    assert {name: tuple(point.geometry.coordinates) for name, point in points.items()} == {
        node.id: (node.lon, node.lat) for node in county.nodes
    }
    weighted = [point.properties for point in points.values() if "weight" in point.properties]
    assert sum(p["weight"] * p["probability"] for p in weighted) == pytest.approx(phases[-1].reach)
    assert (points["Kronby"].properties["kit"], points["Kronby"].properties["phase"]) == ("mast", 1)
    link = features["link"]["Åsgård"]
    assert link.geometry.coordinates == [
        points[n].geometry.coordinates for n in ("Beacon Hill", "Åsgård")
    ]
    assert (link.properties["kit"], round(link.properties["km"])) == ("fibre", 12)
    assert len(features["link"]) == len(county.nodes) - 1
    assert read_saved(path).assignment == phases.assignment
    bdopt.save(phases[0], path)
    assert bdopt.evaluate(county, read_saved(path)).restrictions == phases[0].restrictions


@pytest.mark.parametrize(
    ("lons", "coordinates"),
    [
        ((179, -177), [[[179, 10], [180, 11]], [[-180, 11], [-177, 14]]]),
        ((-179, 177), [[[-179, 10], [-180, 11]], [[180, 11], [177, 14]]]),
        ((180, -179), [[-180, 10], [-179, 14]]),
        ((179, -180), [[179, 10], [180, 14]]),
        ((180, -180), [[-180, 10], [-180, 14]]),
    ],
)
def test_no_link_is_drawn_around_the_world(tmp_path, lons, coordinates):
    instance = bdopt.load(placed({"lat": 10, "lon": lons[0]}, {"lat": 14, "lon": lons[1]}))
    bdopt.save(bdopt.solve(instance), path := tmp_path / "plan.geojson")
    features = read(path)
    assert features["link"]["post[2]"].geometry.coordinates == coordinates
    assert features["terminal"]["crew[1]"].geometry is None


def test_names_stay_text(write, tmp_path):
    name = '=</script>"\u2028北'
    document = json.dumps(placed({"lat": 1, "lon": 2})).replace('"hq"', json.dumps(name))
    file, path = write("a.json", document), tmp_path / "plan.geojson"
    assert cli("solve", file, "-o", path).exit_code == 0
    assert name in read(path)["control node"]
    shown = cli("evaluate", file, path)
    assert (shown.exit_code, shown.stderr) == (0, "")


@pytest.mark.parametrize(("place", "cause"), [({}, "have none"), ({"x": 1, "y": 2}, "x and y")])
def test_without_degrees_it_is_refused_before_the_solve(write, tmp_path, place, cause):
    shown = cli("solve", write("a.json", placed(place)), "-o", tmp_path / "plan.geojson")
    assert (shown.exit_code, shown.stdout, cause in shown.stderr) == (2, "", True)


def test_other_features_are_no_plan(write):
    with pytest.raises(bdopt.InputError, match="this is no plan"):
        read_saved(write("a.geojson", {"type": "FeatureCollection", "features": [1, {}]}))
