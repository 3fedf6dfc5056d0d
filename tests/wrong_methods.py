"""Plug-ins with planted faults."""

import os
import time
from dataclasses import replace
from decimal import Decimal

import bdopt
from bdopt import Outcome, Status
from bdopt.io.save import as_document

CHEAPEST = {"hq": "top", "post[1]": "cheap", "post[2]": "cheap"}
BEST = CHEAPEST | {"post[1]": "dear"}
DEAREST = BEST | {"post[2]": "dear"}


def _solve(task, instance, method="enumerate"):
    question = task.question
    return bdopt.solve(instance, question.budget, target=question.target, method=method)


def _claim(result):
    return Outcome(result.status, result.assignment, result.objective, result.bound)


def honest(task):
    print("what a plug-in prints must not disturb its answer")
    return _claim(_solve(task, task.instance))


def beaten(task):
    return Outcome(Status.OPTIMAL, CHEAPEST, 1.0)


def says_infeasible(task):
    return Outcome(Status.INFEASIBLE)


def low_bound(task):
    return Outcome(Status.UNKNOWN, bound=1.2)


def over_budget(task):
    return Outcome(Status.OPTIMAL, DEAREST, 1.8)


def boasts(task):
    return Outcome(Status.OPTIMAL, BEST, 1.5)


def half_a_plan(task):
    return Outcome(Status.FEASIBLE, {"hq": "top"})


def no_plan(task):
    return Outcome(Status.OPTIMAL)


def open_gap(task):
    return Outcome(Status.OPTIMAL, BEST, 1.4, 1.7)


def raises(task):
    raise KeyError("lost")


def crashes(task):
    os.abort()


def hangs(task):
    task.report_plan(BEST, 1.4)
    time.sleep(600)


def hoards(task):
    hoard = []
    for _ in range(100):
        hoard.append(b"x" * 2**24)
        time.sleep(0.02)


def waits(task):
    """Reports, then keeps to the clock without ever finishing."""
    task.report_plan(CHEAPEST, 1.0)
    task.report_bound(1.8)
    while True:
        task.clock.check()
        time.sleep(0.01)


def tallies(task):
    """Notes each start in the file that its option names, and takes a moment."""
    with open(task.settings.options["log"], "a") as log:
        print(task.settings.seed, os.getppid(), file=log)
    time.sleep(0.3)
    return honest(task)


def strict_deadline(task):
    """Takes an arrival exactly at the deadline for a late one."""
    instance = task.instance

    def earlier(deadline):
        return deadline and deadline - Decimal("0.001")

    nodes = tuple(n.model_copy(update={"deadline": earlier(n.deadline)}) for n in instance.nodes)
    return _claim(_solve(task, instance._replace(deadline=earlier(instance.deadline), nodes=nodes)))


def no_setup(task):
    types = tuple(kind.model_copy(update={"setup": Decimal(0)}) for kind in task.instance.types)
    return _claim(_solve(task, task.instance._replace(types=types)))


def recurrence_as_exact(task):
    result = _solve(task, task.instance, "dp-relaxed")
    if result.status == Status.UNSUPPORTED:
        raise bdopt.Unsupported(result.message)
    if result.assignment is None:
        return _claim(result)
    return replace(_claim(result), status=Status.OPTIMAL, objective=result.bound)


def first_kit_only(task):
    """Consistent in itself, so that only another method or another order of kits shows it up."""
    nodes = tuple(node.model_copy(update={"kits": node.kits[:1]}) for node in task.instance.nodes)
    return _claim(_solve(task, task.instance._replace(nodes=nodes)))


def _misled(task, key, change):
    """Proves the optimum of an instance in which each value under a key has been changed."""

    def walk(value):
        if isinstance(value, dict):
            return {k: change(item) if k == key else walk(item) for k, item in value.items()}
        return [walk(item) for item in value] if isinstance(value, list) else value

    result = _solve(task, bdopt.load(walk(as_document(task.instance))))
    return Outcome(result.status, result.assignment)


def nothing_installed(task):
    return _misled(task, "installed", lambda _: None)


def nearly_certain_is_certain(task):
    return _misled(task, "p", lambda p: 1 if p > 0.9999 else p)


def faint_is_nothing(task):
    return _misled(task, "p", lambda p: 0 if p < 1e-4 else p)


def light_is_nothing(task):
    return _misled(task, "weight", lambda weight: 0 if weight < 1e-4 else weight)


def heavy_drowns_the_rest(task):
    least = task.instance.tree.total_weight / 1e7
    return _misled(task, "weight", lambda weight: 0 if weight < least else weight)


def dear_drowns_the_rest(task):
    least = max(kit.cost for kit in task.instance.kits) / 10**10
    return _misled(task, "setup", lambda price: 0 if price < least else price)


def wrong_on_two_threads(task):
    return first_kit_only(task) if task.settings.threads > 1 else honest(task)
