"""Running a method in the test's own process, where a stand-in for a solver is seen."""

import shutil

import pytest

from bdopt.model.question import questions
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Settings
from bdopt.solving.audit import audit
from bdopt.solving.job import Job, attempt
from bdopt.solving.registry import select


def run_here(instance, method, log=None, seconds=60, question=None, **settings):
    for name, program in {"cbc": "cbc", "glpk": "glpsol"}.items():
        if f"solver={name}" in method and not shutil.which(program):
            pytest.skip(f"{program} is not installed")
    selection, clock, asked = select(method), Clock(seconds), question or {}
    question = questions(instance, asked.get("budget"), asked.get("target"))[0]
    job = Job(instance, question, Settings(options=selection.options, **settings))
    outcome = attempt(selection.method, job, clock, lambda _: None, log)
    return audit(method, job, outcome, clock).result
