import pickle
from types import SimpleNamespace

import pytest

from bdopt.runtime import clock as module
from bdopt.runtime.clock import Clock


@pytest.fixture
def now(monkeypatch):
    moment = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: moment.seconds))
    return moment


def test_compiling_counts_toward_the_limit_but_not_as_work_or_toward_a_step(now):
    clock = Clock(20)
    outer = clock.shortened(5)
    inner = outer.shortened(3)
    now.seconds = 1
    with inner.uncounted():
        now.seconds = 11
        assert inner.remaining == 2
    now.seconds = 12
    assert (clock.worked, clock.remaining, outer.remaining, inner.remaining) == (2, 8, 3, 1)
    assert pickle.loads(pickle.dumps(inner)).remaining == 1
    with inner.uncounted():
        now.seconds = 20
        assert inner.remaining == 0


def test_a_step_can_be_given_more_time_but_none_past_the_limit(now):
    step = Clock(10).shortened(1)
    now.seconds = 4
    step.allow(2)
    assert step.remaining == 2
    step.allow(100)
    assert step.remaining == 6
