"""Carrying out a campaign's runs on this machine."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from threading import Event

from bdopt.lab.campaign.cells import Cell, Record, carry_out
from bdopt.model.errors import InputError
from bdopt.model.machine import usable_cores


def run_locally(
    cells: Sequence[Cell], threads: int, workers: int | None, interrupt: Event
) -> Iterator[tuple[Cell, Record]]:
    room = usable_cores() // threads
    if not room:
        raise InputError(
            f"threads: {threads} were asked for, but this machine has {usable_cores()} cores"
        )

    def unless_interrupted(cell: Cell) -> Record | None:
        return None if interrupt.is_set() else carry_out(cell, interrupt)

    pool = ThreadPoolExecutor(min(room, workers or room))
    try:
        futures = {pool.submit(unless_interrupted, cell): cell for cell in cells}
        for future in as_completed(futures):
            if record := future.result():
                yield futures[future], record
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
