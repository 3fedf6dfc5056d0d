"""`bdopt.verify`: the checker's verdict, and whether it is on the user's own question."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bdopt.certificates import checker
from bdopt.model.errors import InputError, Stopped
from bdopt.model.instance import Assignment, Instance, check_instance
from bdopt.model.question import Figure, Question, questions
from bdopt.model.result import RESULT_FORMAT
from bdopt.runtime.clock import Clock

if TYPE_CHECKING:
    from bdopt.certificates.certify import Certificate

_NO_PART_OF_THE_QUESTION = ("name", "currency", "budget", "target")


@dataclass(frozen=True)
class Verification:
    """As a condition it is `proved`."""

    proved: bool
    """The plan is optimal or the question infeasible, and it is the question that was given."""
    valid: bool
    """The proof holds, though perhaps only for a bound or for another question."""
    message: str
    bound: float | None = None
    gap: float | None = None
    same_question: bool | None = None
    """`None` if there was no instance or question to compare with."""
    assignment: Assignment | None = field(default=None, repr=False)

    def __bool__(self) -> bool:
        return self.proved

    def to_dict(self) -> dict[str, Any]:
        return {"format": RESULT_FORMAT, **vars(self)}


def verify(
    certificate: "Certificate | Mapping[str, Any] | str | os.PathLike[str]",
    instance: Instance | None = None,
    budget: Figure | None = None,
    *,
    target: Figure | None = None,
    time_limit: float | None = None,
) -> Verification:
    """Run the checker on a certificate, its JSON object or its file. A false one raises nothing.

    Given an instance, a budget or a target, it also says whether the certificate is about those.
    """
    from bdopt.solving.job import checked_limit

    if instance is not None:
        check_instance(instance)
    clock = Clock(checked_limit(time_limit))
    try:
        read = checker.parse(_text_of(certificate))
        proved = checker.check(read, clock.check)
    except (checker.Refused, MemoryError, Stopped) as fault:
        cause = f"the {'time' if isinstance(fault, Stopped) else 'memory'} ran out"
        return Verification(False, False, f"Refused: {str(fault) or cause}.")
    bound, plan = read["proof"].get("bound"), read.get("assignment")
    found = Verification(
        proved=proved.is_final,
        valid=True,
        message=proved.sentence,
        bound=None if bound is None else float(bound),
        gap=proved.gap,
        assignment=None if plan is None else dict(plan),
    )
    if instance is None and budget is None and target is None:
        return found
    difference = _difference(read, instance, budget, target)
    remark = f"It is another question: {difference}." if difference else "It is the same question."
    return replace(
        found,
        proved=found.proved and not difference,
        same_question=not difference,
        message=f"{found.message} {remark}",
    )


def _text_of(certificate: Any) -> str | bytes:
    if isinstance(certificate, str | os.PathLike):
        try:
            return Path(certificate).read_bytes()
        except OSError as error:
            raise InputError(f"{certificate}: cannot be read: {error.strerror}") from None
    if isinstance(certificate, Mapping):
        try:
            return json.dumps(dict(certificate), default=_as_float)
        except (TypeError, ValueError, RecursionError) as error:
            raise checker.Refused(f"it is not a JSON object: {error}") from None
    from bdopt.certificates.certify import Certificate

    if not isinstance(certificate, Certificate):
        kind = type(certificate).__name__
        raise InputError(f"a certificate, a mapping or a path can be verified, not a {kind}")
    checker.require(certificate.text, f"there is no proof: {certificate.result.message[:-1]}")
    return certificate.text or ""


def _as_float(value: object) -> float:
    if not isinstance(value, Decimal) or Decimal(repr(float(value))) != value:
        raise TypeError(f"{value!r} cannot be written exactly; give the file instead")
    return float(value)


def _difference(
    read: checker.Fields, instance: Instance | None, budget: Figure | None, target: Figure | None
) -> str | None:
    """The first thing in which the certificate differs. The order of rows is none."""
    from bdopt.io.load import load

    try:
        theirs = load(_plain(read["instance"]))
    except InputError as error:
        return f"the certificate's instance is not valid: {error.faults[0]}"
    if instance is not None:
        given, held = _items(instance), _items(theirs)
        for item in {**given, **held}:
            if item not in held or item not in given:
                return (
                    f"{item} is only in the {'certificate' if item in held else 'instance given'}"
                )
            if given[item] != held[item]:
                return f"{item} differs"
    own = instance or theirs
    if budget is None and target is None and own.budget is None and own.target is None:
        return None
    asked = read["question"]
    question = Question(asked.get("budget"), float(asked["target"]) if "target" in asked else None)
    if question in (wanted := questions(own, budget, target)):
        return None
    return f"the certificate is for the {question}, not the {' or the '.join(map(str, wanted))}"


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _items(instance: Instance) -> dict[str, Any]:
    """Each row and setting under its name, with the defaults written out."""
    from bdopt.io.save import as_document

    items: dict[str, Any] = {}
    for key, value in as_document(instance._replace(defaults=None)).items():
        if key in _NO_PART_OF_THE_QUESTION:
            continue
        if not isinstance(value, list):
            items[f"the {key}"] = value
            continue
        for row in value:
            name = repr(row["id"]) if "id" in row else _unordered(row)
            items.setdefault(f"{key[:-1]} {name}", []).append(_unordered(row))
    return items


def _unordered(value: Any) -> str:
    """No list's order matters: those of discounts and points follow from their numbers."""
    if isinstance(value, dict):
        return "(" + ", ".join(f"{key!s} {_unordered(value[key])}" for key in sorted(value)) + ")"
    if isinstance(value, list):
        return "[" + ", ".join(sorted(map(_unordered, value))) + "]"
    return repr(value) if isinstance(value, str) else str(value)
