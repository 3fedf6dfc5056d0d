"""Which of two evaluated plans answers a question better."""

from bdopt.evaluation.evaluator import Evaluation
from bdopt.model.question import Question


def is_better(question: Question, one: Evaluation, other: Evaluation) -> bool:
    """By the objective, and where that is equal, by the other figure."""
    ranks = [(f.reach, f.bill.total.copy_negate())[:: question.sense] for f in (one, other)]
    return ranks[0] > ranks[1]
