"""The answer, and how sure it is, in plain words."""

from typing import NamedTuple

from bdopt.analysis.frontier.margins import Margin
from bdopt.evaluation.evaluator import Evaluation
from bdopt.model.instance import Instance
from bdopt.model.question import Question, questions
from bdopt.model.result import Result, Status
from bdopt.report.text import chance, figure, percent
from bdopt.solving.audit import beats


class Certainty(NamedTuple):
    level: str
    """`proved`, `open` or `broken`."""
    headline: str
    sentences: list[str]


def answer(instance: Instance, found: Evaluation, result: Result | None) -> str:
    weight = instance.tree.total_weight
    is_weighted = any(terminal.weight != 1 for terminal in found.terminals)
    whole = f"a total weight of {figure(weight)}" if is_weighted else f"{figure(weight)} terminals"
    sentences = [
        f"This plan costs {figure(found.bill.total)}. On average, the signal gets in time to"
        f" {figure(found.reach, 6)} of {whole}"
        + (f", or {chance(found.reach / weight)}." if weight else ".")
    ]
    asked = [result.question] if result else []
    if not result and (instance.budget is not None or instance.target is not None):
        asked = questions(instance, None, None)
    return " ".join(sentences + [_standing(question, found) for question in asked])


def _standing(question: Question, found: Evaluation) -> str:
    is_met = question.admits(found.bill.total, found.reach)
    if question.budget is None:
        return f"It {'meets' if is_met else 'misses'} the target of {figure(question.target)}."
    rest, budget = figure(abs(question.budget - found.bill.total)), figure(question.budget)
    if not is_met:
        return f"It is {rest} over the budget of {budget}."
    if question.budget == found.bill.total:
        return "It spends the whole budget."
    return f"It leaves {rest} of the budget of {budget} unspent."


def certainty(
    instance: Instance, found: Evaluation, result: Result | None, margins: list[Margin]
) -> Certainty:
    if found.violations:
        return Certainty(
            "broken", "Breaks the rules", [f"It breaks {v}." for v in found.violations]
        )
    rivals = "that keeps the rules " if instance.constraints else ""
    if result:
        return _of_result(result, rivals)
    best = next(margin.result for margin in margins if margin.percent == 0)
    if best.reach is not None and beats(best.question, best.reach, found.reach):
        better = f"Another plan reaches {figure(best.reach, 7)} for {figure(best.cost, 15)}."
        return Certainty("open", "Not the best for its money", [better])
    if best.status == Status.OPTIMAL:
        proof = f"No plan {rivals}reaches more for {figure(found.bill.total)} or less."
        return Certainty("proved", "Proved the best for its money", [proof])
    return _of_result(best, rivals)


def _of_result(result: Result, rivals: str) -> Certainty:
    question, gap = result.question, result.gap
    if question.budget is None:
        claim = f"reaches {figure(question.target)} for less"
    else:
        claim = f"within a budget of {figure(question.budget)} reaches more"
    limit = f"No plan {rivals}{claim} than {figure(result.bound, 7)}"
    limit += f", so this one is at most {percent(gap)} away from the best."
    if result.status == Status.OPTIMAL and (gap or 0) <= 1e-6:
        proof = f"No plan {rivals}{claim}. This is a proof, exact to one part in a million."
        return Certainty("proved", "Proved the best", [proof])
    if result.status == Status.OPTIMAL:
        return Certainty("proved", f"Proved within {percent(gap)} of the best", [limit])
    if gap is None:
        limit = "A better plan may exist, and it is not known how much better."
    return Certainty("open", "Not proved the best", [result.message, limit])
