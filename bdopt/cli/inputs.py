"""An instance file together with the questions that the flags or the file ask."""

from pathlib import Path

import click

from bdopt.checking.advice import warnings
from bdopt.cli.shared import exit_code, tell
from bdopt.io.files import naming
from bdopt.io.load import load
from bdopt.io.plans import read_plan
from bdopt.model.errors import InputError
from bdopt.model.instance import Assignment, Instance
from bdopt.model.question import Question, questions
from bdopt.verify.evaluator import Evaluation, evaluate


def load_and_warn(file: str, most_warnings: int | None = 3) -> Instance:
    instance = load(file)
    found = list(warnings(instance))
    for warning in found[:most_warnings]:
        tell(f"warning: {file}: {warning}")
    if most_warnings is not None and len(found) > most_warnings:
        tell(f"warning: {file}: {len(found) - most_warnings:,} more; `bdopt validate` lists them")
    return instance


def load_questions(
    file: str, budget: str | None, target: str | None
) -> tuple[Instance, list[Question]]:
    instance = load_and_warn(file)
    if budget is not None or target is not None:
        return instance, questions(instance, budget, target)
    with naming(file):
        return instance, questions(instance, None, None)


def load_question(file: str, budget: str | None, target: str | None) -> tuple[Instance, Question]:
    instance, asked = load_questions(file, budget, target)
    if len(asked) > 1:
        tell(f"The file has a budget and a target; asking the {asked[0]}. --target asks the other.")
    return instance, asked[0]


def load_or_find_plan(
    file: str, plan: str | None, budget: str | None = None, target: str | None = None
) -> tuple[Instance, Assignment, Evaluation]:
    """The plan in a file, or else the best one for the question."""
    if plan is not None:
        if budget is not None or target is not None:
            raise InputError("give a plan, or a question to find one for, not both")
        instance = load_and_warn(file)
        with naming(plan):
            assignment = read_plan(Path(plan))
            return instance, assignment, evaluate(instance, assignment)
    from bdopt.running.solve import solve

    instance, question = load_question(file, budget, target)
    result = solve(instance, question.budget, target=question.target)
    if result.assignment is None or result.stop_reason == "interrupt":
        tell(f"{file}: {result.message}")
        raise click.exceptions.Exit(exit_code(result))
    return instance, result.assignment, evaluate(instance, result.assignment)
