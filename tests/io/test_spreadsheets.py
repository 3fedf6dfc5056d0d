"""What a spreadsheet does to a table is read as meant, refused by cell, or warned of."""

import csv
import io
import json
import os
import re
import subprocess
import sys
import zipfile
from decimal import Decimal

import openpyxl
import pytest

import bdopt
from bdopt.io.plans import read_plan
from bdopt.io.references import matched_plan
from bdopt.io.tabular.layout import FOR_SITE_LISTS, TABLES
from tests.helpers import ROOT, cli, two_posts

CLEAN = {
    "settings": [["setting", "value"], ["budget", 1000], ["target", 50]],
    "types": [["id", "setup", "unit_cost"], ["radio", 0, 100], ["dish", 0, 5400]],
    "kits": [["id"], ["basic"], ["sat"]],
    "modules": [["kit", "type", "count"], ["basic", "radio", 1], ["sat", "dish", 1]],
    "paths": [["kit", "p"], ["basic", 0.5], ["sat", 0.99]],
    "nodes": [
        ["id", "parent", "kits", "weight"],
        ["hq", None, "basic, sat"],
        ["a", "hq", None, 100],
        ["b", "hq", None, 100],
    ],
}
RULES = [["kind", "node", "kit"], ["fix", "hq", "basic"]]
NO_DECIMALS = [["kit", "p"], ["basic", "50%"], ["sat", "99%"]]


def types(price, other=100):
    return [["id", "setup", "unit_cost"], ["radio", 0, other], ["dish", 0, price]]


def csv_text(rows, delimiter=","):
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    return text.getvalue()


def save_book(path, tables, edit=None):
    book = openpyxl.Workbook()
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(path)
    return path


def rewrite(path, pattern, replacement):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    assert any(re.search(pattern, text) for text in members.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, re.sub(pattern, replacement, text))
    return path


@pytest.fixture
def book(tmp_path):
    return lambda edit=None, **tables: save_book(tmp_path / "a.xlsx", CLEAN | tables, edit)


@pytest.fixture
def folder(tmp_path_factory):
    def make(delimiter=",", prefix="", **tables):
        path = tmp_path_factory.mktemp("tables")
        for name, rows in (CLEAN | tables).items():
            (path / f"{prefix}{name}.csv").write_text(csv_text(rows, delimiter), encoding="utf-8")
        return path

    return make


@pytest.fixture
def clean(folder):
    return bdopt.load(folder())


def refusal(path):
    with pytest.raises(bdopt.InstanceError) as error:
        bdopt.load(path)
    return str(error.value)


def warnings(path):
    shown = cli("validate", path)
    assert shown.exit_code == 0, shown.stderr
    return shown.stderr


def merging(**ranges):
    return lambda book: [
        book[name].merge_cells(one) for name in ranges for one in ranges[name].split()
    ]


def formatted(sheet, cell, value, number_format):
    def edit(book):
        book[sheet][cell] = value
        book[sheet][cell].number_format = number_format

    return edit


def test_a_cell_merged_down_holds_for_each_row(book, clean):
    merged = merging(nodes="D3:D4 B3:B4", modules="C2:C3", types="B2:B3")
    assert bdopt.load(book(merged)) == clean


def test_merged_titles_and_tall_rows_add_nothing(book, clean):
    paths = [["Our paths"], ["kit", "p"], ["basic", 0.5], [], ["sat", 0.99]]
    assert bdopt.load(book(merging(paths="A1:B1 A3:A4 B3:B4 B5:C5"), paths=paths)) == clean


def test_a_merge_that_could_mean_two_things_is_refused(book):
    assert re.search("merged with 'unit_cost'.*cell B3", refusal(book(merging(types="B3:C3"))))
    hiding = rewrite(book(merging(types="B2:B3")), 'ref="B2:B3"', 'ref="C2:C3"')
    assert re.search("hidden by merging.*cell C3", refusal(hiding))


