"""`bdopt.write_report`: one file that needs nothing else."""

import base64
import hashlib
import os
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from bdopt.analysis.difference import compare_plans
from bdopt.analysis.frontier.margins import margins
from bdopt.evaluation.evaluator import evaluate
from bdopt.io.files import write_text
from bdopt.io.results import check_page_path
from bdopt.model.errors import InputError
from bdopt.model.instance import Instance, Plan, check_instance
from bdopt.model.question import Question
from bdopt.model.result import Result, StopReason
from bdopt.report import text
from bdopt.report.difference import shift_rows, shift_summary, total_rows
from bdopt.report.page import tables, words
from bdopt.report.page.outline import kit_styles, modules_text, outline
from bdopt.report.plan import change_counts
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Settings
from bdopt.solving.interrupts import catching_interrupt
from bdopt.solving.job import Job, checked_limit

_USUAL_SECONDS = 30.0
_LONGEST_TEXT = 600


def write_report(
    instance: Instance,
    plan: Plan,
    path: str | os.PathLike[str],
    *,
    before: Plan | None = None,
    time_limit: float | None = None,
) -> None:
    """Write a result or a bare plan as an HTML page, with the changes from a plan `before` it.

    The page solves for a few nearby budgets. `time_limit` covers those solves together; by default
    it is 30 s, or as long as the result took if that is more.
    """
    check_page_path(Path(path))
    check_instance(instance)
    result = plan if isinstance(plan, Result) else None
    if (seconds := time_limit) is None:
        seconds = max(_USUAL_SECONDS, result.seconds.total if result else 0.0)
    content: dict[str, Any] = {"found": None}
    if result is None or result.assignment is not None:
        difference = None if before is None else compare_plans(instance, before, plan)
        is_interrupted = result and result.stop_reason == StopReason.INTERRUPT
        content = _content(instance, plan, result, 0 if is_interrupted else seconds)
        content["difference"] = difference
    write_text(Path(path), _page(title=instance.name or "Plan", result=result, **content))


def _content(instance: Instance, plan: Plan, result: Result | None, limit: float) -> dict[str, Any]:
    found = evaluate(instance, plan)
    if result and not found.matches(result.cost or 0, result.reach or 0):
        raise InputError(
            "this result is for another instance: here its plan costs"
            f" {found.cost:.15g} and reaches {found.reach:.10g}; give its assignment instead"
        )
    assignment = found.assignment
    question = result.question if result else Question(target=0.0)
    job = Job(instance, question, Settings(settle_ties=True))
    with catching_interrupt() as interrupt:
        steps = margins(job, assignment, found, Clock(checked_limit(limit), interrupt))
    styles = kit_styles(found)
    return {
        "found": found,
        "weight": instance.tree.total_weight,
        "answer": words.answer(instance, found, result),
        "certainty": words.certainty(instance, found, result, steps),
        "order": tables.order_list(instance, found),
        "margins": tables.margin_rows(assignment, found, result, steps),
        "bands": tables.bands(found),
        "jobs": tables.jobs(found),
        "changes": change_counts(found.sites).replace(" ", "\xa0").replace(",\xa0", ", "),
        "is_refit": any(node.installed for node in instance.nodes),
        "styles": styles,
        "outline": outline(instance.tree, found, styles),
    }


def _page(**content: Any) -> str:
    template, style, script = (
        (files(__package__) / f"page.{form}").read_text(encoding="utf-8")
        for form in ("html", "css", "js")
    )
    environment = Environment(
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=StrictUndefined,
        finalize=_shown,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    helpers = (text.chance, text.counted, text.figure, text.kit_name, modules_text)
    environment.globals |= {
        f.__name__: f for f in (*helpers, shift_rows, shift_summary, total_rows)
    }
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return environment.from_string(template).render(
        style=Markup(style), script=Markup(script), digest=Markup(digest), **content
    )


def _shown(value: object) -> object:
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return text.clipped(str(value), _LONGEST_TEXT) if is_text else value
