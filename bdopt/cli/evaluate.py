"""`bdopt evaluate`."""

import click

from bdopt.cli import shared


@click.command()
@shared.file_argument
@click.argument("plan")
@shared.json_option
def evaluate(file: str, plan: str, as_json: bool) -> int:
    """Give a plan's cost and reach, and the constraints that it breaks.

    PLAN is a result saved by `solve`, a mapping from control nodes to kits, or a table with the
    columns node and kit.
    """
    from bdopt.cli.inputs import load_or_find_plan
    from bdopt.report.plan import show_plan
    from bdopt.report.terminal import console, plain

    instance, assignment, found = load_or_find_plan(file, plan)
    if as_json:
        shared.print_json(found.to_dict(detailed=True))
    else:
        out = console()
        show_plan(out, instance, assignment, found)
        for violation in found.violations:
            out.print(plain(f"Breaks {violation}", "red"), soft_wrap=True)
    return shared.Exit.INFEASIBLE if found.violations else shared.Exit.OK
