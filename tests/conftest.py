import json
import os

import pytest
from hypothesis import HealthCheck, settings

from bdopt.jit.compiling import compile_kernels
from bdopt.native.methods import BNB, DP
from bdopt.runtime.clock import Clock
from bdopt.solving.workers import worker
from formulations.methods import MILP_PRICE

pytest.register_assert_rewrite("tests.helpers")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    if not hasattr(config, "workerinput"):
        compile_kernels([*BNB.all_kernels, *DP.all_kernels, *MILP_PRICE.all_kernels], Clock())


def pytest_sessionfinish():
    """A worker that is killed saves no coverage, so let the idle ones end by themselves."""
    if "COVERAGE_PROCESS_CONFIG" in os.environ:
        for _, idle in worker._idle:
            idle._orders.put(b"")
            idle._child.wait()


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        if isinstance(content, dict):
            content = json.dumps(content)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write_file
