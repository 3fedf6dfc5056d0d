import re
import shutil

import pandas
import pytest

import bdopt
from tests.helpers import ROOT, two_posts

RULE = {"kind": "kit_count", "kit": "dear", "max": 0}
TYPED = two_posts(budget=20, types=[{"id": "<b>", "unit_cost": 1}])
TYPED["kits"][2]["modules"] = {"<b>": 2}


def cells(shown):
    html = shown._repr_html_()
    assert "<b>" not in html
    return re.findall(r"<td[^>]*>(.*?)</td>", html)


def test_evaluations_alternatives_and_explanations_show_their_figures():
    instance = bdopt.load(TYPED)
    ruled, best = bdopt.constrain(instance, RULE), bdopt.alternatives(instance, method="enumerate")
    evaluation = bdopt.evaluate(ruled, best[0].assignment)
    assert cells(evaluation)[:5] == ["14", "1.8", "4 x &lt;b&gt;", "hq", "top"]
    assert "kit_count" in evaluation._repr_html_()
    assert cells(best)[:4] == ["1", "optimal", "14", "1.8"]
    assert cells(bdopt.explain(ruled, method="enumerate"))[-2:] == ["1.8", "0.8"]
    assert "kit_count" in cells(bdopt.explain(ruled, target=1.4, method="enumerate"))[-1]
    assert {"cheap", "dear", "1.4"} <= set(cells(bdopt.explain(instance, node="post[1]")))


def test_a_frontier_is_a_table():
    frontier = bdopt.frontier(bdopt.load(TYPED))
    assert frontier.to_dataframe().to_dict("list") == {
        "cost": [4, 9, 14],
        "reach": pytest.approx([1, 1.4, 1.8]),
        "volume_<b>": [0, 2, 4],
    }
    assert pandas.DataFrame(frontier).cost.tolist() == [4, 9, 14]
    assert list(bdopt.frontier(bdopt.load(TYPED), 1).to_dataframe()) == ["cost", "reach"]
    frontier *= 1000
    assert len(repr(frontier)) < 150


def test_a_campaign_is_summed_up(tmp_path):
    campaign = bdopt.read_campaign(shutil.copy(ROOT / "tests/formats/3/campaign.sqlite", tmp_path))
    assert repr(campaign) == "Campaign(runs=4, methods=2, instances=1, findings=2, unfinished=2)"
    assert cells(campaign)[:3] == ["stored_plugin:solve", "2", "2"]
    assert "has 1.4" in cells(campaign)[-1]
