"""Options and exit codes that several commands have. Commands import the rest when they run."""

import json
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from bdopt.analysis.frontier.frontier import Frontier
    from bdopt.model.result import Result

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

_PATIENT_SECONDS = 1.5
"""A shorter wait needs no explanation."""


class Exit(IntEnum):
    OK = 0
    DISAGREEMENT = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    UNPROVED = 4
    INTERRUPTED = 130


def question_options(command: Callable[..., Any]) -> Callable[..., Any]:
    budget = click.option(
        "--budget", metavar="A", help="Find the greatest reach that costs at most A."
    )
    target = click.option(
        "--target", metavar="N", help="Find the least cost that reaches at least N, or N% of all."
    )
    return budget(target(command))


def time_limit_option(default: float | None, covers: str) -> Decorator:
    text = f"Seconds for {covers}, building the model included."
    return click.option(
        "--time-limit", type=float, metavar="S", default=default, show_default=True, help=text
    )


file_argument = click.argument("file")
gap_option = click.option(
    "--gap",
    type=float,
    metavar="G",
    default=1e-6,
    show_default=True,
    help="Relative gap that counts as optimal.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
method_option = click.option(
    "--method", metavar="M", default="auto", show_default=True, help="See `bdopt methods`."
)
methods_option = click.option("--methods", metavar="M,M", help="Methods to run.  [default: all]")
threads_option = click.option(
    "--threads", type=int, metavar="N", help="Threads for a method.  [default: 1]"
)
time_step_option = click.option(
    "--time-step", metavar="T", help="Round times to multiples of T, for a smaller model."
)


def output_option(what: str) -> Decorator:
    text = f"Also save {what}, as .json, .csv, .xlsx or .geojson."
    return click.option("-o", "--output", metavar="FILE", help=text)


def picture_option(flag: str, what: str) -> Decorator:
    return click.option(flag, metavar="FILE", help=f"Draw {what}, as .png or .svg.")


def print_json(document: object) -> None:
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def print_lines(lines: list[str]) -> None:
    from bdopt.report.text import printable

    click.echo("\n".join(map(printable, lines)))


def tell(message: str) -> None:
    """A line for a person, on standard error."""
    from bdopt.report.text import printable

    click.echo(printable(message), err=True)


def check_outputs(inputs: list[str | None], outputs: Sequence[str | Path | None]) -> None:
    """Refuse to write over an input or its tables, and name at the end what was not written."""
    from bdopt.io.files import check_distinct

    for folder in [path for path in inputs if path and os.path.isdir(path)]:
        from bdopt.io.tabular.layout import TABLES

        inputs = [*inputs, *(os.path.join(folder, f"{table}.csv") for table in TABLES)]
    check_distinct(inputs, outputs)
    mention_leftovers(outputs)


def mention_leftovers(paths: Iterable[str | Path | None]) -> None:
    """Call it before writing. However the command ends, it names those that it left as they were.

    Give the outputs, and the files that an earlier run may have put beside them.
    """
    before = {os.fspath(path): _stamp(path) for path in paths if path}

    @click.get_current_context().call_on_close
    def mention() -> None:
        left = [path for path, stamp in before.items() if stamp and stamp == _stamp(path)]
        if left:
            tell(f"Not written by this run, and left from before: {', '.join(left)}.")


def _stamp(path: str | Path) -> tuple[int, int] | None:
    if not os.path.isfile(path):
        return None
    status = os.stat(path)
    return status.st_ino, status.st_mtime_ns


@contextmanager
def writing_page(path: str) -> Iterator[None]:
    """The page's own solves may take long, after the answer is already on show."""
    message = f"Solving nearby budgets for {path}; Ctrl-C writes it with what is known."
    notice = threading.Timer(_PATIENT_SECONDS, tell, [message])
    notice.start()
    try:
        yield
    finally:
        notice.cancel()
        notice.join()
    tell(f"Wrote {path}.")


def exit_code(result: "Result | Frontier") -> Exit:
    if result.stop_reason == "interrupt":
        return Exit.INTERRUPTED
    codes = {
        "error": Exit.DISAGREEMENT,
        "unsupported": Exit.BAD_INPUT,
        "infeasible": Exit.INFEASIBLE,
        "unknown": Exit.UNPROVED,
    }
    return codes.get(result.status, Exit.OK)
