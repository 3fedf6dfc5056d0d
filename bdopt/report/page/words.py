"""The question, the answer, and how sure it is, in plain words."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from bdopt.analysis.frontier.margins import Margin
from bdopt.evaluation.evaluator import Evaluation
from bdopt.model.instance import Instance
from bdopt.model.question import Question, questions
from bdopt.model.restrictions import PHASE, Restriction
from bdopt.model.result import Result, Status, relative_gap
from bdopt.report.page.certified import Certified
from bdopt.report.page.rules import deadlines
from bdopt.report.text import cash, chance, figure, money, percent, reach_figure
from bdopt.solving.audit import CLAIM_TOLERANCE, beats


class Certainty(NamedTuple):
    level: str
    """`proved`, `open` or `broken`."""
    headline: str
    sentences: list[str]


class Wording:
    """For a plan with the `result` that proves or bounds it, or for a bare plan with none."""

    def __init__(
        self,
        instance: Instance,
        result: Result | None,
        restrictions: tuple[Restriction, ...],
        proof: Certified | None,
    ) -> None:
        self._instance, self._result, self._restrictions = instance, result, restrictions
        self._proof = proof
        self._asked = [result.question] if result else []
        if not result and (instance.budget is not None or instance.target is not None):
            self._asked = questions(instance, None, None)
        self._is_phase = any(restriction.kind == PHASE for restriction in restrictions)
        self._rivals = "plan that keeps the rules" if instance.constraints else "plan"

    def conditions(self) -> Iterator[str]:
        for question in self._asked:
            if question.budget is None:
                yield f"The least cost for a reach of at least {figure(question.target)}."
            else:
                yield f"The greatest reach for at most {self._money(question.budget)}."
        yield from (f"Only {restriction.text}." for restriction in self._restrictions)
        yield deadlines(self._instance)
        if self._instance.currency:
            yield f"All amounts are in {self._instance.currency}."
        if not self._instance.constraints:
            yield "The file states no further rules."
        elif self._is_phase:
            yield "The rules below bind only the final plan, and not this phase."

    def without_a_plan(self) -> Certainty:
        assert self._result is not None
        headline = "No plan was found"
        if self._result.status == Status.INFEASIBLE:
            headline = "No plan exists" + (" under a restriction" if self._restrictions else "")
        sentences = [self._result.message, *(self._proof.sentences if self._proof else ())]
        return Certainty("broken", headline, sentences)

    def answer(self, found: Evaluation) -> str:
        weight = self._instance.tree.total_weight
        is_weighted = any(terminal.weight != 1 for terminal in found.terminals)
        whole = (
            f"a total weight of {figure(weight)}" if is_weighted else f"{figure(weight)} terminals"
        )
        sentences = [
            f"This plan costs {self._money(found.bill.total)}. On average, the signal gets in time"
            f" to {reach_figure(found.reach)} of {whole}"
            + (f", or {chance(found.reach / weight)}." if weight else ".")
        ]
        return " ".join(sentences + [self._standing(question, found) for question in self._asked])

    def margins_note(self, found: Evaluation) -> str:
        if self._restrictions:
            return (
                "The other plan need not keep the restriction, and is shown only for comparison."
                " It keeps the rules of the file."
            )
        budget = self._result.question.budget if self._result else None
        base = f"budget of {figure(budget)}"
        if budget is None:
            base = f"cost of {figure(found.bill.total)}"
        return (
            f"Each row is planned afresh, under the same rules. More and less are from the {base}."
        )

    def certainty(self, found: Evaluation, margins: list[Margin]) -> Certainty:
        if found.violations:
            sentences = [f"It breaks {violation}." for violation in found.violations]
            return Certainty("broken", "Breaks the rules", sentences)
        if self._proof and self._proof.is_proved:
            return Certainty("proved", "Proved the best, by a certificate", self._proof.sentences)
        if self._result:
            own = self._of_result(self._result, found)
        else:
            own = self._of_bare_plan(found, next(m.result for m in margins if m.percent == 0))
        return own._replace(sentences=own.sentences + self._proof.sentences) if self._proof else own

    def _of_bare_plan(self, found: Evaluation, best: Result) -> Certainty:
        """`best` is for the plan's own cost, and under no restriction."""
        origins = [f"It was chosen {restriction.text}." for restriction in self._restrictions]
        is_beaten = best.reach is not None and beats(best.question, best.reach, found.reach)
        # A phase need not be among the plans that `best` has been chosen from.
        if origins and (is_beaten or self._is_phase):
            sentences = [*origins, "That search was not repeated for this page."]
            return Certainty("open", "Chosen under a restriction", sentences)
        if is_beaten:
            better = f"Another plan reaches {figure(best.reach, 7)} for {self._money(best.cost)}."
            return Certainty("open", "Not the best for its money", [better])
        if best.status == Status.OPTIMAL:
            proof = f"No {self._rivals} reaches more for {self._money(found.bill.total)} or less."
            return Certainty("proved", "Proved the best for its money", [proof])
        return self._of_result(best, found)

    def _of_result(self, result: Result, found: Evaluation) -> Certainty:
        question, gap, scope = result.question, None, ""
        if result.bound is not None:
            gap = result.gap if result is self._result else relative_gap(found.reach, result.bound)
        nobody = f"No {self._rivals}"
        if result.restrictions:
            first, *others = result.restrictions
            rivals = "plan" if self._is_phase else self._rivals
            nobody = ", ".join([first.opening, *(other.text for other in others), f"no {rivals}"])
            scope = " under a restriction"
        if question.budget is None:
            claim = f"{nobody} reaches {figure(question.target)} for less"
        else:
            claim = f"{nobody} within a budget of {figure(question.budget)} reaches more"
        limit = f"{claim} than {figure(result.bound, 7)}"
        limit += f", so this one is at most {percent(gap)} away from the best."
        if result.status == Status.OPTIMAL and (gap or 0) <= CLAIM_TOLERANCE:
            proof = f"{claim}. This is a proof, exact to one part in a million."
            return Certainty("proved", f"Proved the best{scope}", [proof, _grounds(result)])
        if result.status == Status.OPTIMAL:
            headline = f"Proved within {percent(gap)} of the best{scope}"
            return Certainty("proved", headline, [limit, _grounds(result)])
        if gap is None:
            limit = "A better plan may exist, and it is not known how much better."
        return Certainty("open", "Not proved the best", [result.message, limit])

    def _standing(self, question: Question, found: Evaluation) -> str:
        is_met = question.admits(found.bill.total, found.reach)
        if question.budget is None:
            return f"It {'meets' if is_met else 'misses'} the target of {figure(question.target)}."
        rest, budget = (
            cash(abs(question.budget - found.bill.total), self._instance.currency),
            figure(question.budget),
        )
        if not is_met:
            return f"It is {rest} over the budget of {budget}."
        if question.budget == found.bill.total:
            return "It spends the whole budget."
        return f"It leaves {rest} of the budget of {budget} unspent."

    def _money(self, amount: Decimal | float | None) -> str:
        return money(amount, self._instance.currency)


def _grounds(result: Result) -> str:
    if result.method == "certificate":
        return "It rests on a certificate, verified by a checker that shares no code with a solver."
    return f"It rests on the search of the method {result.method}."
