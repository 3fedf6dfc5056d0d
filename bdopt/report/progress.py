"""The best plan, bound and gap of running methods, on standard error."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bdopt.model.result import relative_gap
from bdopt.report.text import figure, percent, printable
from bdopt.runtime.method import Outcome

_QUIET_SECONDS = 1.5
"""A run that ends sooner shows no progress."""
_REDRAW_SECONDS = 0.25
_LOG_SECONDS = 5.0
"""A terminal is redrawn often enough to look alive, and a log gets few lines."""


class Progress:
    """A terminal gets lines that are redrawn; a file gets a new line every few seconds."""

    def __init__(self) -> None:
        self._running: dict[int, tuple[str, Outcome, float]] = {}
        self._finished = threading.Event()

    def update(self, method: str, best: Outcome) -> None:
        """Each thread runs one method at a time, and has one line."""
        known = self._running.get(threading.get_ident())
        started = known[2] if known and known[0] == method else time.monotonic()
        self._running[threading.get_ident()] = (method, best, started)

    def done(self, _: object) -> None:
        self._running.pop(threading.get_ident(), None)

    @contextmanager
    def shown(self) -> Iterator["Progress"]:
        painter = threading.Thread(target=self._paint, daemon=True)
        painter.start()
        try:
            yield self
        finally:
            self._finished.set()
            painter.join()

    def _lines(self) -> str:
        return "\n".join(_line(*entry) for entry in list(self._running.values()))

    def _paint(self) -> None:
        if self._finished.wait(_QUIET_SECONDS):
            return
        if not sys.stderr.isatty():
            while True:
                if lines := self._lines():
                    print(lines, file=sys.stderr, flush=True)
                if self._finished.wait(_LOG_SECONDS):
                    return
        from rich.live import Live
        from rich.text import Text

        from bdopt.report.terminal import console

        with Live(
            console=console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
        ) as live:
            while not self._finished.wait(_REDRAW_SECONDS):
                live.update(Text(self._lines()), refresh=True)


def _line(method: str, best: Outcome, started: float) -> str:
    head = f"{time.monotonic() - started:5.0f} s  {printable(method)}"
    if best.build_seconds is None and best.objective is None:
        return f"{head}  preparing"
    gap = (
        None
        if best.objective is None or best.bound is None
        else relative_gap(best.objective, best.bound)
    )
    return (
        f"{head}  best {figure(best.objective, 8)}  bound {figure(best.bound, 8)} "
        f" gap {percent(gap)}"
    )


@contextmanager
def progress_bar(what: str) -> Iterator[Callable[[int, int | None], None]]:
    """Yields a function that takes how many things are done, and how many there are, if known."""
    from rich import progress

    from bdopt.report.terminal import console

    out, next_line = console(stderr=True), time.monotonic() + _QUIET_SECONDS
    columns = (
        what,
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(
        *columns, console=out, transient=True, disable=not out.is_terminal
    ) as bar:
        task = bar.add_task(what, total=None)

        def show(done: int, total: int | None) -> None:
            nonlocal next_line
            bar.update(task, completed=done, total=total)
            if not out.is_terminal and time.monotonic() >= next_line:
                next_line = time.monotonic() + _LOG_SECONDS
                of = f" of {total:,}" if total else ""
                print(f"{done:,}{of} {what}", file=sys.stderr, flush=True)

        yield show