@pytest.mark.parametrize(
    ("table", "rows"),
    [
        *CLEAN.items(),
        ("nodes", [["id", "parent", "kits"], ["a", "hq"], ["hq", None, "basic"], ["b", "hq"]]),
        ("paths", NO_DECIMALS),
        ("constraints", RULES),
        ("constraints", [["kind", "types"], ["Exclusive types", "radio, dish"]]),
        ("links", [["kind", "kit", "from", "to", "p"], ["path", "sat", "hq", "a", "9%"]]),
    ],
)
def test_any_row_above_its_header_is_refused(folder, table, rows):
    header, first, *rest = rows
    message = refusal(folder(**{table: [first, header, *rest]}))
    assert re.search(f"{table}.csv, row 1: this looks like data.*cell A1", message)


def test_titles_stay_titles(folder, clean):
    titles = [["Budget"], ["hq"], ["Prepared by", "planning"]]
    assert bdopt.load(folder(**{name: [*titles, *rows] for name, rows in CLEAN.items()})) == clean


@pytest.mark.parametrize(("table", "cell"), [("types", "C3"), ("nodes", "B4"), ("nodes", "D1")])
def test_a_formula_that_was_never_computed_is_refused(book, table, cell):
    path = rewrite(book(formatted(table, cell, "=1+1", "0")), "<v ?/>|<v></v>", "<v>0</v>")
    assert re.search(f"never computed.*cell {cell}|cell {cell} .*never computed", refusal(path))


def test_a_computed_formula_gives_its_result(book, clean):
    path = rewrite(book(types=types("=54*100")), "<v ?/>|<v></v>", "<v>5400</v>")
    assert bdopt.load(path) == clean
    assert "may be out of date" in warnings(path)
    path = rewrite(book(types=types("=1-1")), "<v ?/>|<v></v>", "<v>0</v>")
    assert bdopt.load(rewrite(path, 'fullCalcOnLoad="1"', "")).types[1].unit_cost == 0
    assert not warnings(path)


@pytest.mark.parametrize("text", ["5.400", "5,400", "5.400 €", "$5.400"])
def test_thousands_or_decimals_with_nothing_to_settle_it(book, folder, text):
    tables = {"types": types(text), "paths": NO_DECIMALS}
    for path in (book(types=types(text)), *(folder(mark, **tables) for mark in ",;\t")):
        assert re.search(r"ambiguous: 5\.4 or 5400.*cell C3", refusal(path))


@pytest.mark.parametrize(
    ("text", "other", "price", "is_doubted"),
    [
        ("5.432", "1", "5.432", False),
        ("5.400", "0,5", "5400", False),
        ("5.400", "0.500", "5.4", False),
        ("5.400", "0.5", "5.4", True),
        ("$5,400", "$1", "5400", False),
        ("5 400,50 руб.", "1", "5400.5", False),  # noqa: RUF001
        ("EUR 5.400", "0,5", "5400", False),
        (" $ -   ", "$1", "0", False),
        ("\uff15\uff0e\uff14", "1", "5.4", False),
    ],
)
def test_prices_that_are_plain_or_settled(folder, text, other, price, is_doubted):
    path = folder(types=types(text, other), paths=NO_DECIMALS)
    assert bdopt.load(path).types[1].unit_cost == Decimal(price)
    assert ("ambiguous" in warnings(path)) == is_doubted


def test_currency_signs_that_do_not_fit_are_refused(folder):
    assert "other amounts are in $" in refusal(folder(types=types("5400 €", "$100")))
    assert "no money belongs here" in refusal(folder(paths=[["kit", "p"], ["sat", "$1"]]))


def test_thousands_in_a_document(write):
    text = "kits: [{id: k, cost: %s, paths: [{p: 0.5}]}]\nnodes: [{id: a, kits: [k]}, {id: b, parent: a}]"  # noqa: E501
    assert "ambiguous" in refusal(write("a.yaml", text % '"5.400"'))
    assert "ambiguous" in refusal(write("a.json", two_posts(budget="5.400")))
    assert "the comma before 400" in refusal(write("a.yaml", text % "5,400"))
    assert "ambiguous" in warnings(bare := write("a.yaml", text % "5.400"))
    assert bdopt.load(bare).kits[0].cost == Decimal("5.4")
    assert "ambiguous" in refusal(two_posts(budget="5.432", deadline="4,5"))


