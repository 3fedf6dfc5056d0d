import importlib
import sys

import pytest

from bdopt.jit.fingerprint import fingerprint

SOURCES = {
    "__init__": "",
    "base": "STEP = 2\nUNUSED = 1\n",
    "layout": """
from typing import NamedTuple
import numpy as np
from own.base import STEP

SIZE = 3 * STEP
TABLE = np.arange(2000.0)
class Inner(NamedTuple):
    low: int
    high: int
class Outer(NamedTuple):
    inner: Inner
""",
    "helpers": """
from bdopt.jit.decorators import helper
from . import layout

@helper
def shifted(value, by=7):
    "Shift it."
    return sum([value + by + layout.TABLE[k] for k in range(layout.SIZE)])
""",
    "kernels": """
import numba
from own.layout import Outer
{imports}

@numba.njit(fastmath=False)
def run(outer: Outer) -> float:
    return {call}(outer.inner.low)
""",
}
IMPORTS = {
    "from own.helpers import (\n    shifted,\n)": "shifted",
    "from .helpers import shifted as other": "other",
    "from own.helpers import *": "shifted",
    "from own import base, helpers": "helpers.shifted",
    "import own.helpers": "own.helpers.shifted",
}
CHANGES_OF_CODE = [
    ("STEP = 2", "STEP = 3"),
    ("STEP = 2", "STEP = 2.0"),
    ("arange(2000.0)", "arange(2000.0); TABLE[1000] = 0"),
    ("low: int\n    high: int", "high: int\n    low: int"),
    ("low: int", "low: float"),
    ("value + by", "value - by"),
    ("by=7", "by=8"),
    ("import helper", "import allocating_helper as helper"),
    ("fastmath=False", "fastmath=True"),
]
OTHER_CHANGES = [("UNUSED = 1", "UNUSED = 2"), ("Shift it.", "Move it."), ("@", "# Why.\n@")]


@pytest.mark.parametrize("imports", IMPORTS)
def test_a_fingerprint_changes_with_the_code_and_with_nothing_else(imports, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "own").mkdir()

    def after(old, new):
        assert any(old in source for source in SOURCES.values())
        for name, source in SOURCES.items():
            changed = source.replace(old, new).format(imports=imports, call=IMPORTS[imports])
            (tmp_path / "own" / f"{name}.py").write_text(changed)
        importlib.invalidate_caches()
        found = fingerprint(importlib.import_module("own.kernels").run)
        for name in [name for name in sys.modules if name.partition(".")[0] == "own"]:
            del sys.modules[name]
        return found

    first = after("", "")
    assert [change for change in CHANGES_OF_CODE if after(*change) == first] == []
    assert [change for change in OTHER_CHANGES if after(*change) != first] == []
