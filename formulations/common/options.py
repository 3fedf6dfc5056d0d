"""A method's options, which arrive as text, in the types that solvers want."""

import json
from typing import Any

from bdopt.model.method import Task


def typed_options(task: Task) -> dict[str, Any]:
    return {key: _typed(text) for key, text in task.settings.options.items()}


def _typed(text: str) -> Any:
    try:
        return json.loads(text.lower())
    except ValueError:
        return text