def test_numbers_on_the_command_line(write, caplog):
    def asking(budget):
        return cli("solve", file, "--budget", budget, "--method", "enumerate", "--json")

    file = write("a.json", two_posts())
    for text, budget in [("95 000", 95000), ("$95,000", 95000), ("7,5", 7.5), ("7.125", 7.125)]:
        assert json.loads(asking(text).stdout)["question"] == {"budget": budget}
    assert not caplog.text
    assert json.loads(asking("95.000").stdout)["question"] == {"budget": 95}
    assert "95 or 95000" in caplog.text
    assert "ambiguous" in asking("95,000").stderr


@pytest.mark.parametrize(("table", "cell"), [("types", "C3"), ("settings", "B2"), ("nodes", "D3")])
def test_a_percent_cell_is_no_price_or_weight(book, table, cell):
    message = refusal(book(formatted(table, cell, 0.9, "0.0%")))
    assert re.search(f"90% is a percentage.*cell {cell}", message)


def test_a_percent_cell_as_a_share_or_a_probability(book, clean):
    for value, number_format in [(0.9, "0%"), (90, '0"%"'), ("90%", "@")]:
        assert bdopt.load(book(formatted("settings", "B3", value, number_format))).target == 180
    assert bdopt.load(book(formatted("paths", "B3", 0.99, "0%"))) == clean
    assert bdopt.load(book(formatted("types", "C3", 5400, "#,##0_%"))) == clean
    rules = [["kind", "node", "min"], ["subtree_reach", "hq"]]
    instance = bdopt.load(book(formatted("constraints", "C2", 0.25, "0%"), constraints=rules))
    assert instance.constraints[0].min == 50


def put(path, rows):
    if path.suffix == ".xlsx":
        save_book(path, {"Sheet1": rows})
    else:
        path.write_text(csv_text(rows, "\t"), encoding="utf-16")


@pytest.mark.parametrize("name", ["constraints.txt", "Constraints.csv.txt"])
def test_a_table_saved_as_text_is_read(folder, name):
    put((path := folder()) / name, RULES)
    assert bdopt.load(path) == bdopt.load(folder(constraints=RULES))


@pytest.mark.parametrize(
    ("name", "own"),
    [
        *((name, None) for name in ("constraints.xlsx", "constraints.ods", "constraint.txt")),
        *((name, RULES[:1]) for name in ("constraints.txt", "rules.txt", "rules.xlsx")),
        ("constraints.xlsx", [RULES[0], ["fix", "hq", "sat"]]),
    ],
)
def test_a_stray_file_with_rows_that_would_be_lost_is_refused(folder, name, own):
    put((path := folder(constraints=own) if own else folder()) / name, RULES)
    assert f"{name}: this seems to hold rows of the table 'constraints'" in refusal(path)


def test_other_files_may_lie_beside_the_tables(folder, clean):
    path = folder()
    for name in ("readme.txt", "log.txt", "nodes.png", "nodes.csv.bak"):
        (path / name).write_text("the id, and more")
    put(path / "#constraints.txt", RULES)
    assert not warnings(path)
    put(path / "nodes.xlsx", CLEAN["nodes"])
    assert "nodes.xlsx: not read" in warnings(path)
    assert bdopt.load(path) == clean


@pytest.mark.parametrize("prefix", ["book-", "my nodes-2-", "Plan 2026 - "])
def test_files_named_after_their_workbook(folder, clean, prefix):
    path = folder(prefix=prefix)
    assert bdopt.load(path) == clean
    for name in ("nodes", "kits"):
        (path / f"other-{name}.csv").write_text(csv_text(CLEAN[name]))
    assert "tables of both" in refusal(path)


