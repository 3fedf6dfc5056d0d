import json

import pytest

import bdopt
from bdopt.io import text
from tests.helpers import cli, two_posts


def changed(path, value):
    holder = document = two_posts(types=[{"id": "radio", "unit_cost": 5}])
    *steps, last = path
    for step in steps:
        holder = holder[step]
    holder[last] = value
    return document


LINK = {"kind": "path", "kit": "top", "from": "hq", "to": "post", "p": 1}


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["budgte"], 1, "unknown key 'budgte'; did you mean 'budget'?"),
        (["format"], 2, "reads format 1, not 2"),
        (
            ["kits", 1, "paths", 0, "p"],
            90,
            "kit 'cheap', path 1, p: a probability lies between 0 and 1, but this is 90;"
            " for 90% write 0.9",
        ),
        (["kits", 1, "paths"], [{"delay": 1}], "kit 'cheap', path 1: 'p' is missing"),
        (["kits", 1, "cost"], -2, "kit 'cheap', cost: must not be negative"),
        (["kits", 1, "cost"], float("nan"), "must be a finite number"),
        (["kits", 1, "cost"], True, "must be a number"),
        (["kits", 1, "cost"], "1e999999999", "digits"),
        (["kits", 1, "cost"], "5%", "only a probability"),
        (["kits", 1, "modules"], {"radio": 1.5}, "must be a whole number"),
        (["kits", 1, "modules"], {"radoi": 1}, "unknown type 'radoi'; did you mean 'radio'?"),
        (["kits", 1, "id"], "dear", "kit 'dear': this id is given 2 times"),
        (["types", 0, "discounts"], [{"above": 2, "unit_cost": 6}], "must be concave"),
        (["types", 0, "discounts"], [{"above": 2, "unit_cost": 4}] * 2, "'above' must rise"),
        (["nodes", 1, "parent"], "hg", "node 'post': unknown parent 'hg'"),
        (["nodes", 1, "parent"], None, "must have no parent; found 'hq', 'post'"),
        (["nodes", 1, "parent"], "crew", "form a cycle"),
        (["nodes", 1, "kits"], [], "must list its kits"),
        (["nodes", 1, "kits"], "cheap", "must be a list"),
        (["nodes", 1, "count"], 0, "at least 1"),
        (["nodes", 1, "count"], 10**10, "over 2,000,000 control nodes"),
        (["nodes", 2, "count"], 10**10, "over 1,000,000,000 nodes"),
        (["nodes", 1, "deadline"], 3, "no weight that the deadline could be for"),
        (["nodes", 2, "kits"], ["top"], "it is a terminal"),
        (["nodes", 0, "count"], 2, "one root"),
        (
            ["links"],
            [LINK | {"to": "crew"}],
            "link 1 (path from 'hq' to 'crew'): a path leads from a parent",
        ),
        (["links"], [LINK | {"kind": "lateral"}], "two children of one parent"),
        (["links"], [LINK | {"kind": "direct"}], "to a terminal below it"),
        (["links"], [LINK | {"kind": "direct", "to": "crew"}] * 2, "take one"),
        (["constraints"], [{"kind": "volum"}], "did you mean 'volume'?"),
        (["constraints"], [{"kind": "volume", "type": "radio"}], "give min, max or both"),
        (
            ["constraints"],
            [{"kind": "volume", "type": "radio", "mx": 1}],
            "constraint 1 (volume): unknown key 'mx'; did you mean 'max'?",
        ),
        (["constraints"], [{"kind": "fix", "node": "crew", "kit": "top"}], "not a control node"),
        (
            ["constraints"],
            [{"kind": "linear", "terms": [{"coef": 1, "node": "hq"}], "max": 1}],
            "term 1 needs",
        ),
    ],
)
def test_a_fault_names_the_file_the_item_and_the_cause(write, path, value, message):
    file = write("faulty.json", changed(path, value))
    with pytest.raises(bdopt.InstanceError) as error:
        bdopt.load(file)
    assert any(
        fault.startswith(f"{file}: ") and message in fault for fault in error.value.faults
    ), error.value


def test_all_faults_come_at_once_and_none_follows_from_another(write):
    document = changed(["kits", 1, "paths", 0, "p"], 90)
    document["nodes"][1] |= {"kits": ["cheap", "daer"], "cuont": 2}
    document["nodes"].append({"id": "stray"})
    document["links"] = [LINK | {"delay": -1}, LINK | {"to": "pots"}]
    shown = cli("validate", write("faulty.json", document))
    assert (shown.exit_code, shown.stdout) == (2, "")
    assert len(shown.stderr.splitlines()) == 6
    assert all(
        part in shown.stderr
        for part in ("90%", "'dear'?", "'count'?", "'stray'", "link 1, delay", "link 2")
    )


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", "", "empty"),
        ("a.json", "[1]", "is a mapping"),
        ("a.json", '{"kits": [}', "line 1, column 11"),
        ("a.json", '{"budget": 1, "budget": 2}', "'budget' is given twice"),
        ("a.json", "// ours\n{}", "it has no comments"),
        ("a.json", '{"budget": 1,}', "comma"),
        ("a.yaml", "```yaml\nbudget: 1\n```", "code block"),
        ("a.yaml", "budget:\u00a01\nname: a", "line 1: .*no-break space"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.json", '{"budget": ' + "9" * 9000 + "}", "too many digits"),
        ("a.yaml", "budget: 1\nbudget: 2", "line 2: key 'budget' is given twice"),
        ("a.yaml", "kits: [a\nnodes: b", "not valid YAML"),
        ("a.yaml", "a: " + "[" * 100_000, "nest"),
        ("a.yaml", "a: &a [*a]", "nested too deeply"),
        (
            "a.yaml",
            "a0: &a0 [x, x]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)),
            "aliases expand",
        ),
        ("a.yaml", b"name: \xe0\n", "ambiguous"),
        ("a.yaml", "name: Штаб\n".encode("koi8-r"), "ambiguous"),
        ("a.xlsx", "not a workbook", "not a readable .xlsx"),
        ("a.csv", "id,parent", "give the folder"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_unreadable_files(write, name, content, message):
    with pytest.raises(bdopt.InstanceError, match=message):
        bdopt.load(write(name, content))


def test_a_missing_or_oversized_file(write, tmp_path, monkeypatch):
    with pytest.raises(bdopt.InstanceError, match="cannot be read"):
        bdopt.load(tmp_path / "absent.json")
    monkeypatch.setattr(text, "MOST_BYTES", 100)
    with pytest.raises(bdopt.InstanceError, match="larger than the limit"):
        bdopt.load(write("a.json", two_posts()))


def test_an_id_cannot_take_a_copys_name():
    document = two_posts()
    document["nodes"] += [
        {"id": "post[1]", "parent": "hq", "kits": ["top"]},
        {"id": "t", "parent": "post[1]"},
    ]
    with pytest.raises(bdopt.InstanceError, match="has this name too"):
        bdopt.load(document)


def test_what_is_probably_not_meant_gets_a_warning(write):
    document = two_posts(
        deadline=1, types=[{"id": "spare"}], links=[LINK | {"kit": "dear"}], budget=7
    )
    document["kits"].append({"id": "idle"})
    shown = cli("validate", file := write("a.json", document))
    assert (shown.exit_code, shown.stderr.count("warning: ")) == (0, 4)
    solved = cli("solve", file, "--json")
    assert "terminal 'crew': no plan reaches it" in solved.stderr
    assert json.loads(solved.stdout)["reach"] == 0
