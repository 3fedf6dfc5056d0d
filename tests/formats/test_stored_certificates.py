"""A certificate of each released format. It is never rewritten, and must always pass."""

from pathlib import Path

import bdopt


def test_format_1():
    found = bdopt.verify(Path(__file__).parent / "1" / "certificate.json", budget=520)
    assert (found.proved, found.bound, found.assignment["hq"]) == (True, 39.7536280215, "mesh")
