"""The examples that come with the package."""

import os
from pathlib import Path

from bdopt.io.files import write_text
from bdopt.io.load import load
from bdopt.io.save import as_document, json_text, save
from bdopt.io.yaml_text import yaml_text
from bdopt.model.errors import InputError, unknown
from bdopt.model.instance import Instance

_FOLDER = Path(__file__).parent.parent / "examples"

_BACKHAUL = (
    "200 sites on 15 levels, with backup paths and figures for each link.",
    "Made by: bdopt generate backhaul --seed 1 --paths 2",
)
"""Its 1,393 links are made when they are asked for, not stored."""


def example(name: str) -> Instance:
    """One of the instances that `bdopt examples` lists."""
    if name != "backhaul":
        return load(_path(name))
    from bdopt.lab.generate import generate

    return generate("backhaul", 1, paths=2)


def example_summaries() -> dict[str, str]:
    """Each name, with the first line of its opening comment."""
    paths = sorted(_FOLDER.glob("*.yaml"))
    return {"backhaul": _BACKHAUL[0]} | {
        path.stem: path.read_text(encoding="utf-8").splitlines()[0].lstrip("# ") for path in paths
    }


def copy_example(name: str, target: Path) -> None:
    if name == "backhaul":
        text = yaml_text(as_document(example(name)), _BACKHAUL)
    else:
        text = _path(name).read_text(encoding="utf-8")
    if os.path.lexists(target) and not (target.is_dir() and not any(target.iterdir())):
        raise InputError(f"{target}: exists already; give another name")
    if target.suffix.lower() in (".yaml", ".yml"):
        write_text(target, text)
    elif target.suffix.lower() == ".json":
        # JSON has no comments, so the example's own go under a key that is not read.
        comments = [
            line.strip().lstrip("# ") for line in text.splitlines() if line.lstrip().startswith("#")
        ]
        write_text(target, json_text({"$comment": comments, **as_document(example(name))}))
    else:
        save(example(name), target)


def _path(name: str) -> Path:
    if name not in example_summaries():
        raise InputError(unknown("example", name, example_summaries()))
    return _FOLDER / f"{name}.yaml"
