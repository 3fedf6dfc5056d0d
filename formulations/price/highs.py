"""HiGHS, silent and on one thread."""

from collections.abc import Mapping
from typing import Any

import highspy


def new_highs(options: Mapping[str, object]) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    # HiGHS refuses to run if an earlier solve has fixed another number of threads.
    highspy.Highs.resetGlobalScheduler(True)
    return highs
