"""A file of known optima: instance name, then `questions`, each with its `optimum`."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from bdopt.io.documents import read_document
from bdopt.io.files import naming, warn
from bdopt.lab.campaign.entrants import Entrant, content_digest
from bdopt.model.errors import InputError
from bdopt.model.question import Question, read_amount

Optima = dict[Question, float | None]
"""An optimum of `None` says that the question is infeasible."""


def read_known(path: Path, entrants: Sequence[Entrant]) -> dict[str, Optima]:
    """What the file lists for each of the entrants, by digest."""
    found: dict[str, Optima] = {entrant.digest: {} for entrant in entrants}
    with naming(path):
        document = read_document(path)
        if not isinstance(document, dict):
            raise InputError("known optima are a mapping from instance names")
        listed = {str(name): _answers(name, rows) for name, rows in document.items()}
        for name, meant in _meant(listed, entrants).items():
            for entrant in meant:
                for question, optimum in listed[name].items():
                    if found[entrant.digest].setdefault(question, optimum) != optimum:
                        raise InputError(
                            f"instance {name!r}, {question}: a copy of it has another optimum"
                        )
        if listed and not any(found.values()):
            warn("it lists none of these instances")
    return found


def _meant(listed: dict[str, Optima], entrants: Sequence[Entrant]) -> dict[str, list[Entrant]]:
    """The entrants that each name stands for. A file's name comes before an instance's own."""
    by_file, by_own_name = defaultdict(list), defaultdict(list)
    for entrant in entrants:
        if name := next((name for name in _file_names(entrant) if name in listed), None):
            by_file[name].append(entrant)
        elif entrant.instance.name in listed:
            by_own_name[str(entrant.instance.name)].append(entrant)
    meant = by_own_name | by_file
    for name, own in meant.items():
        if len(own) > 1 and len({content_digest(entrant.document) for entrant in own}) > 1:
            raise InputError(
                f"instance {name!r}: that is the name of {own[0].path or 'one instance'} and of"
                f" {own[1].path or 'another'}, which differ; list each by its path"
            )
    return dict(meant)


def _file_names(entrant: Entrant) -> list[str]:
    """Each end of its path, with and without the file's ending, the longest first."""
    if not entrant.path:
        return []
    parts = Path(entrant.path).absolute().parts
    tails = [Path(*parts[start:]) for start in range(len(parts)) if Path(*parts[start:]).name]
    return [name.as_posix() for tail in tails for name in (tail, tail.parent / tail.stem)]


def _answers(name: str, entry: object) -> Optima:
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
