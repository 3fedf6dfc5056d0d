"""docs/python.md names the whole public interface, and says nothing that is not so."""

import inspect
import re
import sys

import pytest

import bdopt
from tests.helpers import ROOT

PAGE = (ROOT / "docs/python.md").read_text(encoding="utf-8")
PUBLIC = {name: getattr(bdopt, name) for name in bdopt.__all__}
OBJECT_ROWS = re.findall(r"^\| `([A-Z]\w+)` \| (.*) \|$", PAGE, re.MULTILINE)


def call_of(name, function):
    """As the page writes it: without types, and with `...` for a default that is a function."""
    signature = inspect.signature(function)
    plain = [one.replace(annotation=one.empty) for one in signature.parameters.values()]
    text = str(signature.replace(parameters=plain, return_annotation=signature.empty))
    return name + re.sub(r"<function .*? at \w+>", "...", text)


def omissions(page):
    for name, thing in PUBLIC.items():
        wanted = name if inspect.isclass(thing) else call_of(name, thing)
        if f"`{wanted}`" not in page:
            yield f"docs/python.md must have `{wanted}`"
    calls = " ".join(re.findall(r"^\| (`[a-z].*?) \|", page, re.MULTILINE))
    for name in re.findall(r"`(\w+)\(", calls):
        if name not in PUBLIC:
            yield f"docs/python.md lists {name}, which bdopt does not have"


def untruths(name, words):
    modules = [module for key, module in sys.modules.items() if key.startswith("bdopt.")]
    kind = next((vars(module)[name] for module in modules if name in vars(module)), None)
    if not inspect.isclass(kind):
        yield f"docs/python.md describes {name}, which is no class of bdopt"
        return
    source = "".join(inspect.getsource(base) for base in kind.__mro__ if "bdopt" in base.__module__)
    for member, arguments in re.findall(r"`(\w+)(?:\((.*?)\))?`", words):
        if member[0].isupper() and not member.isupper():
            continue
        if not hasattr(kind, member) and not re.search(rf"(^    |self\.){member}\b", source, re.M):
            yield f"docs/python.md gives {name} a member {member}, which it lacks"
        elif arguments:
            taken = list(inspect.signature(getattr(kind, member)).parameters)[1:]
            if (given := re.findall(r"\w+", arguments)) != taken[: len(given)]:
                yield f"docs/python.md has {name}.{member}({arguments}), but it takes {taken}"


def test_every_public_name_and_argument_is_on_the_page():
    assert not (faults := list(omissions(PAGE))), "\n".join(faults)


def test_every_member_on_the_page_exists():
    assert {"Task", "Tree", "Result"} <= {name for name, _ in OBJECT_ROWS}
    assert not (faults := [f for row in OBJECT_ROWS for f in untruths(*row)]), "\n".join(faults)


def test_what_the_manual_uses_of_a_task_and_a_tree_is_defined():
    manual = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/*.md"))
    for holder, member in set(
        re.findall(r"(?<![\w/(-])(task|tree)\.(?!png|svg|pdf)([a-z_]+)", manual)
    ):
        defined = " ".join(words for name, words in OBJECT_ROWS if name == holder.title())
        assert re.search(f"`{member}[`(]", defined), f"docs/python.md must define {holder}.{member}"


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        (", log=False", "", "must have `solve(instance, budget=None"),
        ("`Stopped`", "it", "must have `Stopped`"),
        ("| `example(name)`", "| `example(name)`, `sample(name)`", "lists sample"),
    ],
)
def test_a_page_that_lags_behind_is_caught(old, new, complaint):
    assert any(complaint in fault for fault in omissions(PAGE.replace(old, new)))


def test_a_member_that_is_not_there_is_caught():
    assert len(list(untruths("Tree", "`parent`, `leaves`, `choices(node)`"))) == 2
