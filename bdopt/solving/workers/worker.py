"""A child process that runs methods, so that a crash, a hang or a memory blow-up stays there."""

import atexit
import math
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any

import cloudpickle

from bdopt.jit.compiling import child_environment, compile_kernels, detached
from bdopt.model.result import StopReason
from bdopt.runtime.clock import Clock
from bdopt.runtime.machine import free_memory, usable_cores
from bdopt.runtime.method import Method, Outcome
from bdopt.solving.job import Job, Listener, Log, failed, stopped
from bdopt.solving.workers.processes import ProcessTree

GRACE_SECONDS = 0.8
"""How long a method may take to stop once it has been told to. Ending it then keeps a run
within a second of its limit."""

_POLL_SECONDS = 0.05
"""A method cannot take much memory between two looks, and looking takes little time."""

_MOST_IDLE_BYTES = 400 * 2**20
"""About twice what the solvers' imports take. More is memory that a large model left behind."""

_MOST_IDLE_PER_CORE = 10
"""About one for each built-in method, so that a campaign starts none twice."""

_SHARE_OF_FREE_MEMORY = 0.8
"""The rest is for this process, and for what a worker takes between two looks."""

_LAST_WORDS_BYTES = 2000
"""Enough for the last line of a traceback."""


def memory_share(workers: int) -> int:
    """Bytes that each of some workers may use without starving the machine."""
    return int(_SHARE_OF_FREE_MEMORY * free_memory() / workers)


class Worker:
    def __init__(self, *preloaded: str) -> None:
        """It imports the `preloaded` functions at once."""
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "bdopt.solving.workers.worker_main", *preloaded],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=child_environment(),
            # Ctrl-C goes to the parent alone, which passes it on as a request.
            **detached(),
        )
        self._tree = ProcessTree(self._child.pid)
        self._messages: SimpleQueue[tuple[str, Any] | None] = SimpleQueue()
        self._orders: SimpleQueue[bytes] = SimpleQueue()
        for pump in (self._read, self._write):
            threading.Thread(target=pump, daemon=True).start()
        self.peak_bytes = self._idle_bytes = 0
        self.is_warm = False

    @property
    def is_reusable(self) -> bool:
        return self._child.poll() is None and self._idle_bytes < _MOST_IDLE_BYTES

    def run(
        self,
        method: Method,
        job: Job | None,
        clock: Clock,
        listener: Listener,
        most_bytes: int,
        log: Log | None = None,
    ) -> Outcome:
        """Without a job, the method is only imported."""
        self._tree.reset_peak()
        self._orders.put(pickle.dumps(cloudpickle.dumps((method, job, clock, log is not None))))
        best, give_up_at, next_look = Outcome(), math.inf, time.monotonic() + _POLL_SECONDS
        self.peak_bytes, self.is_warm = 0, True
        while (now := time.monotonic()) < give_up_at:
            if now >= next_look:
                next_look = now + _POLL_SECONDS
                self.peak_bytes = max(self.peak_bytes, self._tree.memory())
            if self.peak_bytes > most_bytes:
                self.close()
                return failed(best, f"it used over {most_bytes / 2**20:,.0f} MB", StopReason.MEMORY)
            if not clock.remaining and give_up_at == math.inf:
                give_up_at = now + GRACE_SECONDS
                if clock.interrupted:
                    self._orders.put(pickle.dumps(None))
            try:
                message = self._messages.get(timeout=_POLL_SECONDS)
            except Empty:
                continue
            if message is None:
                return failed(best, self._last_words())
            match message:
                case "done", Outcome() as outcome:
                    self._idle_bytes = self._tree.memory()
                    self.peak_bytes = max(
                        self.peak_bytes, self._idle_bytes, self._tree.exact_peak()
                    )
                    return outcome
                case "progress", outcome:
                    best = replace(outcome, assignment=outcome.assignment or best.assignment)
                    listener(best)
                case "log", text if log:
                    log(text)
                case "compile", modules:
                    self._orders.put(pickle.dumps(compile_kernels(modules, clock)))
        self.close()
        if method.overruns or method.in_process or clock.interrupted:
            return stopped(best, clock)
        return failed(best, "it hung past the time limit and was ended", StopReason.TIME_LIMIT)

    def close(self) -> None:
        self._tree.kill_descendants()
        self._child.kill()
        self._child.wait()
        self._orders.put(b"")
        self._errors.close()

    def _last_words(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(GRACE_SECONDS)
        code = self._child.returncode
        self._errors.seek(max(0, self._errors.seek(0, 2) - _LAST_WORDS_BYTES))
        lines = self._errors.read().decode(errors="replace").strip().splitlines()
        self.close()
        cause = f"signal {-code}" if code and code < 0 else f"exit code {code}"
        return ": ".join([f"its process died with {cause}", *lines[-1:]])

    def _read(self) -> None:
        assert self._child.stdout
        with self._child.stdout as stream, suppress(Exception):
            while True:
                self._messages.put(pickle.load(stream))
        self._messages.put(None)

    def _write(self) -> None:
        # On a thread of its own, since a large instance does not fit in the pipe at once.
        assert self._child.stdin
        with suppress(OSError), self._child.stdin as stream:
            for order in iter(self._orders.get, b""):
                stream.write(order)
                stream.flush()


_idle: list[tuple[object, Worker]] = []
_idle_lock = threading.Lock()


def start_worker(method: Method) -> None:
    """Have one get ready for a method in the background, unless one is idle already."""
    with _idle_lock:
        if isinstance(method.run, str) and all(run != method.run for run, _ in _idle):
            _idle.append((method.run, Worker(method.run)))


@contextmanager
def worker_for(method: Method) -> Iterator[Worker]:
    """A worker that has run no other method, kept warm afterwards if it is still sound."""
    with _idle_lock:
        own = [entry for entry in _idle if entry[0] == method.run and entry[1].is_reusable]
        if own:
            _idle.remove(own[-1])
    worker = own[-1][1] if own else Worker()
    keep = False
    try:
        yield worker
        keep = worker.is_reusable
    finally:
        with _idle_lock:
            if keep:
                _idle.append((method.run, worker))
            else:
                worker.close()
            if len(_idle) > _MOST_IDLE_PER_CORE * usable_cores():
                _idle.pop(0)[1].close()


@atexit.register
def close_idle() -> None:
    with _idle_lock:
        while _idle:
            _idle.pop()[1].close()
