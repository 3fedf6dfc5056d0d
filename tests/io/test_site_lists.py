"""A planner's own table of sites is read as it is, or refused once, with the remedy."""

import json

import jsonschema
import pandas as pd
import pytest

import bdopt
from bdopt.checking.advice import warnings
from bdopt.io.schema import json_schema
from tests.helpers import instance_of, names, path_of, two_posts

SITES = [("Åby", "", 18000, 57.105, -14.2)] + [
    (f"s{n}", f"s{n // 3}" if n > 2 else "Åby", 100 + n, round(57 + n / 125, 3), -14.25)
    for n in range(1, 41)
]
HEADER = ("Name", "Upstream", "Population", "Latitude", "Longitude")
TABLES = {
    "settings.csv": "setting,value\ndefault kits,vhf\ndefault optional,yes\ncurrency,SEK",
    "kits.csv": "name,cost,cost per km\nvhf,10,2",
    "paths.csv": "kit,curve\nvhf,VHF",
    "curves.csv": "curve,km,p\nvhf,0,0.98\nvhf,60,45%",
}


def county(**changes):
    keys = ("id", "parent", "weight", "lat", "lon")
    return {
        "currency": "SEK",
        "defaults": {"kits": ["vhf"], "optional": True},
        "curves": [{"id": "vhf", "points": [{"km": 0, "p": 0.98}, {"km": 60, "p": 0.45}]}],
        "kits": [{"id": "vhf", "cost": 10, "cost_per_km": 2, "paths": [{"curve": "vhf"}]}],
        "nodes": [{k: v for k, v in zip(keys, site, strict=True) if v != ""} for site in SITES],
    } | changes


def with_site(number, **changes):
    document = county()
    document["nodes"][number] |= changes
    return document


def table(rows, delimiter=",", mark="."):
    return "\n".join(delimiter.join(str(cell).replace(".", mark) for cell in row) for row in rows)


def points(**changes):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "upstream": upstream or None, "population": people},
            "geometry": {"type": "Point", "coordinates": [lon, lat, 35]},
        }
        for name, upstream, people, lat, lon in SITES
    ]
    return {"type": "FeatureCollection", "features": features} | changes


@pytest.fixture
def folder(tmp_path):
    def written(files):
        for name, text in (TABLES | files).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path

    return written


def faults(source):
    with pytest.raises(bdopt.InstanceError) as error:
        bdopt.load(source)
    return error.value.faults


@pytest.mark.parametrize("form", ["a.json", "a.yaml", "a.xlsx", "folder"])
def test_conversion_loses_nothing(tmp_path, form):
    unusual = with_site(1, weight=1, optional=False, km=0.125)
    cases = names("sites")[:: 4 if form == "a.xlsx" else 1]
    for instance in (bdopt.load(unusual), *map(instance_of, cases), bdopt.load(two_posts())):
        bdopt.save(instance, tmp_path / form)
        assert bdopt.load(tmp_path / form) == instance


def test_defaults_and_unused_fields_are_not_written_out(tmp_path):
    bdopt.save(bdopt.load(county()), tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text("utf-8")) == county(format=1)
    bdopt.save(plain := bdopt.load(two_posts()), tmp_path / "plain")
    assert not (tmp_path / "plain/curves.csv").exists()
    assert (tmp_path / "plain/nodes.csv").read_text("utf-8").splitlines()[0].endswith("installed")
    assert not {"lat", "curve", "defaults"} & set(plain.model_dump_json().split('"'))


def test_a_weight_of_1_on_a_control_node_differs_from_none():
    weighted = two_posts()
    weighted["nodes"][1]["weight"] = 1
    plain, weighted = bdopt.load(two_posts()), bdopt.load(weighted)
    assert plain != weighted
    for instance, total in ((plain, 2), (weighted, 4)):
        again = instance.model_copy(update={"nodes": [dict(node) for node in instance.nodes]})
        for same in (again, bdopt.load(json.loads(instance.model_dump_json()))):
            assert same.tree.total_weight == total


def test_new_defaults_take_the_place_of_the_old():
    instance = bdopt.load(county()).model_copy(update={"defaults": {"kits": ["vhf"]}})
    assert instance == bdopt.load(county(defaults={"kits": ["vhf"]}))


def test_the_schema_takes_site_lists_and_refuses_their_faults():
    validator = jsonschema.Draft202012Validator(json_schema())
    assert all(validator.is_valid(json.loads(path_of(case).read_text())) for case in names("sites"))
    assert not validator.is_valid(with_site(3, lat=91))
    for path in ({}, {"p": 1, "curve": "vhf"}):
        assert not validator.is_valid(county(kits=[{"id": "vhf", "paths": [path]}]))


@pytest.mark.parametrize(
    "files",
    [
        {"nodes.csv": table([HEADER, *SITES])},
        {"sites.csv": table([("Our sites",), HEADER, *SITES], ";", ",")},
        {"nodes.csv": table([(*HEADER, "County"), *((*site, "North") for site in SITES)])},
        {"nodes.geojson": json.dumps(points())},
        {"nodes.geojson": json.dumps(points()), "curves.csv": "id,km,p\nvhf,0,98%\nVHF,60,45%"},
        {"Sites.GeoJSON": json.dumps(points(crs={"properties": {"name": "EPSG:4326"}}))},
    ],
)
def test_their_own_table_is_read(folder, files):
    assert bdopt.load(folder(files)) == bdopt.load(county())


