"""An instance file together with the questions that the flags or the file ask."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import click

from bdopt.checking.advice import warnings
from bdopt.cli.shared import exit_code, tell
from bdopt.evaluation.evaluator import Evaluation, evaluate
from bdopt.io.files import naming
from bdopt.io.load import load
from bdopt.io.plans import read_saved
from bdopt.io.references import matched_plan
from bdopt.model.errors import InputError
from bdopt.model.instance import Assignment, Instance
from bdopt.model.question import Question, questions
from bdopt.model.restrictions import judged_on


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


@contextmanager
def _showing_warnings(file: str, most: int | None) -> Iterator[None]:
    log, collector = logging.getLogger("bdopt.files"), _Collector()
    log.addHandler(collector)
    try:
        yield
    finally:
        log.removeHandler(collector)
        _show(file, collector.messages, most)


def load_and_warn(file: str, most_warnings: int | None = 3) -> Instance:
    """`most_warnings` is for advice on the instance; those on how it was read get more room."""
    with _showing_warnings(file, most_warnings and 4 * most_warnings):
        instance = load(file)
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


def load_plan(instance: Instance, file: str) -> Evaluation:
    with _showing_warnings(file, None), naming(file):
        saved = read_saved(Path(file))
        plan = replace(saved, assignment=matched_plan(instance, saved.assignment))
        found = evaluate(instance, plan)
    if saved.figures and not found.matches(*saved.figures):
        tell(
            f"When {file} was saved, its cost was {saved.figures[0]:.15g} and its reach"
            f" {saved.figures[1]:.10g}. The figures here are for the plan and data as they are now."
        )
    return found


def load_or_find_plan(
    file: str, plan: str | None, budget: str | None = None, target: str | None = None
) -> tuple[Instance, Assignment, Evaluation]:
    """The plan in a file, or else the best one for the question."""
    if plan is not None:
        if budget is not None or target is not None:
            raise InputError("give a plan, or a question to find one for, not both")
        instance = load_and_warn(file)
        found = load_plan(instance, plan)
        return judged_on(instance, found.restrictions), found.assignment, found
    from bdopt.solving.solve import solve

    instance, question = load_question(file, budget, target)
    result = solve(instance, question.budget, target=question.target)
    if result.assignment is None or result.stop_reason == "interrupt":
        tell(f"{file}: {result.message}")
        raise click.exceptions.Exit(exit_code(result))
    return instance, result.assignment, evaluate(instance, result.assignment)
