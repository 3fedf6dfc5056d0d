"""What a certificate proves of a page's plan. The checker is run; no claim is taken on trust."""

import hashlib
import os
from pathlib import Path
from typing import Any, NamedTuple

from bdopt.model.errors import InputError
from bdopt.model.instance import Assignment, Instance
from bdopt.model.question import Question


class Certified(NamedTuple):
    is_proved: bool
    """Else it proves only a bound."""
    sentences: list[str]


def certified(
    certificate: Any, instance: Instance, question: Question, plan: Assignment | None
) -> Certified:
    from bdopt.certificates.verify import verify

    found = verify(certificate, instance, question.budget, target=question.target)
    is_file = isinstance(certificate, str | os.PathLike)
    name = f"certificate {Path(certificate).name}" if is_file else "certificate"
    if not found.valid or not found.same_question:
        raise InputError(f"the page cannot rest on the {name}: {found.message}")
    if found.assignment != plan:
        raise InputError(f"the page cannot rest on the {name}: it is for another plan")
    if is_file:
        name += f" (SHA-256 {hashlib.sha256(Path(certificate).read_bytes()).hexdigest()})"
    grounds = (
        f"This rests on the {name}. It was verified for this page by a checker that shares no code"
        " with the solver, and `bdopt verify` repeats that."
    )
    return Certified(found.proved, [found.message, grounds])
