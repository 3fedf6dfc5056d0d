"""`bdopt explain`."""

import click

from bdopt.cli import shared


@click.command()
@shared.file_argument
@shared.question_options
@shared.method_option
@shared.time_limit_option(None, "all solves together")
@shared.json_option
def explain(
    file: str,
    budget: str | None,
    target: str | None,
    method: str,
    time_limit: float | None,
    as_json: bool,
) -> int:
    """Name the side constraints that conflict, or say what each one costs."""
    from bdopt.analysis.explain import explain_question
    from bdopt.cli.inputs import load_question
    from bdopt.report.explanation import show_explanation
    from bdopt.report.terminal import console

    instance, question = load_question(file, budget, target)
    explanation = explain_question(instance, question, method, time_limit)
    if as_json:
        shared.print_json(explanation.to_dict())
    else:
        show_explanation(console(), explanation)
    code = shared.exit_code(explanation.result)
    return code or (shared.Exit.OK if explanation.complete else shared.Exit.UNPROVED)
