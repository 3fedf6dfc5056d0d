"""`milp-price`."""

from bdopt.presolve.taming import tamed
from bdopt.runtime.method import Outcome, Task
from formulations.price.incumbent import Incumbent
from formulations.price.problem import Problem
from formulations.price.program import Program
from formulations.price.search import Search


@tamed
def solve(task: Task) -> Outcome:
    program = Program(task.instance, task.question, task.clock)
    incumbent = Incumbent(task, program)
    if task.start is not None:
        incumbent.offer(task.start)
    return prove(task, program, incumbent)


def prove(task: Task, program: Program, incumbent: Incumbent) -> Outcome:
    if not all(program.ties.menus.values()):
        return task.proved()
    problem = Problem(program, task.clock)
    task.report_built(constraints=problem.matrix.size)
    return Search(task, problem, incumbent).run()
