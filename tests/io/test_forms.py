"""Every form holds every instance, and files as people save them read like clean ones."""

import csv
import datetime
import io
import json
from decimal import Decimal

import jsonschema
import openpyxl
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import bdopt
from bdopt.io.files import replacing
from bdopt.io.plans import read_plan
from bdopt.io.save import as_document
from bdopt.io.schema import json_schema
from bdopt.lab.stress.random_instances import random_document
from bdopt.model.fields import Role
from bdopt.model.numbers import Spelling
from tests.helpers import instance_of, names, path_of, two_posts

FORMS = ["a.json", "a.yaml", "a.xlsx", "folder"]
AWKWARD = [
    "no",
    "010",
    "1e3",
    "null",
    "=1+1",
    "'=x",
    " padded ",
    "a, b; c",
    '"q"',
    "[]",
    "#N/A",
    "_x0041_",
    "a\nb",
    "\x07",
    "<<",
    "-1",
    "1,5",
]


def named(node, kit):
    return bdopt.load(
        {
            "name": node,
            "types": [{"id": kit}],
            "kits": [{"id": kit, "modules": {kit: 1}, "paths": [{"p": 0.5}]}],
            "nodes": [
                {"id": node, "kits": [kit], "operating_cost": {kit: 1}},
                {"id": f"{node}!", "parent": node},
            ],
        }
    )


def each_named(ids):
    """Each id names a type, a curve, a kit and a node of a chain."""
    parents = [{}, *({"parent": name} for name in ids)]
    return bdopt.load(
        {
            "defaults": {"kits": ids},
            "curves": [{"id": name, "points": [{"km": 1, "p": 1}]} for name in ids],
            "types": [{"id": name} for name in ids],
            "kits": [{"id": n, "modules": {n: 1}, "paths": [{"curve": n}]} for n in ids],
            "nodes": [
                {"id": name, "kits": [name], "operating_cost": {name: 1}, "km": 1} | parent
                for name, parent in zip(ids, parents, strict=False)
            ]
            + [{"id": "".join(ids) + "!", "km": 1} | parents[-1]],
        }
    )


def round_trip(instance, path):
    bdopt.save(instance, path)
    return bdopt.load(path)


@pytest.mark.parametrize("form", FORMS)
@given(st.integers(0, 10**9))
@settings(max_examples=20)
def test_conversion_loses_nothing(tmp_path, form, seed):
    instance = bdopt.load(random_document(seed))
    assert round_trip(instance, tmp_path / form) == instance


@pytest.mark.parametrize("form", FORMS)
def test_awkward_ids_and_long_numbers_survive(tmp_path, form):
    assert round_trip(each_named(AWKWARD), tmp_path / form) == each_named(AWKWARD)
    for name in ("[]", "=1+1"):  # Alone in a list, and as the instance's name.
        assert round_trip(named(name, name), tmp_path / form) == named(name, name)
    instance = bdopt.load(two_posts(budget="12345678901234567890.0000000001", target=1.234))
    assert round_trip(instance, tmp_path / form) == instance


@pytest.mark.parametrize("form", FORMS)
@given(st.lists(st.text(min_size=1).filter(str.strip), min_size=10, max_size=10, unique=True))
@settings(max_examples=4)
def test_any_text_survives_as_an_id(tmp_path, form, ids):
    assert round_trip(each_named(ids), tmp_path / form) == each_named(ids)


