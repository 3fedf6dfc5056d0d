"""Carrying out a campaign's runs on Dask workers, which share no files with this machine."""

import pickle
import secrets
import sys
import time
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from threading import Event
from typing import Any

import cloudpickle

from bdopt.lab.campaign.cells import Cell, Record, carry_out
from bdopt.model.errors import InputError
from bdopt.model.machine import usable_cores

_CONNECT_SECONDS = 15
_SECONDS_WITHOUT_WORKERS = 120
_POLL_SECONDS = 0.1
_MOST_LOSSES = 3

_interrupts: dict[str, Event] = defaultdict(Event)
"""On a worker: the event that stops each campaign's runs."""


def run_on_cluster(
    cells: Sequence[Cell], threads: int, workers: int | None, interrupt: Event, address: str
) -> Iterator[tuple[Cell, Record]]:
    """Runs are placed from here, since Dask counts its own threads and not a host's cores."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; install bdopt with its extra: pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"scheduler {address}: cannot connect: {error}") from None
    dispatcher = _Dispatcher(client, cells, threads, workers or len(cells))
    with client:
        try:
            while dispatcher.is_busy and not interrupt.is_set():
                yield from dispatcher.step()
                time.sleep(_POLL_SECONDS)
            yield from dispatcher.collect()
        except OSError as error:
            raise InputError(f"scheduler {address}: the connection was lost: {error}") from None
        finally:
            with suppress(Exception):
                client.run(_stop, dispatcher.token, on_error="ignore")


class _Dispatcher:
    def __init__(self, client: Any, cells: Sequence[Cell], threads: int, most_at_once: int) -> None:
        self._client, self._threads, self._most_at_once = client, threads, most_at_once
        self.token = secrets.token_hex(8)
        self._waiting = deque(cells)
        self._running: dict[Any, tuple[Cell, str]] = {}
        self._cores: dict[str, int] = {}
        self._losses: Counter[str] = Counter()
        self._last_able = time.monotonic()

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting or self._running)

    def step(self) -> Iterator[tuple[Cell, Record]]:
        yield from self.collect()
        slots: dict[str, int] = self._client.nthreads()
        for future, (_, worker) in list(self._running.items()):
            if worker not in slots and not future.done():
                future.cancel()
                self._retry(future, "its worker died")
        if unseen := [worker for worker in slots if worker not in self._cores]:
            with suppress(OSError, KeyError):
                answers = self._client.run(usable_cores, workers=unseen, on_error="ignore")
                self._cores |= {
                    worker: cores for worker, cores in answers.items() if isinstance(cores, int)
                }
        for worker in slots:
            while self._waiting and self._has_room(worker, slots[worker]):
                cell = self._waiting.popleft()
                future = self._client.submit(
                    _carry_out, _packed(cell), self.token, workers=[worker], pure=False
                )
                self._running[future] = cell, worker
        if self._running or not self._waiting:
            self._last_able = time.monotonic()
        elif time.monotonic() - self._last_able > _SECONDS_WITHOUT_WORKERS:
            raise InputError(
                "the scheduler has no worker with bdopt installed and"
                f" {self._threads} or more cores"
            )

    def collect(self) -> Iterator[tuple[Cell, Record]]:
        for future in [future for future in self._running if future.done()]:
            try:
                record = future.result(timeout=_CONNECT_SECONDS)
            except Exception as error:
                self._retry(future, f"{type(error).__name__}: {error}")
                continue
            cell, _ = self._running.pop(future)
            if record:
                yield cell, record

    def _has_room(self, worker: str, slots: int) -> bool:
        busy = [address for _, address in self._running.values()]
        on_host = sum(address.rpartition(":")[0] == worker.rpartition(":")[0] for address in busy)
        has_cores = (on_host + 1) * self._threads <= self._cores.get(worker, 0)
        return has_cores and busy.count(worker) < slots and len(busy) < self._most_at_once

    def _retry(self, future: Any, cause: str) -> None:
        cell, _ = self._running.pop(future)
        self._losses[cell.key] += 1
        if self._losses[cell.key] > _MOST_LOSSES:
            raise InputError(
                f"{cell.selection.label} on {cell.name} was lost {_MOST_LOSSES + 1} times: {cause}"
            )
        self._waiting.appendleft(cell)


def _packed(cell: Cell) -> bytes:
    """A `module:function` plug-in travels with its module's code, which workers may lack."""
    name = cell.selection.name
    module = sys.modules.get(name.partition(":")[0]) if ":" in name else None
    if module is None or module.__name__.startswith(("bdopt.", "formulations.")):
        return bytes(cloudpickle.dumps(cell))
    cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(cell))
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def _carry_out(packed: bytes, token: str) -> Record | None:
    return carry_out(pickle.loads(packed), _interrupts[token])


def _stop(token: str) -> None:
    _interrupts[token].set()
