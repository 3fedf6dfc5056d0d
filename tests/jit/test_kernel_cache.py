import json
import os
import subprocess
import sys
import tempfile

import pytest

from bdopt.jit import kernel_cache
from tests.helpers import ROOT

SOURCES = {
    "__init__": "",
    "base": "FACTOR = 2\n",
    "helpers": """
from bdopt.jit.decorators import helper
from own.base import FACTOR

@helper
def scaled(value):
    return FACTOR * value
""",
    "kernels": """
from bdopt.jit.decorators import kernel
from own.helpers import (
    scaled,
)

@kernel
def scale(value: int) -> int:
    return scaled(value)
""",
}
USE = """
import json
from bdopt.runtime.clock import Clock
from bdopt.jit.compiling import require_kernels

require_kernels(clock := Clock(), "own.kernels")
waited = clock.elapsed - clock.worked > 1e-3
from own.kernels import scale

print(json.dumps([scale(21), waited, len(scale.stats.cache_hits)]))
"""


def test_stale_or_damaged_code_is_compiled_again_once_even_without_a_home(tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "spare").mkdir()
    (tmp_path / "home").write_text("A file, in which not even the superuser can make a folder.")
    for name, source in SOURCES.items():
        (tmp_path / "own" / f"{name}.py").write_text(source)
    environment = os.environ | {
        "PYTHONPATH": f"{ROOT}{os.pathsep}{tmp_path}",
        "BDOPT_CACHE_DIR": str(tmp_path / "home" / "cache"),
        "TMPDIR": str(tmp_path / "spare"),
    }

    def use():
        """The answer, whether a wait went uncounted, and whether the cache had the code by then."""
        command = [sys.executable, "-c", USE]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        answer, waited, hits = json.loads(done.stdout)
        assert ("Compiling" in done.stderr) == ("cannot be written" in done.stderr) == waited
        return answer, waited, hits

    assert use() == (42, True, 1)
    [file] = tmp_path.glob("spare/*/*/scale-*")
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    assert [use(), use()] == [(42, True, 1), (42, False, 1)]
    (tmp_path / "own" / "base.py").write_text("FACTOR = 10\n")
    assert use() == (210, True, 1)
    assert len(list((tmp_path / "spare").iterdir())) == 1


@pytest.mark.parametrize("setting", ["NUMBA_CPU_NAME", "NUMBA_BOUNDSCHECK", "NUMBA_SLP_VECTORIZE"])
def test_code_for_another_processor_or_setting_is_kept_apart(setting, monkeypatch):
    usual = kernel_cache._toolchain.__wrapped__()
    monkeypatch.setenv(setting, "other")
    assert kernel_cache._toolchain.__wrapped__() != usual


@pytest.mark.skipif(sys.platform == "win32", reason="temporary folders are not shared")
def test_a_spare_folder_that_others_can_write_is_not_used(tmp_path, monkeypatch):
    (tmp_path / "home").touch()
    (shared := tmp_path / "bdopt-cache-").mkdir()
    shared.chmod(0o777)
    monkeypatch.setenv("BDOPT_CACHE_DIR", str(tmp_path / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    first = kernel_cache.root.__wrapped__()
    assert first.parent == tmp_path
    assert first != shared
    assert kernel_cache.root.__wrapped__() == first
