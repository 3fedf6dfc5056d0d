"""Showing or saving a solver's log."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TextIO

from bdopt.model.errors import InputError
from bdopt.model.question import Question
from bdopt.solving.job import Log

LogLike = bool | str | os.PathLike[str] | TextIO | None


@contextmanager
def opened_log(wanted: LogLike) -> Iterator[Log | None]:
    """Each line is written at once, so that the log of a run that is ended is still there."""
    if wanted is None or wanted is False:
        yield None
        return
    with ExitStack() as stack:
        stream = sys.stderr if wanted is True else wanted
        if isinstance(stream, str | os.PathLike):
            try:
                stream = open(stream, "w", encoding="utf-8", errors="backslashreplace")  # noqa: SIM115
            except OSError as error:
                raise InputError(f"{wanted}: cannot be written: {error.strerror}") from None
            stack.enter_context(suppress(OSError))
            stack.enter_context(stream)
        elif not hasattr(stream, "write"):
            raise InputError(f"log: must be True, a path or an open file, but is {wanted!r}")

        def write(text: str) -> None:
            # A full disk must not cost the plan.
            with suppress(OSError):
                print(text.removesuffix("\n"), file=stream, flush=True)

        yield write


def progress_line(method: str, seconds: float, objective: float | None, bound: float | None) -> str:
    """bdopt's own line, which is all the log that a native method has."""
    best, limit = ("-" if value is None else f"{value:.10g}" for value in (objective, bound))
    return f"bdopt {seconds:8.2f} s  {method}  best {best}  bound {limit}"


def ties_line(seconds: float, opposite: Question) -> str:
    goal = f"the best {opposite.objective_name} for the {opposite}"
    return f"bdopt {seconds:8.2f} s  proved; settling ties by {goal}"
