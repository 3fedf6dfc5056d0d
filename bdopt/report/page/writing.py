"""`bdopt.write_report`: one file that needs nothing else."""

import datetime
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bdopt.analysis.difference import compare_plans
from bdopt.analysis.frontier.margins import margins, unrestricted
from bdopt.analysis.phases import today
from bdopt.evaluation.evaluator import Evaluation, evaluate
from bdopt.io.files import write_text
from bdopt.io.results import check_page_path
from bdopt.model.errors import InputError
from bdopt.model.instance import Instance, Plan, check_instance
from bdopt.model.orders import order_list
from bdopt.model.phases import Phases
from bdopt.model.question import Question
from bdopt.model.restrictions import judged_on, restrictions_of
from bdopt.model.result import Result, StopReason
from bdopt.report.page import tables
from bdopt.report.page.certified import certified
from bdopt.report.page.maps import map_data
from bdopt.report.page.outline import kit_styles, outline
from bdopt.report.page.rendering import rendered
from bdopt.report.page.rules import in_words
from bdopt.report.page.words import Wording
from bdopt.report.plan import change_counts, servers, worst_served
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Settings
from bdopt.solving.interrupts import catching_interrupt
from bdopt.solving.job import Job, checked_limit

if TYPE_CHECKING:
    from bdopt.certificates.certify import Certificate

_USUAL_SECONDS = 30.0
"""Enough to prove four nearby budgets on most networks, and still a short wait."""
_MOST_WORST_SERVED = 10
_OF_THE_QUESTION = ("name", "currency", "budget", "target")
"""The fields of an instance that make no plan better or worse."""


def write_report(
    instance: Instance,
    plan: Plan,
    path: str | os.PathLike[str],
    *,
    before: Plan | None = None,
    time_limit: float | None = None,
    certificate: "Certificate | Mapping[str, Any] | str | os.PathLike[str] | None" = None,
) -> None:
    """Write a result, phases or a bare plan as an HTML page, with the changes from one `before`.

    A result that was found on other data counts as a bare plan. The page solves for a few nearby
    budgets. `time_limit` covers those solves together; by default it is 30 s, or as long as the
    result took if that is more. A `certificate` for the plan is verified, and gives the verdict.
    """
    check_page_path(Path(path))
    check_instance(instance)
    phases = plan if isinstance(plan, Phases) else None
    last = phases[-1] if phases else plan
    result = last if isinstance(last, Result) else None
    if (seconds := time_limit) is None:
        seconds = max(_USUAL_SECONDS, result.seconds.total if result else 0.0)
    if result and result.stop_reason == StopReason.INTERRUPT:
        seconds = 0
    found = None if result and result.assignment is None else evaluate(instance, plan)
    if result and found and not _is_about(instance, result, found):
        if phases:
            raise InputError("these phases were planned on other data; plan them again with final=")
        result = None
    proof = None
    if certificate is not None:
        question = result.question if result else Question()
        proof = certified(certificate, instance, question, found.assignment if found else None)
    words = Wording(instance, result, restrictions_of(last), proof)
    content: dict[str, Any] = {
        "title": instance.name or "Plan",
        "date": datetime.date.today().isoformat(),
        "currency": instance.currency,
        "conditions": list(words.conditions()),
        "rules": [in_words(rule, instance.currency) for rule in instance.constraints],
        "result": result,
        "found": found,
    }
    if found is None:
        content["certainty"] = words.without_a_plan()
    else:
        content["difference"] = None if before is None else compare_plans(instance, before, plan)
        content |= _of_the_plan(instance, found, phases)
        content |= _against_others(instance, found, result, words, seconds)
    write_text(Path(path), rendered(content))


def _is_about(instance: Instance, result: Result, found: Evaluation) -> bool:
    """Equal figures are not enough: another rule or price may have let a better plan in."""
    if result.details is None:
        return found.matches(result.cost or 0, result.reach or 0)
    here, there = judged_on(instance, result.restrictions), result.details.instance
    fields = (name for name in Instance.model_fields if name not in _OF_THE_QUESTION)
    return all(getattr(here, name) == getattr(there, name) for name in fields)


def _of_the_plan(instance: Instance, found: Evaluation, phases: Phases | None) -> dict[str, Any]:
    tree, styles, reach_today = instance.tree, kit_styles(found), None
    with suppress(InputError):  # An installed kit may need a distance that no plan does.
        reach_today = today(instance).reach
    losers, unlikeliest = worst_served(found.terminals, _MOST_WORST_SERVED)
    return {
        "weight": tree.total_weight,
        "today": reach_today,
        "phases": phases,
        "maps": map_data(tree, found, phases),
        "order": order_list(instance.types, found.volumes),
        "losers": losers,
        "unlikeliest": unlikeliest,
        "servers": servers(tree),
        "bands": tables.bands(found),
        "batches": tables.batches(found),
        "changes": change_counts(found.sites).replace(" ", "\xa0").replace(",\xa0", ", "),
        "is_refit": any(node.installed for node in instance.nodes),
        "styles": styles,
        "outline": outline(instance, found, styles),
    }


def _against_others(
    instance: Instance, found: Evaluation, result: Result | None, words: Wording, seconds: float
) -> dict[str, Any]:
    job = Job(
        instance, result.question if result else Question(target=0.0), Settings(settle_ties=True)
    )
    search = unrestricted if found.restrictions else margins
    with catching_interrupt() as interrupt:
        others = search(job, found, Clock(checked_limit(seconds), interrupt))
    return {
        "answer": words.answer(found),
        "certainty": words.certainty(found, others),
        "margins": tables.margin_rows(found, result, others),
        "margins_note": words.margins_note(found),
    }
