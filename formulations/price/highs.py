"""HiGHS, silent and on one thread."""

from collections.abc import Mapping
from typing import Any

import highspy

from formulations.common.backend import SolverTrouble


def new_highs(options: Mapping[str, object]) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    # HiGHS refuses to run if an earlier solve has fixed another number of threads.
    highspy.Highs.resetGlobalScheduler(True)
    return highs


def accepted(status: Any) -> None:
    """HiGHS leaves out rows or variables whose numbers it refuses, and says so only in this way."""
    if status == highspy.HighsStatus.kError:
        raise SolverTrouble("HiGHS does not take the numbers of the rows")