def test_references_as_typing_and_pandas_change_them(folder, write):
    nodes = [
        ["id", "parent", "kits", "installed"],
        [101, None, "Basic; SAT", "sat"],
        ["a", "101.0"],
    ]
    instance = bdopt.load(
        folder(
            nodes=nodes,
            modules=[["kit", "type", "count"], ["BASIC", "Radio", "1.0"]],
            constraints=[RULES[0], ["fix", "101.0", "Sat"]],
        )
    )
    assert (instance.nodes[0].kits, instance.nodes[1].parent) == (("basic", "sat"), "101")
    assert (instance.kits[0].modules, instance.constraints[0].kit) == ({"radio": 1}, "sat")
    plan = read_plan(write("plan.csv", "node,kit\n101.0,SAT"))
    assert matched_plan(instance, plan) == {"101": "sat"}
    twins = folder(nodes=nodes, kits=[["id"], ["basic"], ["sat"], ["Sat"]])
    assert "unknown kit 'SAT'" in refusal(twins)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"types": types(None)}, "type 'dish': unit_cost is blank"),
        (
            {"kits": [["id", "cost"], ["basic", 5], ["sat"]], "modules": CLEAN["modules"][:2]},
            "kit 'sat': cost is blank",
        ),
        ({"paths": CLEAN["paths"][:2]}, "kit 'sat': it has no links"),
        ({"constraints": []}, "the table is empty"),
        ({"constraints": RULES[:1]}, "the table is empty"),
        ({"nodes": [["id", "parent", "kits", "# people"], *CLEAN["nodes"][1:]]}, "holds data"),
    ],
)
def test_what_is_probably_a_slip_gets_a_warning(book, folder, tables, message):
    for path in (book(**tables), folder(**tables)):
        assert re.search(f"^warning: {re.escape(str(path))}: .*{message}", warnings(path), re.M)


@pytest.mark.parametrize("form", ["a.xlsx", "folder"])
def test_what_bdopt_writes_gets_no_warning(tmp_path, form):
    document = two_posts(types=[{"id": "free"}, {"id": "dear", "setup": 1}])
    document["kits"][1]["modules"] = {"free": 1, "dear": 1}
    bdopt.save(bdopt.load(document), tmp_path / form)
    assert not warnings(tmp_path / form)
    assert not warnings(ROOT / "tests/formats/1" / ("instance.xlsx" if "." in form else "instance"))


def installed(at_hq=None, at_a=None, column="installed"):
    header = ["id", "parent", "kits", "count", "optional", "weight", "deadline", column]
    return [header, ["hq", None, "basic", *[None] * 4, at_hq], ["a", "hq", *[None] * 5, at_a]]


def test_installed_kits_in_tables(folder):
    assert set(installed()[0]) == TABLES["nodes"].columns.keys() - FOR_SITE_LISTS
    assert bdopt.load(folder(nodes=installed("sat"))).nodes[0].installed == "sat"
    assert not warnings(folder(nodes=installed("sat")))
    assert "row 2: node 'hq': unknown installed kit 'sta'" in refusal(
        folder(nodes=installed("sta"))
    )
    assert re.search("row 3: node 'a'.*terminal", refusal(folder(nodes=installed(at_a="sat"))))
    assert "did you mean 'installed'" in refusal(folder(nodes=installed("sat", column="instaled")))
    assert "'install_date' is not part" in warnings(
        folder(nodes=installed(2020, None, "install date"))
    )


def test_an_installed_kit_missing_from_one_menu_gets_a_warning(write):
    document = two_posts()
    document["nodes"][0]["installed"] = "cheap"
    assert "node 'hq': its installed kit 'cheap' is not" in warnings(write("a.json", document))


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
@pytest.mark.parametrize(("answer", "code"), [(b"n\n", 2), (b"y\n", 0)])
def test_convert_asks_at_a_terminal(write, answer, code):
    source, target = write("a.json", two_posts()), write("b.yaml", "old")
    keyboard, terminal = os.openpty()
    os.write(keyboard, answer)
    command = [sys.executable, "-m", "bdopt", "convert", source, target]
    ended = subprocess.run(command, stdin=terminal, stdout=terminal, stderr=terminal, cwd=ROOT)
    assert b"exists. Replace it?" in os.read(keyboard, 4000)
    os.close(keyboard)
    os.close(terminal)
    assert (ended.returncode, target.read_text() == "old") == (code, bool(code))


def test_convert_does_not_ask_a_script(write):
    source, target = write("a.json", two_posts()), write("b.yaml", "old")
    assert cli("convert", source, target).exit_code == 0
    assert bdopt.load(target) == bdopt.load(source)
