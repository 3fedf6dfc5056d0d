"""Carrying out a campaign's runs on this machine."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from threading import Event

from bdopt.lab.campaign.cells import Cell, Record, carry_out
from bdopt.lab.campaign.sources import plug_in_sources
from bdopt.model.errors import InputError
from bdopt.runtime.machine import usable_cores
from bdopt.solving.workers.worker import close_idle


def run_locally(
    cells: Sequence[Cell], threads: int, workers: int | None, interrupt: Event
) -> Iterator[tuple[Cell, Record]]:
    room = usable_cores() // threads
    if not room:
        raise InputError(
            f"threads: {threads} were asked for, but this machine has {usable_cores()} cores"
        )

    if any(
        plug_in_sources(selection)
        for selection in {id(c.selection): c.selection for c in cells}.values()
    ):
        close_idle()  # A warm worker may hold a plug-in as it was before an edit.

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
