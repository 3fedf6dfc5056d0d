"""What keeps the source easy to read, where no linter checks it."""

import ast
from collections import defaultdict

from tests.helpers import ROOT


def test_no_class_name_is_defined_twice():
    places = defaultdict(list)
    for path in (*(ROOT / "bdopt").rglob("*.py"), *(ROOT / "formulations").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ClassDef):
                places[node.name].append(str(path.relative_to(ROOT)))
    assert {name: paths for name, paths in places.items() if len(paths) > 1} == {}
