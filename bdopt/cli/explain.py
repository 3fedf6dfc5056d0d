"""`bdopt explain`."""

import click

from bdopt.cli import shared


@click.command()
@shared.file_argument
@shared.question_options
@click.option("--node", metavar="NAME", help="Give the best result with each kit at this node.")
@shared.method_option
@shared.time_limit_option(None, "all solves together")
@shared.json_option
def explain(
    file: str,
    budget: str | None,
    target: str | None,
    node: str | None,
    method: str,
    time_limit: float | None,
    as_json: bool,
) -> int:
    """Name the side constraints that conflict, say what each costs, or why a node has its kit."""
    import bdopt
    from bdopt.cli.inputs import load_question
    from bdopt.report.explanation import show_explanation
    from bdopt.report.terminal import console

    instance, question = load_question(file, budget, target)
    explanation = bdopt.explain(
        instance,
        question.budget,
        target=question.target,
        method=method,
        time_limit=time_limit,
        node=node,
    )
    if as_json:
        shared.print_json(explanation.to_dict())
    else:
        show_explanation(console(), explanation)
    failed = [
        r for r in explanation.kits.values() if r.status == "error" or r.stop_reason == "interrupt"
    ]
    code = shared.exit_code(failed[0] if failed else explanation.result)
    return code or (shared.Exit.OK if explanation.complete else shared.Exit.UNPROVED)