def test_no_spreadsheet_would_run_an_id(tmp_path):
    instance = named("=1+1", "@SUM(1)")
    for item, name in ((instance, "a.xlsx"), (bdopt.solve(instance, 9), "plan.xlsx")):
        bdopt.save(item, tmp_path / name)
        cells = [
            cell
            for sheet in openpyxl.load_workbook(tmp_path / name)
            for row in sheet
            for cell in row
        ]
        assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    bdopt.save(instance, tmp_path / "folder")
    assert "\n'=1+1,,,'@SUM(1)" in (tmp_path / "folder/nodes.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_a_saved_result_gives_its_plan_back(tmp_path, ending):
    for instance in (bdopt.example("starter"), named("=1+1", " 010")):
        result = bdopt.solve(instance, 150)
        bdopt.save(result, path := tmp_path / f"plan.{ending}")
        assert read_plan(path) == result.assignment


def test_yaml_scalars_mean_what_their_field_needs(write):
    text = (
        "budget: 1e3\nkits: [{id: no, cost: 010, paths: [{p: 90%}]}]\nnodes:"
        " [{id: 010, kits: [no], optional: yes}, {id: 10, parent: 010}]"
    )
    instance = bdopt.load(write("a.yaml", text))
    assert (instance.budget, instance.kits[0].cost, instance.kits[0].paths[0].p) == (1000, 10, 0.9)
    assert (instance.nodes[0].id, instance.nodes[0].kits, instance.nodes[0].optional) == (
        "010",
        ("no",),
        True,
    )


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "Штаб"),
        ("utf-16", "Штаб"),
        ("utf-16-le", "Штаб"),
        ("utf-16-be", "Zürich"),
        ("cp1251", "Штаб округа"),
        ("cp1252", "Besançon Süd"),
    ],
)
@pytest.mark.parametrize("form", ["a.json", "a.yaml", "folder"])
def test_encodings(tmp_path, form, encoding, name):
    bdopt.save(instance := named(name, "kit"), path := tmp_path / form)
    for file in path.iterdir() if path.is_dir() else [path]:
        file.write_bytes(
            file.read_text(encoding="utf-8-sig").replace("\n", "\r\n").encode(encoding)
        )
    assert bdopt.load(path) == instance


@pytest.mark.parametrize(
    ("text", "others", "number"),
    [
        ("0,9", [], "0.9"),
        ("0,125", [], "0.125"),
        ("12,5 %", [], "0.125"),
        ("1 234,5", [], "1234.5"),
        ("1\u00a0234", [], "1234"),
        ("1'234.5", [], "1234.5"),
        ("1.234.567", [], "1234567"),
        ("1,234.50", [], "1234.5"),
        ("12,34,567", [], "1234567"),
        ("1,5E+3", [], "1500"),
        ("\u22122", [], "-2"),
        ("1,234", ["0.9", "7"], "1234"),
        ("1,234", ["0,9"], "1.234"),
        ("1.234", ["0,9"], "1234"),
    ],
)
def test_spellings_of_numbers(text, others, number):
    role = Role.PROBABILITY if "%" in text else Role.MONEY
    assert Spelling(others).read(text, role) == Decimal(number)


@pytest.mark.parametrize("others", [[], ["7", "2,500"], ["0.9", "0,9"]])
def test_an_ambiguous_number_is_refused(others):
    with pytest.raises(ValueError, match=r"ambiguous: 1\.234 or 1234"):
        Spelling(others).read("1,234", Role.PLAIN)


@pytest.mark.parametrize("text", ["1,2,3", "1.2.3", "12 34", "1,23.4", ".", "n/a"])
def test_what_is_no_number_stays_text(text):
    assert Spelling(["0.5"]).read(text, Role.PLAIN) == text


@pytest.fixture
def folder(tmp_path):
    bdopt.save(bdopt.example("flood-warning"), tmp_path / "folder")
    return tmp_path / "folder"


