"""The search over regions, on one thread or several."""

from concurrent.futures import ThreadPoolExecutor

from bdopt.native.bnb.explorer import Explorer
from bdopt.native.bnb.queue import RegionQueue
from bdopt.native.incumbent import Incumbent


def search(queue: RegionQueue, explorer: Explorer, incumbent: Incumbent, threads: int) -> None:
    """Visit regions until none is left, reporting plans and bounds on the way."""

    def work() -> None:
        try:
            region = queue.exchange(None, [])
            while region is not None:
                region = queue.exchange(region, explorer.visit(region))
                incumbent.report(queue.open_merit)
        finally:
            queue.close()

    try:
        # The kernels release the interpreter's lock, so the threads run side by side in them.
        with ThreadPoolExecutor(threads) as pool:
            helpers = [pool.submit(work) for _ in range(threads - 1)]
            work()
            for helper in helpers:
                helper.result()
    finally:
        incumbent.report(queue.open_merit, final=True)
