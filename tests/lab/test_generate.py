import hashlib

import pytest

import bdopt
from bdopt.io.save import as_document, json_text
from bdopt.lab.recipes import FAMILIES


@pytest.mark.parametrize("family", FAMILIES)
def test_both_questions_of_each_family_have_an_answer(family):
    instance = bdopt.generate(family, 3)
    assert bdopt.solve(instance).reach > 0
    assert bdopt.solve(instance, target=instance.target).status == "optimal"


def test_a_seed_gives_the_same_instance_everywhere():
    texts = [json_text(as_document(bdopt.generate(family, 1))) for family in FAMILIES]
    assert hashlib.sha256("".join(texts).encode()).hexdigest()[:16] == "c1fd175619807398"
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