def test_their_own_table_is_read_from_python():
    for nodes in (pd.DataFrame(SITES, columns=HEADER).replace("", None), points()):
        assert bdopt.load(county(nodes=nodes)) == bdopt.load(county())


def test_a_point_in_coordinates_does_not_make_thousands_a_fraction(folder):
    rows = [HEADER, ("a", "", "1.234", "57.1051", "14.2"), ("b", "a", 5, "57.2", "14.3")]
    (fault,) = faults(folder({"nodes.csv": table(rows, ";")}))
    assert "'1.234' is ambiguous" in fault


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"settings.csv": "setting,value"}, "default_kits) (likewise 's1', 's2'"),
        ({"settings.csv": "setting,value\ndefault_kits,vfh"}, "row 2: defaults, kits: unknown kit"),
        ({"nodes.csv": table([HEADER, *SITES], ",", ",")}, "decimal comma? (likewise row 3,"),
        ({"nodes.csv": table(row[:3] for row in [HEADER, *SITES])}, "give it a position"),
        ({"nodes.csv": table(row[:4] for row in [HEADER, *SITES])}, "and 35 more)"),
        ({"nodes.csv": table([(*HEADER[:4], "longitud"), *SITES])}, "mean 'longitude'?"),
        ({"nodes.csv": table([(*HEADER, "people")])}, "twice, as 'people' and 'population'"),
        ({"curves.csv": "curve,km,p\nvhf,9,1\nvhf,5,1"}, "row 3: curve 'vhf', point 2: km must"),
    ],
)
def test_one_cause_is_said_once(folder, files, message):
    found = faults(folder({"nodes.csv": table([HEADER, *SITES])} | files))
    assert len(found) == 1, found
    assert message in found[0]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (with_site(3, lat=90.5), "node 's3', lat: a latitude lies between -90 and 90"),
        (with_site(3, lat=None), "node 's3': it has only lon"),
        (with_site(3, lat=None, lon=None, x=1, y=2), "node 's3': it has x and y, but lat and lon"),
        (with_site(30, lat=None, lon=None), "node 's30': the path curve of kit 'vhf' needs its"),
        (with_site(3, elevation=5), "unknown key 'elevation'; known:"),
        (county(curves=[]), "kit 'vhf': unknown curve 'vhf'"),
        (county(curves=[{"id": "vhf", "points": []}]), "at least one point"),
        (county(kits=[{"id": "vhf", "direct": {"p": 1, "curve": "vhf"}}]), "both p and a curve"),
        (county(nodes=points(crs={"properties": {"name": "EPSG:3006"}})), "export it in WGS 84"),
        (county(nodes=points(features=[{"type": "Feature", "geometry": {"type": "Polygon"}}])),
         "feature 1: its geometry is 'Polygon'"),
        (points(), "save it as nodes.geojson"),
    ],
)  # fmt: skip
def test_a_refusal_names_the_site_and_the_cause(document, message):
    (fault,) = faults(document)
    assert message in fault


def test_a_position_is_needed_only_where_nothing_replaces_it():
    assert bdopt.load(with_site(30, lat=None, lon=None, km=4)).nodes[30].position is None
    document = with_site(30, lat=None, lon=None)
    document["links"] = [{"kind": "path", "kit": "vhf", "from": "s10", "to": "s30", "p": 1}]
    assert "the cost_per_km of kit 'vhf'" in faults(document)[0]
    document["kits"][0]["cost_per_km"] = 0
    assert bdopt.load(document).links


def measured(count):
    pairs = [{"from": parent, "to": name} for name, parent, *_ in SITES[1 : count + 1]]
    return county(links=[{"kind": "path", "kit": "vhf", "p": 0.9, **pair} for pair in pairs])


def in_kilometres():
    document = county()
    for node in document["nodes"]:
        node["x"], node["y"] = node.pop("lon"), node.pop("lat")
    return document


@pytest.mark.parametrize(
    ("document", "messages"),
    [
        (county(), []),
        (with_site(30, lat=-14.25, lon=57), ["'s30': it lies 10,", "'s30': no kit can reach it,"]),
        (with_site(3, km=61), ["'s3': no kit can reach it or what lies below it, 61.0 km from"]),
        (measured(38), ["38 of its 40 pairs, but the kit's own figure holds from 's13' to 's39',"]),
        (measured(40), []),
        (county(kits=[{"id": "vhf", "paths": [{"p": 1}]}]), ["curve 'vhf': no kit names it"]),
        (measured(20), []),
        (in_kilometres(), ["if they are degrees, call them lon and lat"]),
        (county(nodes=[node | {"weight": 1} for node in county()["nodes"]]), ["has the weight 1"]),
    ],
)
def test_likely_slips_are_warned_of(document, messages):
    found = warnings(bdopt.load(document))
    assert len(found) == len(messages), found
    assert all(part in warning for part, warning in zip(messages, found, strict=True)), found
