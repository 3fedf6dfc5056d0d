"""`milp-price`."""

from bdopt.presolve.taming import tamed
from bdopt.runtime.method import Outcome, Task
from formulations.price.incumbent import BestPlan
from formulations.price.problem import Decomposition
from formulations.price.program import Program
from formulations.price.search import PriceSearch


@tamed
def solve(task: Task) -> Outcome:
    program = Program(task.instance, task.question, task.clock)
    incumbent = BestPlan(task, program)
    if task.start is not None:
        incumbent.offer(task.start)
    return prove(task, program, incumbent)


def prove(task: Task, program: Program, incumbent: BestPlan) -> Outcome:
    if not all(program.ties.menus.values()):
        return task.proved()
    problem = Decomposition(program, task.clock)
    task.report_built(constraints=problem.matrix.size)
    if problem.deep:
        task.count(shared_deep_search=1)
    return PriceSearch(task, problem, incumbent).run()
