"""The search over regions, on one thread or several."""

from concurrent.futures import ThreadPoolExecutor

from bdopt.model.method import Outcome, Task
from bdopt.native.bnb.explorer import Explorer, Relaxation
from bdopt.native.bnb.problem import Problem, Region
from bdopt.native.bnb.queue import RegionQueue


def search(task: Task, problem: Problem, root: Region, relax: type[Relaxation]) -> Outcome:
    incumbent = problem.incumbent
    queue = RegionQueue(root, incumbent)
    explorer = Explorer(problem, queue, relax)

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
        with ThreadPoolExecutor(task.settings.threads) as pool:
            helpers = [pool.submit(work) for _ in range(task.settings.threads - 1)]
            work()
            for helper in helpers:
                helper.result()
    finally:
        task.count(nodes=explorer.visited)
        incumbent.report(queue.open_merit, final=True)
    return incumbent.conclude(queue.given_up, queue.out_of_memory)
