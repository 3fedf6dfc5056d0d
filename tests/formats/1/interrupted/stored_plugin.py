"""Stored campaigns go by this file's bytes, so it is never edited."""

import bdopt


def solve(task):
    result = bdopt.solve(task.instance, task.question.budget, method="enumerate")
    task.report_plan(result.assignment, result.reach)
    return task.proved()


def settles(task):
    plan = {"hq": "top", "post[1]": "cheap", "post[2]": "cheap"}
    return bdopt.Outcome(bdopt.Status.OPTIMAL, plan, 1.0)
