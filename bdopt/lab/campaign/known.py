"""A file of known optima: instance name, then `questions`, each with its `optimum`."""

from pathlib import Path

from bdopt.io.documents import read_document
from bdopt.io.files import naming
from bdopt.model.errors import InputError
from bdopt.model.question import Question, read_amount

Known = dict[str, dict[Question, float | None]]
"""An optimum of `None` says that the question is infeasible."""


def read_known(path: Path) -> Known:
    with naming(path):
        document = read_document(path)
        if not isinstance(document, dict):
            raise InputError("known optima are a mapping from instance names")
        return {name: _answers(name, entry) for name, entry in document.items()}


def _answers(name: str, entry: object) -> dict[Question, float | None]:
    rows = entry.get("questions") if isinstance(entry, dict) else None
    if not isinstance(rows, list):
        raise InputError(f"instance {name!r}: needs a list of 'questions'")
    answers = {}
    for position, row in enumerate(rows, 1):
        item = f"instance {name!r}, question {position}"
        if not isinstance(row, dict) or set(row) not in (
            {"budget", "optimum"},
            {"target", "optimum"},
        ):
            raise InputError(f"{item}: needs a budget or a target, and an optimum")
        figures = {
            key: read_amount(f"{item}, {key}", value)
            for key, value in row.items()
            if key != "optimum"
        }
        question = Question(
            figures.get("budget"), float(figures["target"]) if "target" in figures else None
        )
        optimum = row["optimum"]
        answers[question] = (
            None if optimum is None else float(read_amount(f"{item}, optimum", optimum))
        )
    return answers
