import hashlib

import pytest

import bdopt
from bdopt.io.save import as_document, json_text
from bdopt.lab.recipes import FAMILIES, TRAITS, with_traits
from tests.helpers import cli


@pytest.mark.parametrize("family", FAMILIES)
def test_both_questions_of_each_family_have_an_answer(family):
    instance = bdopt.generate(family, 3, **({"nodes": 30} if family == "backhaul" else {}))
    assert bdopt.solve(instance).reach > 0
    assert bdopt.solve(instance, target=instance.target).status == "optimal"


def test_a_seed_gives_the_same_instance_everywhere():
    texts = [json_text(as_document(bdopt.generate(family, 1))) for family in FAMILIES]
    digests = [hashlib.sha256(text.encode()).hexdigest() for text in ("".join(texts[:8]), texts[8])]
    assert [digest[:16] for digest in digests] == ["c1fd175619807398", "17d1c9f0a64e89bf"]
    assert bdopt.generate("mesh", 1) != bdopt.generate("mesh", 2)


def test_the_controls_take_effect():
    instance = bdopt.generate("single", nodes=77, levels=4, kits=3, types=5, tiers=2, direct=1.0)
    assert (len(instance.tree.controls), instance.tree.depths[-1], len(instance.kits)) == (
        77,
        4,
        12,
    )
    assert [len(kind.discounts) for kind in instance.types] == [1] * 5
    assert all(kit.direct for kit in instance.kits)
    loose, tight = (bdopt.generate(tightness=share) for share in (0.1, 0.9))
    assert tight.budget < loose.budget
    assert tight.target > loose.target


@pytest.mark.parametrize(
    "controls", [{"nodes": 0}, {"nodes": 2, "levels": 3}, {"node": 5}, {"direct": 2}, {"kits": 1.5}]
)
def test_bad_controls_are_named(controls):
    with pytest.raises(bdopt.InputError, match=next(iter(controls))):
        bdopt.generate(**controls)


@pytest.mark.parametrize(
    ("sites", "controls", "levels"),
    [(200, {}, range(15, 21)), (600, {}, range(24, 34)), (600, {"levels": 12}, range(9, 13))],
)
def test_a_backhaul_network_is_deep_and_each_link_is_its_own(sites, controls, levels):
    instance = bdopt.generate("backhaul", 1, nodes=sites, **controls)
    assert len(instance.tree.terminals) == sites
    assert max(instance.tree.depths) in levels
    radio = [link.p for link in instance.links if link.kit == "radio"]
    assert len(radio) == sites - 1
    assert len(set(radio)) > sites / 2


def test_backup_paths_and_direct_links_are_added_to_the_same_network():
    relay, backup, broadcast = (
        bdopt.generate("backhaul", nodes=40, **controls)
        for controls in ({}, {"paths": 2}, {"direct": 0.2})
    )
    assert relay.nodes == backup.nodes == broadcast.nodes
    assert len(set(backup.links) - set(relay.links)) == 2 * 39
    assert [kit.id for kit in (*relay.kits, *broadcast.kits) if kit.direct] == ["dish"]
    with pytest.raises(bdopt.InputError, match="kits: the backhaul family has no such control"):
        bdopt.generate("backhaul", kits=3)


def test_the_backhaul_example_is_what_its_header_says(tmp_path):
    cli("examples", "backhaul", copy := tmp_path / "copy.yaml")
    summary, command = copy.read_text().splitlines()[:2]
    cli(*command.split("bdopt")[1].split(), "-o", made := tmp_path / "made.json")
    instance = bdopt.example("backhaul")
    assert bdopt.load(copy) == bdopt.load(made) == instance
    assert f"{len(instance.tree.terminals)} sites on {max(instance.tree.depths)} levels" in summary


@pytest.mark.parametrize("family", ["single", "backhaul"])
def test_installed_equipment_changes_prices_and_nothing_else(family):
    empty, half = (bdopt.generate(family, nodes=30, installed=share) for share in (0, 0.5))
    assert 0.25 < sum(bool(node.installed) for node in half.nodes) / half.tree.control_count < 0.75
    assert [node.model_copy(update={"installed": None}) for node in half.nodes] == [*empty.nodes]
    assert (
        bdopt.solve(half, target=empty.target).cost < bdopt.solve(empty, target=empty.target).cost
    )


def test_each_trait_shows_when_all_are_combined():
    plain = bdopt.generate("backhaul", 2, nodes=30)
    full = bdopt.generate("backhaul", 2, nodes=30, **with_traits(*TRAITS.keys() - {"site_list"}))
    assert (len(full.kits), len(full.types)) == (15, 19)
    assert len({kit.direct for kit in full.kits if kit.direct}) == 4
    assert sum(bool(kit.lateral and kit.lateral.p == 0.6) for kit in full.kits) == 9
    assert len({link.p for link in full.links if link.kind == "direct"}) > 20
    assert len({link.delay for link in full.links}) > 50
    assert min(link.p for link in full.links if link.kind == "path") > 0.97
    assert max(full.tree.depths) > max(plain.tree.depths)
    assert len({node.deadline for node in full.nodes}) > 8
    assert max(node.weight for node in full.nodes) == 400_000
    assert all(kind.unit_cost > 1000 for kind in full.types[:-1])
    assert any(kind.unit_cost % 1 for kind in full.types)
    assert len({node.operating_cost["trench"] for node in full.nodes if node.kits}) > 10
    with pytest.raises(bdopt.InputError, match="vendors: the mesh family has no such control"):
        bdopt.generate("mesh", vendors=2)


@pytest.mark.parametrize("trait", ["direct", "ranged", "catalogue", "deadlines", "prices"])
def test_a_trait_leaves_the_sites_and_their_weights_as_they_are(trait):
    plain, other = (bdopt.generate("backhaul", nodes=20, **own) for own in ({}, TRAITS[trait]))
    assert plain != other
    towns = [[(n.id, n.parent, n.weight) for n in one.nodes] for one in (plain, other)]
    assert towns[0] == towns[1]


def test_a_site_list_has_one_row_to_a_site_and_nearly_the_same_answer():
    traits = with_traits("backup", "ranged", "trenching")
    written, listed = (
        bdopt.generate("backhaul", 1, nodes=16, site_list=form, **traits) for form in (False, True)
    )
    assert (len(listed.nodes), listed.links) == (16, ())
    assert all(node.position for node in listed.nodes)
    assert [kit.id for kit in listed.kits if kit.cost_per_km] == ["fibre"]
    assert listed.tree.total_weight == written.tree.total_weight
    assert bdopt.load(as_document(listed)) == listed
    plan = {node.id: "fibre" if node.parent else "radio-mast" for node in listed.nodes if node.kits}
    one, other = (bdopt.evaluate(instance, plan) for instance in (written, listed))
    assert (other.cost, other.reach) == pytest.approx((one.cost, one.reach), rel=0.03)