def test_csv_files_from_a_european_spreadsheet(folder):
    for path in list(folder.iterdir()):
        header, *rows = csv.reader(io.StringIO(path.read_text(encoding="utf-8-sig")))
        rows = [
            [cell.replace(".", ",") if cell[:1].isdigit() else f" {cell} " for cell in row]
            for row in rows
        ]
        rows = [
            ["1.300" if cell == "1300" else "90%" if cell == "0,9" else cell for cell in row]
            for row in rows
        ]
        header = [f" {name.replace('_', ' ').title()}" for name in header]
        path.unlink()
        with (folder / path.name.upper()).open("w", newline="") as file:
            csv.writer(file, delimiter=";").writerows(
                [["Flood plan, draft 2"], [], [*header, "Notes", ""], [""] * 3, *rows, []]
            )
    assert bdopt.load(folder) == bdopt.example("flood-warning")


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        (
            "nodes",
            "weight",
            "wieght",
            "nodes.csv, row 1: unknown column 'wieght'; did you mean 'weight'?",
        ),
        ("nodes", "weight", "Count", "column 'count' is given twice"),
        (
            "nodes",
            "dam-crew,centre",
            "dam-crew,center",
            "nodes.csv, row 3: node 'dam-crew': unknown parent",
        ),
        ("paths", "0.85", "85", "paths.csv, row 2: kit 'trunk-radio', path 1, p: a probability"),
        ("paths", "0.85", "0,85", "paths.csv, row 2: '85' stands in column 4, which has no header"),
        ("paths", "trunk-radio", "trunk-radoi", "paths.csv, row 2: unknown kit 'trunk-radoi'"),
        ("paths", "kit,delay,p", "trunk-radio,1,0.5\nkit,delay,p", "row 1: this looks like data"),
        (
            "modules",
            "trunk-fibre,fibre-terminal",
            "trunk-fibre,vhf-radio",
            "has a row for type 'vhf-radio' already",
        ),
        ("settings", "target,", "budget,5", "setting 'budget' is given twice"),
        ("kits", "broadcast", '"broadcast', "is a quote unmatched?"),
    ],
)
def test_a_fault_in_a_table_names_its_row(folder, table, old, new, message):
    path = folder / f"{table}.csv"
    path.write_text(path.read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8")
    with pytest.raises(bdopt.InstanceError) as error:
        bdopt.load(folder)
    assert message in str(error.value)


def test_an_extra_column_or_table_is_ignored_aloud_if_nothing_is_missing(folder, caplog):
    (folder / "phone book.csv").write_text("name,number")
    path = folder / "paths.csv"
    path.write_text(path.read_text(encoding="utf-8").replace("\n", ",vendor\n"), encoding="utf-8")
    assert bdopt.load(folder) == bdopt.example("flood-warning")
    assert "'vendor'" in caplog.text
    assert "'phone_book'" in caplog.text
    path.write_text("kit,p,latency\ntrunk-radio,0.5,3")
    with pytest.raises(bdopt.InstanceError, match="unknown column 'latency'"):
        bdopt.load(folder)


def test_a_misnamed_table_is_not_passed_over(folder):
    (folder / "links.csv").rename(folder / "link.csv")
    with pytest.raises(bdopt.InstanceError, match="did you mean 'links'"):
        bdopt.load(folder)


@pytest.mark.parametrize(
    ("value", "message"),
    [(datetime.date(2026, 5, 1), "into a date"), ("=1+1", "no saved result"), ("#REF!", "#REF!")],
)
def test_cells_that_a_spreadsheet_has_changed_are_refused(tmp_path, value, message):
    bdopt.save(bdopt.example("starter"), path := tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(path)
    book["kits"]["B3"] = value
    book.save(path)
    with pytest.raises(
        bdopt.InstanceError, match=f"sheet 'kits', row 3: kit 'mesh', cost: .*{message}"
    ):
        bdopt.load(path)


def test_a_workbook_typed_in_by_a_planner(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in {
        "Kits": [["Our kits"], [], [None, "ID", "Cost"], [None, 7, 0.1 + 0.2]],
        "Paths ": [["Kit", "P"], [7.0, "90%"]],
        "NODES": [["Id", "Parent", "Kits", "Optional"], [1, None, 7, True], [], [2, "1"]],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    result = bdopt.solve(bdopt.load(tmp_path / "a.xlsx"), 0.3)
    assert (result.assignment, result.reach) == ({"1": "7"}, 0.9)


def test_the_schema_takes_instances_and_refuses_faults(tmp_path):
    validator = jsonschema.Draft202012Validator(json_schema())
    for case in names("constrained"):
        validator.validate(json.loads(path_of(case).read_text()))
    bdopt.save(instance_of("tiny/tiny-2"), tmp_path / "a.yaml")
    validator.validate(yaml.safe_load((tmp_path / "a.yaml").read_text()))
    assert not validator.is_valid(two_posts(budgte=1))
    assert not validator.is_valid(two_posts(kits=[{"id": "a", "paths": [{"p": 90}]}]))
    assert as_document(bdopt.load(two_posts() | {"$schema": "x"})) == as_document(
        bdopt.load(two_posts())
    )


def test_a_failed_write_leaves_the_old_file(write, tmp_path):
    def fail_half_way(path):
        with replacing(path) as temporary:
            temporary.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(bdopt.InputError, match="No space left"):
        fail_half_way(write("a.txt", "old"))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
