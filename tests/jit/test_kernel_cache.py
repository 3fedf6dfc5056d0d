import json
import os
import subprocess
import sys

import pytest

from tests.helpers import ROOT

KERNELS = """
from bdopt.jit.decorators import kernel

@kernel
def double(value: int) -> int:
    return 2 * value
"""
USE = """
import json
from bdopt.runtime.clock import Clock
from bdopt.jit.compiling import require_kernels

require_kernels(clock := Clock(), "own_kernels")
waited = clock.elapsed - clock.worked > 1e-3
from own_kernels import double

print(json.dumps([double(21), waited, len(double.stats.cache_hits)]))
"""
COMPILED, FOUND = [42, True, 1], [42, False, 1]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kernels")
    (folder / "own_kernels.py").write_text(KERNELS)
    assert use(folder) == COMPILED
    return folder


def use(folder, **settings):
    """A kernel's answer, whether a wait went uncounted, and whether the cache had it by then."""
    paths = {"PYTHONPATH": f"{ROOT}{os.pathsep}{folder}", "BDOPT_CACHE_DIR": str(folder / "cache")}
    command, environment = [sys.executable, "-c", USE], os.environ | paths | settings
    return json.loads(subprocess.check_output(command, env=environment))


def test_damaged_code_is_compiled_again_once(folder):
    for file in folder.glob("cache/*/double"):
        content = bytearray(file.read_bytes())
        content[len(content) // 2] ^= 1
        file.write_bytes(content)
    assert [use(folder), use(folder)] == [COMPILED, FOUND]


def test_code_for_another_processor_is_not_used(folder):
    assert use(folder, NUMBA_CPU_NAME="generic") == COMPILED
