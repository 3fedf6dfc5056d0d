import runpy
import sys
from functools import partial
from itertools import count
from types import ModuleType

import pytest

import bdopt
from bdopt.io.save import as_document, json_text
from bdopt.lab.campaign.entrants import content_digest
from bdopt.lab.campaign.permutation import permuted
from bdopt.lab.campaign.quality import gap_curves, integral, thinned
from bdopt.lab.campaign.sources import fingerprint, plug_in_sources
from bdopt.lab.stress.random_instances import random_document
from bdopt.model.question import Question
from bdopt.solving.registry import select
from tests.helpers import ROOT


def as_text(instance):
    return json_text(as_document(instance))


@pytest.mark.parametrize("seed", range(1, 20))
def test_a_permuted_instance_gives_each_plan_the_same_figures(seed):
    site_list = ROOT / f"tests/cases/sites/sites-{seed}.json"
    instance = bdopt.load(site_list if seed < 5 else random_document(seed))
    other, tree = permuted(instance, seed + 1), instance.tree
    assert other == permuted(instance, seed + 1)
    assert content_digest(as_text(other)) == content_digest(as_text(instance))
    plan = {name: tree.choices(row)[-1] for row in tree.controls for name in tree.names[row]}
    one, two = (bdopt.evaluate(own, plan) for own in (instance, other))
    assert (one.cost, one.reach) == (two.cost, pytest.approx(two.reach))
    assert len(one.violations) == len(two.violations)


def test_a_permutation_reorders_every_part():
    instance = bdopt.generate("typage", 1, nodes=20)
    other = permuted(instance, 1)
    for part in ("types", "kits", "nodes"):
        before, after = ([item.id for item in getattr(own, part)] for own in (instance, other))
        assert before != after
        assert sorted(before) == sorted(after)
    menus = {node.id: node.kits for node in instance.nodes}
    assert any(node.kits != menus[node.id] for node in other.nodes)


def test_a_long_history_is_thinned_with_little_harm_to_its_integral():
    history = [(0.001 * step, 100 - 50 * 0.999**step, None) for step in range(1, 20_000)]
    whole, thin = (
        integral(gap_curves(own, history[-1], Question(budget=1), 100)[0], 30)
        for own in (history, thinned(history))
    )
    assert len(thinned(history)) < 700
    assert whole <= thin <= 1.01 * whole


def test_a_plug_ins_sources_are_the_users_modules_that_it_imports(tmp_path, monkeypatch):
    files = {
        "mine.py": "import json, numpy, bdopt, importlib\nimport first\n"
        "made = importlib.import_module('comp' + 'uted')\n"
        "def solve(task):\n    from pack.inner import late\n    importlib.import_module('named')",
        "first.py": "import second",
        "pack/inner/late.py": "from .. import sibling",
        **dict.fromkeys(["second.py", "computed.py", "named.py", "unused.py"], ""),
        **dict.fromkeys(["pack/__init__.py", "pack/sibling.py", "pack/unused.py"], ""),
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    assert set(plug_in_sources(select("mine:solve"))) == {
        *("mine", "first", "second", "computed", "named"),
        *("pack", "pack.sibling", "pack.inner.late"),
    }
    assert plug_in_sources(select("bnb")) == {}


@pytest.mark.parametrize("keeps_source", [True, False], ids=["script", "prompt"])
def test_a_function_in_a_script_goes_by_what_it_uses(tmp_path, monkeypatch, keeps_source):
    numbers = count()

    def of(steps, helper, rest):
        script = tmp_path / f"script{next(numbers)}.py"
        script.write_text(
            f"STEPS = {steps}\ndef helper():\n    return {helper}\n"
            f"def solve(task):\n    return helper() * STEPS\nother = {rest}\n"
        )
        names = runpy.run_path(script, run_name="__main__")
        if not keeps_source:
            script.unlink()
        monkeypatch.setitem(sys.modules, "__main__", main := ModuleType("__main__"))
        vars(main).update(names)
        return fingerprint(select(partial(main.solve)))

    assert of(1, 1, 1) == of(1, 1, 2)
    assert of(2, 1, 1) != of(1, 1, 1) != of(1, 2, 1)
    assert of([1], 1, 1) != of([2], 1, 1)
