"""An instance file together with the questions that the flags or the file ask."""

import logging
from pathlib import Path

import click

from bdopt.checking.advice import warnings
from bdopt.cli.shared import exit_code, tell
from bdopt.io.files import naming
from bdopt.io.load import load
from bdopt.io.plans import read_plan
from bdopt.io.references import matched_plan
from bdopt.model.errors import InputError
from bdopt.model.instance import Assignment, Instance
from bdopt.model.question import Question, questions
from bdopt.verify.evaluator import Evaluation, evaluate


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


def load_and_warn(file: str, most_warnings: int | None = 3) -> Instance:
    """`most_warnings` is for advice on the instance; those on how it was read get more room."""
    log, collector = logging.getLogger("bdopt.files"), _Collector()
    log.addHandler(collector)
    try:
        instance = load(file)
    finally:
        log.removeHandler(collector)
        _show(file, collector.messages, most_warnings and 4 * most_warnings)
    _show(file, [f"{file}: {warning}" for warning in warnings(instance)], most_warnings)
    return instance


def _show(file: str, found: list[str], most: int | None) -> None:
    for warning in found[:most]:
        tell(f"warning: {warning}")
    if most is not None and len(found) > most:
        tell(f"warning: {file}: {len(found) - most:,} more; `bdopt validate` lists them")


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
            assignment = matched_plan(instance, read_plan(Path(plan)))
            return instance, assignment, evaluate(instance, assignment)
    from bdopt.running.solve import solve

    instance, question = load_question(file, budget, target)
    result = solve(instance, question.budget, target=question.target)
    if result.assignment is None or result.stop_reason == "interrupt":
        tell(f"{file}: {result.message}")
        raise click.exceptions.Exit(exit_code(result))
    return instance, result.assignment, evaluate(instance, result.assignment)
