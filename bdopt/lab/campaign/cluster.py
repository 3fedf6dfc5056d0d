"""Carrying out a campaign's runs on Dask workers, which share no files with this machine."""

import pickle
import secrets
import sys
import time
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from threading import Event
from typing import Any

import cloudpickle

from bdopt.lab.campaign.cells import Cell, Record, carry_out
from bdopt.lab.campaign.sources import plug_in_sources
from bdopt.model.errors import InputError
from bdopt.runtime.machine import usable_cores
from bdopt.solving.registry import Selection
from bdopt.solving.workers.worker import close_idle

_CONNECT_SECONDS = 15
"""Enough for a slow network, and a mistyped address is still reported soon."""
_SECONDS_WITHOUT_WORKERS = 120
"""Time for a batch system to start workers, or to replace those that died."""
_POLL_SECONDS = 0.1
"""Short beside starting a run's process, so workers hardly idle."""
_MOST_LOSSES = 3
"""A run that is lost more often is probably what kills its workers."""

_interrupts: dict[str, Event] = defaultdict(Event)
"""On a worker: the event that stops each campaign's runs."""
_unpacked: dict[tuple[str, bytes], Selection] = {}
"""On a worker: a warm process is reused only for the very same function, so each is loaded once."""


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
        self._packed: dict[int, bytes] = {}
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
                    _carry_out, *self._parcel(cell), self.token, workers=[worker], pure=False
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

    def _parcel(self, cell: Cell) -> tuple[bytes, bytes]:
        """As bytes, since Dask would take the cell apart."""
        if (key := id(cell.selection)) not in self._packed:
            self._packed[key] = _packed(cell.selection)
        bare = replace(cell, selection=Selection(cell.selection.name, None))
        return cloudpickle.dumps(bare), self._packed[key]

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


def _packed(selection: Selection) -> bytes:
    """A plug-in travels with the code of its modules, which workers may lack."""
    names = set(plug_in_sources(selection)) - {"__main__"}
    modules = [sys.modules[name] for name in names if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(selection))
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _carry_out(cell: bytes, packed: bytes, token: str) -> Record | None:
    if token not in _interrupts:
        close_idle()  # Of a campaign that was killed, and so never said stop.
    interrupt = _interrupts[token]
    if (token, packed) not in _unpacked:
        _unpacked[token, packed] = pickle.loads(packed)
    try:
        return carry_out(replace(pickle.loads(cell), selection=_unpacked[token, packed]), interrupt)
    finally:
        if interrupt.is_set():
            _stop(token)


def _stop(token: str) -> None:
    _interrupts[token].set()
    for key in [key for key in list(_unpacked) if key[0] == token]:
        _unpacked.pop(key, None)
    close_idle()
