"""The far end of a `Worker`: runs the jobs that arrive on standard input, one at a time."""

import gc
import os
import pickle
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from pkgutil import resolve_name
from queue import SimpleQueue
from typing import Any

from bdopt.jit import compiling
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Outcome
from bdopt.solving.job import attempt, failed, function_of


class _Server:
    def __init__(self) -> None:
        # Whatever a solver or a plug-in prints or reads must not mix with the messages.
        self._inbox = os.fdopen(os.dup(0), "rb")
        self._outbox = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        self._orders: SimpleQueue[tuple[bytes, threading.Event]] = SimpleQueue()
        self._compiled: SimpleQueue[bool] = SimpleQueue()
        self._lock = threading.Lock()
        self._last_plan: object = None

    def serve(self, preloaded: list[str]) -> None:
        compiling.delegate = self._have_compiled
        threading.Thread(target=self._listen, daemon=True).start()
        # Models are millions of small objects that all stay alive, so frequent passes only stall.
        gc.set_threshold(200_000, 50, 1000)
        for name in preloaded:
            with suppress(Exception):  # The job will report it.
                resolve_name(name)
        while True:
            order, interrupt = self._orders.get()
            self._last_plan = None
            try:
                self._send("done", self._carry_out(order, interrupt))
            except Exception as error:
                self._send("done", failed(Outcome(), f"it raised {type(error).__name__}: {error}"))

    def _carry_out(self, order: bytes, interrupt: threading.Event) -> Outcome:
        method, job, clock, logged = pickle.loads(order)
        if job is not None:
            clock.interrupt = interrupt
            log = partial(self._send, "log") if logged else None
            return attempt(method, job, clock, self._progress, log)
        function_of(method)
        for module in method.all_kernels:
            import_module(module)
        return Outcome()

    def _listen(self) -> None:
        interrupt = threading.Event()
        try:
            while True:
                if (order := pickle.load(self._inbox)) is None:
                    interrupt.set()
                elif isinstance(order, bool):
                    self._compiled.put(order)
                else:
                    self._orders.put((order, interrupt := threading.Event()))
        finally:
            os._exit(0)  # The parent is gone.

    def _have_compiled(self, modules: list[str], clock: Clock) -> bool:
        with clock.uncounted():
            self._send("compile", modules)
            return self._compiled.get()

    def _progress(self, outcome: Outcome) -> None:
        same_plan = outcome.assignment is self._last_plan
        self._last_plan = outcome.assignment
        self._send("progress", replace(outcome, assignment=None) if same_plan else outcome)

    def _send(self, kind: str, content: Any) -> None:
        message = pickle.dumps((kind, content))
        with self._lock:
            self._outbox.write(message)
            self._outbox.flush()


if __name__ == "__main__":
    sys.stdout = sys.stderr
    _Server().serve(sys.argv[1:])
